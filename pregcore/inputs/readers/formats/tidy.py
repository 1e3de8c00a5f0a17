"""Our own format: one row for each value. docs/your-data.md describes it."""

import re
from functools import lru_cache

from pregcore.errors import listed, suggestion
from pregcore.files import unguarded
from pregcore.inputs.evidence import PREFIX
from pregcore.inputs.figure import Status
from pregcore.inputs.measures import MEASURES, UNITS
from pregcore.inputs.places import folded, usual_name
from pregcore.inputs.provenance import FORMAT_VERSION
from pregcore.inputs.readers.ages import Ages, rounded
from pregcore.inputs.readers.records import POPULATION, Collector, Format, record
from pregcore.inputs.readers.table import Row, Table, column_key

_UNITS = {folded(name): name for name in UNITS} | {"number": "people", "proportion": "share", "g": "grams"}
_usual_name = lru_cache(maxsize=1024)(usual_name)


def read(table: Table, collector: Collector) -> None:
    for row in table:
        if row.whole("format_version") not in (None, FORMAT_VERSION):
            row.refuse("format_version", f"is a newer format than {FORMAT_VERSION}; upgrade pregcore")
        if row["measure"].startswith(PREFIX):
            collector.ignore("settings, which are not read from files")
            continue
        if not (row["value"] or row["measure"] or row["unit"]):
            collector.ignore("rows that hold no value")
            continue
        measure, year = column_key(row["measure"]), row.whole("year")
        if measure not in MEASURES and measure != POPULATION:
            row.refuse("measure", f"is not a measure.{suggestion(measure, MEASURES)} See `pregcore inputs template`")
        location = _usual_name(unguarded(row["location"])) or row.refuse("location", "is blank")
        if collector.wants(location, measure, year):
            source = unguarded(row["source"]) or table.name
            about = {"ages": ages_of(row), "sex": row.sex("sex"), "category": row["category"], "status": _status(row)}
            if measure == POPULATION and not about["sex"]:
                row.refuse("sex", "is blank; a population needs its sex")
            found = record(row, "value", _unit(row, measure), source, ("lower", "upper"), _level(row), **about)
            collector.add(location, measure, year, found)


def ages_of(row: Row) -> Ages | None:
    column = row.table.first_of("age", "age_group")
    if row[column]:
        return row.ages(column)
    start, end = row.number("age_start"), row.number("age_end")
    if start is None and end is None:
        return None
    if start is None or end is None or not 0 <= start < end:
        row.refuse("age_start" if start is None else "age_end", "does not make an age group")
    return rounded(start, end + (start % 5 == 0 and end - start == 4))  # 15 to 19 can only mean up to 20


def _unit(row: Row, measure: str) -> str:
    kind = "count" if measure == POPULATION else UNITS[MEASURES[measure].unit].kind
    text = re.sub(
        r"(?<=\d{3}) (women|live births|births|people|children)( a year| per year)?$", "", row["unit"].lower()
    )
    unit = "percent" if text == "%" else _UNITS.get(folded(text))
    if unit is None or UNITS[unit].kind != kind:
        row.refuse(
            "unit", f"is no unit of {measure}. Use {listed((name for name in UNITS if UNITS[name].kind == kind), 'or')}"
        )
    return unit


def _status(row: Row) -> Status:
    try:
        return Status(row["status"].lower() or Status.ASSUMED)
    except ValueError:
        row.refuse("status", f"is not {listed(Status, 'or')}")


def _level(row: Row) -> float:
    level = row.number("interval_level") or 95
    return level if 50 <= level < 100 else row.refuse("interval_level", "is not a percentage from 50 to under 100")


FORMAT = Format("pregcore table", lambda columns: {"location", "measure", "unit", "value"} <= set(columns), read)
