"""The open cohort's view."""

import numpy as np

from dashboard.charts.chart import Areas, Bars, Lines
from dashboard.charts.lifelines import OPEN_LIVES
from dashboard.charts.plot import COMPANION_PREFIXES, Axis, Rows
from dashboard.views.headlines import EACH_YEAR_OF_THE_RUN, Compared, Headline
from dashboard.views.view import (
    BY_AGE,
    FERTILE_AGES,
    OUTCOME_COLUMNS,
    OUTCOME_NOUNS,
    WITH_INTERVALS,
    Arrow,
    DiagramBox,
    View,
    outcome_arrows,
    place,
    recovery_days,
    simulants,
    state,
    with_multipliers,
)
from pregcore import OpenCohort, Result
from pregcore.models.calendar import years_of_run
from pregcore.models.open.settings import WomenSettings
from pregcore.models.open.tables import deaths_outside_pregnancy, person_years_by_state, transition_counts
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.settings import TARGETS
from pregcore.results.display import rounded, span
from pregcore.results.tables import names

MORE = ("all_shifts", "seed", "step_days", "draw")

_AGE = Axis("Age (years)")
_TIME = Axis("Years since the start", room=0.01)


def women_work(model: WomenSettings) -> float:
    """The work of following one open cohort."""
    return simulants(model) * (1.5 + 0.7 * model.years) * (1 + model.age_in * model.years / 50)


def _work(model: OpenCohort) -> float:
    cohorts = (4 if model.all_shifts else 1) + bool(model.reach_by)
    return women_work(model) * cohorts * (1.4 if model.is_projection else 1)


def _draw_work(model: OpenCohort) -> float:
    """With the exact shift and a steady start, the formulas are short. With others, they go step by step."""
    if model.start != "steady" or model.is_projection:
        stepped = 20_000 * (model.years + 6 * model.is_projection)
    else:
        stepped = 5000 + 1700 * model.years
    own = 2500 + 300 * model.years if (model.start, model.age_shift) == ("steady", "exact") else stepped + 15_000
    return own * (1 + bool(model.reach_by)) + 3 * stepped * model.all_shifts


def _lead(result: Result) -> list[str]:
    summary, years = result.summary, years_of_run(result.settings)
    fertility = "" if np.isnan(children := summary["total_fertility"]) else f"a woman has {children:.2f} children, and "
    rates = (
        f"At the rates of {place(result)}{with_multipliers(result)}, {fertility}{summary['share_pregnant']:.1%} of "
        "women and girls aged 7–56 are pregnant at any time."
    )
    births = f"Live births then average {rounded(summary['national_live_births'])} a year in {span(years)}."
    return [f"{rates} {births}" if result.has_totals else rates]


def _person_years(result: Result) -> dict[str, str]:
    return {
        name: f"{rounded(years)} year{'s' * (rounded(years) != '1')}"
        for name, years in person_years_by_state(result).items()
    }


def _outcomes(result: Result) -> Rows:
    """Each outcome's count over the whole run. It is taken from the summary, which has its interval."""
    counts = [(result.summary[name], result.expected[name], *(result.interval(name) or ())) for name in OUTCOME_COLUMNS]
    return {"outcome": np.array(names(Outcome))} | {
        f"{prefix}count": each for prefix, each in zip(COMPANION_PREFIXES, np.array(counts).T)
    }


def _diagram(result: Result) -> list[DiagramBox]:
    summary, years = result.summary, _person_years(result)
    passed = transition_counts(result)
    first_days, later_days = recovery_days(result.settings["step_days"])
    in_pregnancy = summary["deaths_in_pregnancy"]
    return [
        state(
            "not_pregnant",
            f"{years['not_pregnant']} in all",
            Arrow(summary["conceptions"], "conceptions"),
            leaving=Arrow(deaths_outside_pregnancy(result), "other deaths"),
        ),
        state(
            "pregnant", f"{years['pregnant']} in all", *outcome_arrows(summary), leaving=Arrow(in_pregnancy, "deaths")
        ),
        state("maternal_disorders", first_days, Arrow(passed["maternal_disorders_to_postpartum"], "women")),
        state("postpartum", later_days, Arrow(passed["postpartum_to_not_pregnant"], "can conceive again")),
    ]


