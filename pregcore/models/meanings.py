"""The meanings that several models share, and how a model's meanings become the text of `help()` and `--help`."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from pregcore.models.settings import Runnable
from pregcore.results.meanings import Meaning, Meanings, TableMeaning, table_of
from pregcore.results.record import YEARLY_INPUTS
from pregcore.settings import explained, unit_of

ABOUT_COUNTS = (
    "Counts and costs are for the simulated cohort, over the whole run, unless they are called national or are said "
    "to be for the whole location. A blank value is NaN in Python."
)
ABOUT_COMPANIONS = (
    "Beside a number that the model works out, the column expected_NAME has what the formulas give for it. With draws, "
    "lower_NAME and upper_NAME have its 95% interval."
)
_WIDTH = 100

Described = TypeVar("Described", bound=type[Runnable])

SHARE = "share, 0 to 1"
_YES_OR_NO = "1 or 0"
SINCE_START = "years since the start"

AGE_START = Meaning("The first age of a five-year age group: 15 stands for 15–19.", "years")
YEAR_OF_RUN = Meaning("The year of the run, counted from 1. The last may be cut short.", "years")
CALENDAR_YEAR = Meaning("The calendar year.", "year")
NATIONAL_SCALE = Meaning(
    "The real women aged 7–54, divided by size. It scales up the counts of the open cohort, IV iron and children.",
    "women per simulant",
    needs_population=True,
)

_FIGURE = {
    "value": Meaning("The figure's point value, which a run without a draw uses.", "as in unit"),
    "lower": Meaning("The lower end of its 95% interval; blank if it has none.", "as in unit"),
    "upper": Meaning("The upper end of its 95% interval; blank if it has none.", "as in unit"),
    "unit": Meaning("The unit of value, lower and upper."),
    "status": Meaning("How far it stands from a publication: published, derived, modelled, borrowed or assumed."),
    "source": Meaning("Where it comes from, and what was done to it."),
}
_MEASURE = Meaning("The input's name, such as asfr. A setting that is also an input is called setting.NAME.")

OF_DRAWS = {
    "intervals": table_of(
        "With draws: each summary figure with its 95% interval, which shows doubt about the inputs.",
        measure=Meaning("The summary figure's name."),
        value=Meaning("Its value at the inputs' point values. In a study, its mean over the runs.", "the figure's"),
        lower=Meaning("Its 2.5th percentile over the draws.", "the figure's"),
        upper=Meaning("Its 97.5th percentile over the draws.", "the figure's"),
    ),
    "draws": table_of(
        "With draws: the summary in each draw, with a column for each figure that has an interval.",
        draw=Meaning("The draw, counted from 0. Each is one plausible set of the uncertain inputs."),
    ),
}
OF_THE_CALENDAR = {
    YEARLY_INPUTS: table_of(
        "With rates by year: the inputs that follow the calendar, in each year.",
        calendar_year=CALENDAR_YEAR,
        measure=_MEASURE,
        cell=Meaning("Whom the value describes, such as an age group; or all."),
        **_FIGURE,
    ),
}
OF_ANY_RESULT = {
    "inputs": table_of(
        "Every input that the run used, before any multiplier. It is result.inputs, and is saved as inputs.csv.",
        format_version=Meaning("The version of pregcore's format for input files."),
        location=Meaning("The country or region."),
        measure=_MEASURE,
        sex=Meaning("The sex that the value describes, where the input has one value for each."),
        age_start=Meaning("The first age that the value describes, where the input varies by age.", "years"),
        age_end=Meaning("The age at which the group ends, which is not itself in it: 20 for 15–19.", "years"),
        category=Meaning("What else tells the input's values apart, such as a severity of anemia."),
        **_FIGURE,
        source_year=Meaning("The year that pregcore estimated the value for, or moved it to.", "year"),
        source_files=Meaning("The input files that the value rests on, with | between them."),
        lender=Meaning("The location that the value, or what it is worked out from, is borrowed from."),
        is_moved=Meaning("Whether it, or what it is worked out from, was moved from another year.", _YES_OR_NO),
        interval_is_assumed=Meaning("Whether any interval of the value is assumed, and not published.", _YES_OR_NO),
        is_set_by_user=Meaning("Whether a setting gave the value.", _YES_OR_NO),
        is_users_own=Meaning("Whether it rests on a value that the user gave with no status.", _YES_OR_NO),
        source_check=Meaning(
            "A checksum of source. In an input file, the seven columns before it count only if it fits."
        ),
    ),
}

SOURCES = table_of(
    "The inputs summed up, with one row for each.",
    measure=_MEASURE,
    input=Meaning("Its name in words."),
    status=Meaning("The weakest status among its values."),
    has_interval=Meaning("Whether it has an interval, and so varies between draws."),
    source=_FIGURE["source"],
    interval_is_assumed=Meaning("Whether that interval is pregcore's assumption, as the source gives none."),
    shown_status=Meaning("The status as the dashboard shows it: yours, where most of its values are the user's own."),
)
CODEBOOK = table_of(
    "What the names in one result mean. It is saved as codebook.csv.",
    kind=Meaning("What the name is: a setting, a summary figure, a table, a column of one, or one of the line list."),
    table=Meaning("The table that a column is in."),
    name=Meaning("The name."),
    unit=Meaning("Its unit, if it has one."),
    meaning=Meaning("What it means."),
)
COMPARISON = table_of(
    "Two results of one model, figure by figure.",
    measure=Meaning("The summary figure's name."),
    value=Meaning("Its value in the first result.", "the figure's"),
    reference=Meaning("Its value in the second.", "the figure's"),
    difference=Meaning("The first less the second.", "the figure's"),
    lower=Meaning("The difference's 2.5th percentile; blank unless both ran as many draws.", "the figure's"),
    upper=Meaning("The difference's 97.5th percentile, likewise.", "the figure's"),
)

_AFTER_THE_SUMMARY = {
    "national_scale": NATIONAL_SCALE,
    "modelled_inputs": Meaning("The names of the inputs that are modelled there, with spaces between them."),
    "borrowed_inputs": Meaning("The names of those that are borrowed from elsewhere."),
    "problem": Meaning("Why the settings cannot work there, if the figures are blank."),
    "refused_draws": Meaning("With draws: how many have inputs that cannot work. Over 2% leave the row no interval."),
    "draw_problem": Meaning("With draws: why the first of those cannot work."),
}
ACROSS_COUNTRIES = table_of(
    "A row for each country, with a column for each summary figure, by the formulas. With draws, a figure X also has "
    "`lower_X` and `upper_X`, and its rank in `rank_X`, `lower_rank_X` and `upper_rank_X`.",
    location=Meaning("The country or area."),
    iso3=Meaning("Its three-letter ISO code."),
    **_AFTER_THE_SUMMARY,
)
ACROSS_YEARS = table_of(
    "A row for each year, with a column for each summary figure, by the formulas. With draws, a figure X also has "
    "`lower_X` and `upper_X`.",
    year=Meaning("The year of the figures.", "year"),
    projected=Meaning("Whether the UN's figures for that year are a projection."),
    **_AFTER_THE_SUMMARY,
)


def with_meanings(own: Meanings) -> Callable[[Described], Described]:
    """Give a model its meanings and its help text."""

    def describe(model: Described) -> Described:
        settings = {name: Meaning(explained(each), unit_of(each)) for name, each in model.declarations().items()}
        model.meanings = own._replace(settings=settings, tables={**own.tables, **OF_ANY_RESULT})
        unitless = {name: Meaning(each.text) for name, each in settings.items()}  # their texts name the units
        listed = "\n".join(_entries(unitless))
        model.__doc__ = f"{model.__doc__}\n\nSettings:\n{listed}\n\n{results_text(model.meanings, columns=True)}"
        return model

    return describe


def results_text(meanings: Meanings, columns: bool) -> str:
    """The summary's figures and the tables, with or without their columns."""

    def table(name: str, about: TableMeaning) -> Iterator[str]:
        yield from _entries({name: Meaning(about.text)})
        yield from _entries(about.columns, depth=2) if columns else ()

    lines = ["Figures in result.summary:", *_wrapped(ABOUT_COUNTS, 1), "", *_entries(meanings.summary), ""]
    lines += ["Tables in result.tables:", *_wrapped(ABOUT_COMPANIONS, 1), ""]
    lines += [line for each in meanings.tables.items() for line in table(*each)]
    if meanings.line_list:
        lines += ["", "The line list:", *table("result.simulants()", meanings.line_list)]
    return "\n".join(lines)


def _entries(meanings: Mapping[str, Meaning], depth: int = 1) -> Iterator[str]:
    for name, each in meanings.items():
        heading = f"{name} ({each.unit})" if each.unit else name
        yield from _wrapped(f"{heading}: {each.text}", depth, hanging=True)


def _wrapped(text: str, depth: int, hanging: bool = False) -> Iterable[str]:
    indent = "    " * depth
    return textwrap.wrap(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  " * hanging)
