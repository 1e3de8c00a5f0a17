"""IHME's tables: GBD Results exports, the output of its shared functions, and Vivarium's population structure."""

from collections.abc import Callable
from functools import lru_cache, partial

from pregcore.inputs.files.ages import ALL_AGES, NOT_AN_AGE_GROUP, Ages, gbd_ages
from pregcore.inputs.files.collector import Collector, Format, has
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.formats.tidy import ages_of
from pregcore.inputs.files.locations import Places
from pregcore.inputs.files.records import POPULATION, FileValue, Gap, attempt, record
from pregcore.inputs.files.table import TextRow, TextTable
from pregcore.inputs.measures import MEASURES, with_codes
from pregcore.inputs.measures.codes import GBD_DEATHS, GBD_INCIDENCE, GBD_YLDS, GbdCovariate, GbdEntity, GbdResult
from pregcore.inputs.places.names import folded
from pregcore.inputs.values import Values

_POPULATION = "44"
_MEASURE_IDS = {
    "deaths": str(GBD_DEATHS),
    "ylds": str(GBD_YLDS),
    "yldsyearslivedwithdisability": str(GBD_YLDS),
    "incidence": str(GBD_INCIDENCE),
    "population": _POPULATION,
}
_METRIC_IDS = {"number": "1", "rate": "3"}

GbdMeaning = tuple[str, str] | str  # a measure and its unit, or else a description of what is ignored

_AGE_IDS, _AGE_NAMES = ("age_id", "age_group_id"), ("age_name", "age_group_name", "age")
_KINDS = ("measure", "cause", "metric", "rei", "population_group", "covariate", "modelable_entity", "scenario")
_CONTENT = [f"{kind}{ending}" for kind in _KINDS for ending in ("", "_id", "_name", "_name_short")]


def _reader(
    meaning_of: Callable[[TextRow], GbdMeaning], value: str, bounds: tuple[str, str], source: str
) -> Callable[[TextTable, Collector], None]:
    """A format's reader, given what a row means, the columns of its value and bounds, and whom to credit."""

    def read(table: TextTable, collector: Collector) -> None:
        if has(list(table.positions), "year_start|year_start_id", "year_end|year_end_id") and value == "val":
            raise NothingToUse(
                f"{table.name} is a GBD percent-change export: its values are changes between two years, not rates. "
                "Download it again with the option for percent change off."
            )
        name, year = table.first_of("location_name", "location"), table.first_of("year", "year_id")
        sex = table.first_of("sex_id", "sex_name", "sex", "sex_label")
        of_women = {measure.name for measure, code in with_codes(GbdCovariate) if code.ignores_sex}
        meaning_in = table.cached(_CONTENT, meaning_of)
        ages_in = table.cached((*_AGE_IDS, *_AGE_NAMES), partial(attempt, _ages))
        places = Places(table, collector, name, lambda row: collector.place("GBD", row.code("location_id"), row[name]))

        def read_row(row: TextRow, measure: str, unit: str, ages: Ages) -> FileValue:
            if not row[sex] and measure not in (*of_women, Values.asfr.name):
                row.refuse(sex, "is blank, so there is no telling women from both sexes")
            credit = f"IHME {source}{f', {row.period(year)}' if row[year] else ''} ({table.name})"
            return record(row, value, unit, credit, bounds, ages=ages, sex="" if measure in of_women else row.sex(sex))

        for row, place in places.rows("location_id"):
            if isinstance(meaning := meaning_in(row), str):
                collector.ignore(meaning, place or None)
                continue
            (measure, unit), location, ages = meaning, place or row.refuse(name, "is blank"), ages_in(row)
            if isinstance(ages, Gap):
                collector.add(location, measure, None, ages)
            elif _within(measure, ages):
                collector.take(row, location, measure, year, partial(read_row, row, measure, unit, ages))
            else:
                collector.ignore("age groups that the models do not need", location)
                collector.series[location, measure].too_broad |= ages == NOT_AN_AGE_GROUP or ages[1] - ages[0] > 5
        places.settle()

    return read


def _ages(row: TextRow) -> Ages:
    """An id is safe from spreadsheets and the same in every language, so it goes first."""
    column = row.table.first_of(*_AGE_NAMES)
    if (age_id := row.whole(row.table.first_of(*_AGE_IDS))) is not None:
        return gbd_ages(age_id, row[column])
    return row.ages(column) if column in row.table else ALL_AGES


@lru_cache(maxsize=4096)
def _within(measure: str, ages: Ages) -> bool:
    """Whether an age group can be part of the measure's."""
    if measure == POPULATION or MEASURES[measure].cells[0].age_start is None:
        return True
    first, last = MEASURES[measure].cells[0], MEASURES[measure].cells[-1]
    return (first.age_start or 0) <= ages[0] and ages[1] <= (last.age_end or 0)


