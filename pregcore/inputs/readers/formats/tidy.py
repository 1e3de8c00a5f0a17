"""Our own format: one row for each value. docs/your-data.md describes it."""

from difflib import get_close_matches
from functools import lru_cache, partial

from pregcore.errors import listed, quoted, suggestion
from pregcore.files import unguarded
from pregcore.inputs.evidence import PREFIX
from pregcore.inputs.figure import Status
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.places import usual_name
from pregcore.inputs.provenance import FORMAT_VERSION
from pregcore.inputs.readers.ages import Ages, rounded
from pregcore.inputs.readers.collector import Collector, Format
from pregcore.inputs.readers.records import POPULATION, Blank, Gap, Record, record, unit_named, units_of
from pregcore.inputs.readers.table import Row, Table, column_key
from pregcore.numerals import is_blank

_usual_name, _unit_named = lru_cache(maxsize=1024)(usual_name), lru_cache(maxsize=1024)(unit_named)


def read(table: Table, collector: Collector) -> None:
    table.typed_by_hand = True
    for row in table:
        if row.whole("format_version") not in (None, FORMAT_VERSION):
            row.refuse("format_version", f"is a newer format than {FORMAT_VERSION}; upgrade pregcore")
        if row["measure"].startswith(PREFIX):
            collector.ignore("settings, which are not read from files")
            continue
        if not (row["value"] or row["measure"] or row["unit"]):
            collector.ignore("rows that hold no value")
            continue
        location = collector.named(_usual_name(unguarded(row["location"])) or row.refuse("location", "is blank"))
        if (measure := column_key(row["measure"])) in MEASURES or measure == POPULATION:
            collector.take(row, location, measure, "year", partial(_record, row, measure))
        else:
            meant, hint = _guess(measure[:40])
            fault = f"{row.place('measure')}: {quoted(row['measure'])} is not a measure.{hint}"
            collector.add(location, meant, None, Gap(f"{fault} See `pregcore inputs measures`."))


@lru_cache(maxsize=256)
def _guess(misspelt: str) -> tuple[str, str]:
    """The measure that the fault counts against, and a hint."""
    nearest = get_close_matches(misspelt, MEASURES, n=1, cutoff=0.7)
    return nearest[0] if nearest else "unknown", suggestion(misspelt, nearest)


def _record(row: Row, measure: str) -> Record:
    if is_blank(row["value"]) and not row.table.draw_columns:
        raise Blank(row.place("value"))
    about = {"ages": ages_of(row), "sex": row.sex("sex"), "category": row["category"], "status": _status(row)}
    if measure == POPULATION and not about["sex"]:
        row.refuse("sex", "is blank; a population needs its sex")
    unit = _unit_named(row["unit"], measure) or row.refuse(
        "unit", f"is no unit of {measure}. Use {listed(units_of(measure), 'or')}"
    )
    source = unguarded(row["source"]) or row.table.name
    return record(row, "value", unit, source, ("lower", "upper"), _level(row), **about)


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


def _status(row: Row) -> Status:
    try:
        return Status(row["status"].lower() or Status.ASSUMED)
    except ValueError:
        row.refuse("status", f"is not {listed(Status, 'or')}")


def _level(row: Row) -> float:
    level = row.number("interval_level") or 95
    return level if 50 <= level < 100 else row.refuse("interval_level", "is not a percentage from 50 to under 100")


FORMAT = Format("pregcore table", lambda columns: {"location", "measure", "unit", "value"} <= set(columns), read)
