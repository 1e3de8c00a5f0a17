"""IHME's tables: GBD Results exports, the output of its shared functions, and Vivarium's population structure."""

from collections.abc import Callable
from functools import lru_cache, partial

from pregcore.inputs.files.ages import ALL_AGES, NOT_AN_AGE_GROUP, Ages, gbd_ages
from pregcore.inputs.files.collector import Collector, Format, has
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.formats.tidy import ages_of
from pregcore.inputs.files.locations import Places
from pregcore.inputs.files.records import POPULATION, Gap, Record, attempt, record
from pregcore.inputs.files.table import Row, Table
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.ingredients import COUNT, COUNTABLE
from pregcore.inputs.places.names import folded

_DEATHS, _YLDS, _INCIDENCE, _POPULATION = "1", "3", "6", "44"
_MEASURE_IDS = {
    "deaths": _DEATHS,
    "ylds": _YLDS,
    "yldsyearslivedwithdisability": _YLDS,
    "incidence": _INCIDENCE,
    "population": _POPULATION,
}
_METRIC_IDS = {"number": "1", "rate": "3"}
_CAUSE_IDS = {
    "allcauses": "294",
    "diarrhealdiseases": "302",
    "lowerrespiratoryinfections": "322",
    "measles": "341",
    "maternaldisorders": "366",
    "maternalhemorrhage": "367",
    "ectopicpregnancy": "374",
    "nutritionaldeficiencies": "386",
    "maternalabortionandmiscarriage": "995",
}
# By measure and cause, as deaths from a cause are not its incidence.
_USED = {
    (_DEATHS, "294"): "female_mortality",
    (_DEATHS, "302"): "diarrhea_deaths",
    (_DEATHS, "322"): "lri_deaths",
    (_DEATHS, "341"): "measles_deaths",
    (_DEATHS, "366"): "maternal_deaths",
    (_DEATHS, "367"): "hemorrhage_deaths",
    (_DEATHS, "386"): "malnutrition_deaths",
    (_YLDS, "366"): "maternal_disorders_ylds",
    (_INCIDENCE, "302"): "diarrhea_incidence",
    (_INCIDENCE, "322"): "lri_incidence",
    (_INCIDENCE, "341"): "measles_incidence",
    (_INCIDENCE, "366"): "maternal_disorders_incidence",
    (_INCIDENCE, "367"): "hemorrhage_incidence",
    (_INCIDENCE, "374"): "ectopic",
    (_INCIDENCE, "995"): "abortion_miscarriage",
}
_COVARIATES = {
    "7": ("antenatal_care", "share"),
    "13": ("asfr", "per person"),
    "143": ("skilled_birth_attendance", "share"),
    "1106": ("births_by_sex", "people"),
    "2267": ("sbr", "ratio"),
    "2363": ("total_fertility", "per person"),
}
_COVARIATE_IDS = {"asfr": "13", "stillbirthlivebirthratio": "2267", "tfr": "2363"}
_ENTITIES = {"10487": ("hemoglobin_mean", "g/L"), "10488": ("hemoglobin_sd", "g/L")}
_OF_WOMEN = ("antenatal_care", "skilled_birth_attendance", "total_fertility", "sbr")  # whatever sex the row says

Meaning = tuple[str, str] | str  # a measure and its unit, or else a description of what is ignored

_AGE_IDS, _AGE_NAMES = ("age_id", "age_group_id"), ("age_name", "age_group_name", "age")
_KINDS = ("measure", "cause", "metric", "rei", "population_group", "covariate", "modelable_entity", "scenario")
_CONTENT = [f"{kind}{ending}" for kind in _KINDS for ending in ("", "_id", "_name", "_name_short")]


def _reader(
    meaning_of: Callable[[Row], Meaning], value: str, bounds: tuple[str, str], source: str
) -> Callable[[Table, Collector], None]:
    """A format's reader, given what a row means, the columns of its value and bounds, and whom to credit."""

    def read(table: Table, collector: Collector) -> None:
        if has(list(table.positions), "year_start|year_start_id", "year_end|year_end_id") and value == "val":
            raise NothingToUse(
                f"{table.name} is a GBD percent-change export: its values are changes between two years, not rates. "
                "Download it again with the option for percent change off."
            )
        name, year = table.first_of("location_name", "location"), table.first_of("year", "year_id")
        sex = table.first_of("sex_id", "sex_name", "sex", "sex_label")
        meaning_in = table.cached(_CONTENT, meaning_of)
        ages_in = table.cached((*_AGE_IDS, *_AGE_NAMES), partial(attempt, _ages))
        places = Places(table, collector, name, lambda row: collector.place("GBD", row.code("location_id"), row[name]))

        def read_row(row: Row, measure: str, unit: str, ages: Ages) -> Record:
            if not row[sex] and measure not in (*_OF_WOMEN, "asfr"):
                row.refuse(sex, "is blank, so there is no telling women from both sexes")
            credit = f"IHME {source}{f', {row.period(year)}' if row[year] else ''} ({table.name})"
            return record(row, value, unit, credit, bounds, ages=ages, sex="" if measure in _OF_WOMEN else row.sex(sex))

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


def _ages(row: Row) -> Ages:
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


def _identify(row: Row, kind: str, ids: dict[str, str]) -> tuple[str, str]:
    """A row's id of this `kind`, such as its cause, and words for it. Without an id, `ids` gives one by name."""
    name, code = row[f"{kind}_name"] or row[kind], row.code(f"{kind}_id")
    return code or ids.get(folded(name), ""), name or (code and f"{kind} {code}")


def _result(row: Row, rate_unit: str) -> Meaning:
    """What a row of GBD's results holds, or why it is ignored."""
    measure, measure_words = _identify(row, "measure", _MEASURE_IDS)
    cause, cause_words = _identify(row, "cause", _CAUSE_IDS)
    metric, metric_words = _identify(row, "metric", _METRIC_IDS)
    if row["rei_id"] or row["rei_name"] or row["rei"]:
        return "burden attributed to a risk or impairment"
    if (group := _identify(row, "population_group", {"allpopulation": "1"}))[1] and group[0] != "1":
        return f"population group {group[1]}"
    if folded(scenario := row["scenario_name"] or row["scenario"]) not in ("", "0", "reference", "past"):
        return f"forecast scenario {scenario}"
    if measure == _POPULATION and metric in ("", _METRIC_IDS["number"]):
        return POPULATION, "people"
    name = _USED.get((measure, cause))
    if name and metric == _METRIC_IDS["rate"]:
        return name, rate_unit
    if name in COUNTABLE and metric == _METRIC_IDS["number"]:
        return name + COUNT, "people"
    return f"{measure_words}, {cause_words}" + (f", as {metric_words or 'no stated metric'}" if name else "")


def _export(row: Row) -> Meaning:
    """The website gives rates per 100,000; `get_outputs`, which adds a column acause, per person."""
    return _result(row, "per person" if "acause" in row.table else "per 100,000")


def _covariate(row: Row) -> Meaning:
    code = row.code("covariate_id") or _COVARIATE_IDS.get(folded(row["covariate_name_short"]), "")
    return _COVARIATES.get(code) or f"covariate {row['covariate_name_short'] or code}"


def _drawn(row: Row) -> Meaning:
    if entity := row.code("modelable_entity_id"):
        return _ENTITIES.get(entity) or f"modelable entity {entity}"
    return _covariate(row) if "covariate_id" in row.table else _result(row, "per person")


def _read_structure(table: Table, collector: Collector) -> None:
    def read_row(row: Row) -> Record:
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