def _identify(row: TextRow, kind: str, ids: dict[str, str]) -> tuple[str, str]:
    """A row's id of this `kind`, such as its cause, and words for it. Without an id, `ids` gives one by name."""
    name, code = row[f"{kind}_name"] or row[kind], row.code(f"{kind}_id")
    return code or ids.get(folded(name), ""), name or (code and f"{kind} {code}")


def _result(row: TextRow, rate_unit: str) -> GbdMeaning:
    """What a row of GBD's results holds, or why it is ignored."""
    measure, measure_words = _identify(row, "measure", _MEASURE_IDS)
    results = with_codes(GbdResult)
    cause, cause_words = _identify(row, "cause", {folded(code.cause.name): str(code.cause.id) for _, code in results})
    metric, metric_words = _identify(row, "metric", _METRIC_IDS)
    if row["rei_id"] or row["rei_name"] or row["rei"]:
        return "burden attributed to a risk or impairment"
    if (group := _identify(row, "population_group", {"allpopulation": "1"}))[1] and group[0] != "1":
        return f"population group {group[1]}"
    if folded(scenario := row["scenario_name"] or row["scenario"]) not in ("", "0", "reference", "past"):
        return f"forecast scenario {scenario}"
    if measure == _POPULATION and metric in ("", _METRIC_IDS["number"]):
        return POPULATION, "people"
    known = next(
        (each for each, code in results if (str(code.measure_id), str(code.cause.id)) == (measure, cause)), None
    )
    if known and metric == _METRIC_IDS["rate"]:
        return known.name, rate_unit
    if known and known.is_countable and metric == _METRIC_IDS["number"]:
        return known.count.name, "people"
    return f"{measure_words}, {cause_words}" + (f", as {metric_words or 'no stated metric'}" if known else "")


def _export(row: TextRow) -> GbdMeaning:
    """The website gives rates per 100,000; `get_outputs`, which adds a column acause, per person."""
    return _result(row, "per person" if "acause" in row.table else "per 100,000")


def _covariate(row: TextRow) -> GbdMeaning:
    number, name = row.code("covariate_id"), row["covariate_name_short"]
    for measure, code in with_codes(GbdCovariate):
        if number == str(code.id) or (not number and code.short_name and folded(name) == folded(code.short_name)):
            return measure.name, code.unit
    return f"covariate {name or number}"


def _drawn(row: TextRow) -> GbdMeaning:
    if entity := row.code("modelable_entity_id"):
        known = ((measure.name, measure.unit) for measure, code in with_codes(GbdEntity) if str(code.id) == entity)
        return next(known, f"modelable entity {entity}")
    return _covariate(row) if "covariate_id" in row.table else _result(row, "per person")


def _read_structure(table: TextTable, collector: Collector) -> None:
    def read_row(row: TextRow) -> FileValue:
        about = {"ages": ages_of(row), "sex": row.sex("sex") or row.refuse("sex", "is blank")}
        return record(row, "value", "people", f"Vivarium population structure ({table.name})", **about)

    places = Places(table, collector, "location", lambda row: collector.place("GBD", "", row["location"]))
    for row, location in places.rows():
        collector.take(row, location, POPULATION, "year_start", partial(read_row, row))
    places.settle()


_PLACE = "location|location_id|location_name"
_RESULT = ("val", "measure|measure_id|measure_name", _PLACE, "|".join((*_AGE_IDS, *_AGE_NAMES)))
_STRUCTURE = {"sex", "age_start", "age_end", "value"}
_OTHER_CONTENT = {"measure", "parameter", "cause", "entity", "indicator", "variable"}

COVARIATES = Format(
    "table of GBD covariates",
    lambda columns: has(columns, "covariate_id|covariate_name_short", "mean_value", _PLACE),
    _reader(_covariate, "mean_value", ("lower_value", "upper_value"), "GBD covariate"),
)
POPULATIONS = Format(
    "GBD population table",
    lambda columns: has(columns, "population", "age_group_id|age_group_name", _PLACE),
    _reader(lambda row: (POPULATION, "people"), "population", ("", ""), "GBD population"),
)
RESULTS = Format(
    "GBD Results export",
    lambda columns: has(columns, *_RESULT) and "variable" not in columns,
    _reader(_export, "val", ("lower", "upper"), "GBD Results"),
)
DRAWS = Format(
    "table of GBD draws",
    lambda columns: has(columns, "draw_0", "cause_id|covariate_id|modelable_entity_id", _PLACE),
    _reader(_drawn, "mean", ("", ""), "GBD draws"),
)
STRUCTURE = Format(
    "Vivarium population structure",
    lambda columns: _STRUCTURE.issubset(columns) and _OTHER_CONTENT.isdisjoint(columns),
    _read_structure,
    says_what_it_holds=False,
)