STILLBIRTHS = Headline(
    "stillbirths", "Stillbirths", "In the cohort, over the whole run.", national=EACH_YEAR_OF_THE_RUN
)
STATES = Areas(
    name="states",
    title="Women in each state, and their person-time in it",
    caption="Everyone else is not pregnant.",
    table="states_over_time",
    x="time_years",
    y="share",
    by="state",
    where={"state": ("pregnant", "maternal_disorders", "postpartum")},
    totals=_person_years,
    x_axis=_TIME,
    y_axis=Axis("Share of living women", percent=True, room=0.6),
)

VIEW = View(
    model=OpenCohort,
    intro="Women aged 7–54, followed for years as they conceive again and again, give birth, age and die. "
    "Fertility is the age-specific fertility rate (ASFR); the SBR is stillbirths per live birth.",
    defaults={"all_shifts": True} | WITH_INTERVALS,
    lead=_lead,
    compared=tuple(
        Compared(name, OUTCOME_NOUNS[name], EACH_YEAR_OF_THE_RUN) for name in ("live_births", "stillbirths")
    ),
    diagram=_diagram,
    lifelines=OPEN_LIVES,
    controls=(
        "location",
        "year",
        "asfr_multiplier",
        "sbr_multiplier",
        "loss_multiplier",
        "years",
        "rates",
        "size",
        "age_shift",
        "start",
        "age_in",
    ),
    folds={"A target to reach": ("reach_by", *TARGETS), **BY_AGE, "More settings": ("method", *MORE)},
    work=_work,
    draw_work=_draw_work,
    mapped="total_fertility",
    headlines=(
        Headline(
            "total_fertility",
            "Births per woman",
            "Total fertility: the live births of a woman who lives through ages 10–54 at the run's rates.",
            ".2f",
        ),
        Headline("live_births", "Live births", "In the cohort, over the whole run.", national=EACH_YEAR_OF_THE_RUN),
        STILLBIRTHS,
        Headline(
            "conceptions",
            "Conceptions",
            "Pregnancies that start during the run, however they end.",
            national=EACH_YEAR_OF_THE_RUN,
        ),
        Headline(
            "share_pregnant", "Share of time pregnant", "Of all the time that the cohort's women and girls live.", ".1%"
        ),
        Headline(
            "deaths",
            "Deaths",
            "Of the cohort's women and girls, from every cause.",
            national=EACH_YEAR_OF_THE_RUN,
        ),
    ),
    charts=(
        STATES,
        Bars(
            name="outcomes",
            title="How pregnancies end",
            table="outcomes",
            rows_from=_outcomes,
            x="outcome",
            y="count",
            horizontal=True,
            y_axis=Axis("Pregnancies in the cohort, over the run", room=0.5),
        ),
        Lines(
            name="fertility",
            title="Fertility by age under each age shift, against the input",
            table="age_shifts",
            x="age_start",
            y="asfr",
            by="age_shift",
            where=FERTILE_AGES,
            guides={"Input": "input_asfr"},
            x_axis=_AGE,
            y_axis=Axis("Births per woman a year", room=0.5),
        ),
        Lines(
            name="age_shift_bias",
            title="Effect of the age shift: fertility as a share of the input",
            caption="Only the exact shift returns the input. The documents' (reversed) doubles the error.",
            table="age_shifts",
            x="age_start",
            y="ratio",
            by="age_shift",
            where={"age_start": range(15, 50)},
            x_axis=_AGE,
            y_axis=Axis("Share of the input", percent=True, from_zero=False),
        ),
        Lines(
            name="births",
            title="Live births over time",
            caption="A steady start needs no time to settle. The other starts take about two years.",
            table="births_over_time",
            x="time_years",
            y="per_1000_women",
            x_axis=_TIME,
            y_axis=Axis("Per 1,000 women a year", room=0.4),
        ),
        Lines(
            name="prevalence",
            title="Women pregnant or postpartum, against the documents' formulas",
            caption="The document's table counts 24 weeks for each loss, where they average 15. GBD leaves losses out.",
            table="prevalence",
            x="age_start",
            y="share",
            where=FERTILE_AGES,
            formulas={
                "Actual durations": "actual_durations",
                "Document's table": "prevalence_table",
                "GBD's formula": "gbd_formula",
            },
            x_axis=_AGE,
            y_axis=Axis("Share of woman-years", percent=True, room=0.4),
        ),
        Bars(
            name="national_births",
            title="National live births, year by year",
            caption="The cohort's births, scaled to the location's women. They change as its girls grow up.",
            table="by_year",
            x="year",
            y="national_live_births",
            x_axis=Axis("Year of the run", from_zero=False, room=0.03, whole=True),
            y_axis=Axis("Live births a year", room=0.5),
        ),
    ),
)
