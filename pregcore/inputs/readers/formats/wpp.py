"""The UN's World Population Prospects: its bulk CSV files, and the wide tables of its R package."""

from collections import defaultdict
from functools import lru_cache

from pregcore.errors import InputError
from pregcore.inputs.figure import Status
from pregcore.inputs.places import folded, name_for_id
from pregcore.inputs.readers.ages import LIFESPAN, Ages
from pregcore.inputs.readers.formats.years_across import chosen_year, year_columns
from pregcore.inputs.readers.records import POPULATION, Collector, Format, Record, record
from pregcore.inputs.readers.table import Row, Table

_SEX_RATIO = "sex ratio"
# By column: a measure, its unit, and its sex.
_BULK = {
    "asfr": ("asfr", "per 1,000", "female"),
    "popfemale": (POPULATION, "thousands", "female"),
    "popmale": (POPULATION, "thousands", "male"),
    "tfr": ("total_fertility", "per person", ""),
    "srb": (_SEX_RATIO, "percent", ""),
    "mx": ("female_mortality", "per person", None),
}
# A wide table does not say what it holds, so the file's name helps.
_BY_AGE = {
    "percentasfr": ("fertility_pattern", "percent", "female"),
    "popf": (POPULATION, "thousands", "female"),
    "popm": (POPULATION, "thousands", "male"),
    "mxf": ("female_mortality", "per person", "female"),
}
_WITHOUT_AGE = {"tfr": ("total_fertility", "per person", ""), "sexratio": (_SEX_RATIO, "ratio", "")}

_name_for_id = lru_cache(maxsize=4096)(name_for_id)


def add_sex_ratio(collector: Collector, location: str, year: int | None, ratio: Record | None) -> None:
    if ratio and ratio.value <= 0:
        raise InputError(f"{ratio.place}: a sex ratio must be above 0.")
    share = ratio and ratio._replace(value=ratio.value / (1 + ratio.value), status=Status.DERIVED, unit="boys per girl")
    collector.wants(location, "male_share", year)
    collector.add(location, "male_share", year, share)


def _add(collector: Collector, location: str, measure: str, year: int | None, found: Record | None) -> None:
    if measure == _SEX_RATIO:
        add_sex_ratio(collector, location, year, found)
    else:
        collector.add(location, measure, year, found)


def _read_bulk(table: Table, collector: Collector) -> None:
    columns = {column: meaning for column, meaning in _BULK.items() if column in table}
    for row in table:
        if row["variant"].lower() not in ("medium", "estimates", "") or not columns:
            collector.ignore("variants other than Medium" if columns else "other indicators")
            continue
        code, year = row.code("locid"), row.whole("time")
        location = _name_for_id("UN", code, row["location"])
        for column, (measure, unit, sex) in columns.items():
            if collector.wants(location, "male_share" if measure == _SEX_RATIO else measure, year):
                collector.ids[code] = location
                about = {"ages": _bulk_ages(row), "sex": row.sex("sex") if sex is None else sex}
                _add(collector, location, measure, year, record(row, column, unit, _credit(table, year), **about))


def _bulk_ages(row: Row) -> Ages | None:
    start, span = row.number("agegrpstart"), row.number("agegrpspan")
    if start is not None and span is not None:
        return start, start + span if span > 0 else LIFESPAN
    return row.ages("agegrp") if row["agegrp"] else None


def _read_wide(table: Table, collector: Collector) -> None:
    year, column = chosen_year(table, collector)
    name, years = table.first_of("country", "name"), year_columns(table.positions).values()
    rows, history = [], []
    for row in table:
        if row["country_code"] and (found := record(row, column, "ratio", _credit(table, year))):
            location = collector.ids[row.code("country_code")] = _name_for_id("UN", row.code("country_code"), row[name])
            rows.append((location, found._replace(ages=row.ages("age") if "age" in table else None)))
            history += [row.number(each) for each in years] if "age" not in table and len(rows) <= 50 else []
        else:
            collector.ignore("blank values")
    if not rows:
        return
    measure, unit, sex = _holds(table, rows, [value for value in history if value is not None])
    for location, found in rows:
        collector.wants(location, measure, year)
        _add(collector, location, measure, year, found.in_unit(unit)._replace(sex=sex))


def _holds(table: Table, rows: list[tuple[str, Record]], history: list[float]) -> tuple[str, str, str]:
    kinds = _BY_AGE if "age" in table else _WITHOUT_AGE
    named = [meaning for word, meaning in kinds.items() if word in folded(table.name)]
    if len(named) == 1:
        return named[0]
    if "age" in table:
        totals: dict[str, float] = defaultdict(float)
        for location, found in rows:
            totals[location] += found.value
        if sum(abs(total - 100) < 0.5 for total in totals.values()) > len(totals) / 2:
            return _BY_AGE["percentasfr"]
    elif len(history) >= 20 and min(history) > 0.95 and max(history) < 1.25:
        return _WITHOUT_AGE["sexratio"]
    elif min(history) > 0.3 and 1.4 < max(history) < 11:
        return _WITHOUT_AGE["tfr"]
    raise InputError(
        f"{table.name} is a WPP wide table, but its values do not show what they are. "
        "Put percentASFR, tfr, sexRatio, popF, popM or mxF in the file's name."
    )


def _credit(table: Table, year: int | None) -> str:
    return f"UN World Population Prospects, {year} ({table.name})"


BULK = Format("UN WPP bulk file", lambda columns: {"locid", "time"} <= set(columns), _read_bulk)
WIDE = Format(
    "UN WPP wide table",
    lambda columns: (
        "country_code" in columns and not {"country", "name"}.isdisjoint(columns) and bool(year_columns(columns))
    ),
    _read_wide,
)
