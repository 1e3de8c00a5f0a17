"""Our own format: one row for each value. docs/your-data.md describes it."""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import groupby, islice
from typing import Any

from pregcore.errors import listed, nearest, quoted, suggestion
from pregcore.files import unguarded
from pregcore.inputs.figures.evidence import PREFIX
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.source import Source, migrate_source
from pregcore.inputs.figures.table import FORMAT_VERSION, SOURCE_CHECK, SOURCE_COLUMNS, check_of, source_from
from pregcore.inputs.files.ages import Ages, rounded
from pregcore.inputs.files.collector import ROWS_TOGETHER, Collector, Format, has, record_or_gap
from pregcore.inputs.files.locations import Places
from pregcore.inputs.files.records import POPULATION, Blank, FileValue, Gap, attempt, parse_unit, record
from pregcore.inputs.files.table import TextRow, TextTable, column_key
from pregcore.inputs.measures import MEASURES, is_measure
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.names import known_name
from pregcore.numerals import is_blank, is_number

REQUIRED_COLUMNS = ("location", "measure", "value", "unit")
BORROWS_FROM = "borrows_from"  # the column with the country that a province borrows from
PART_OF = "part_of"  # the column with a district's province, and any wider places after semicolons
_BOUNDS = ("lower", "upper")
_ABOUT = (
    "measure",
    "unit",
    "age",
    "age_group",
    "age_start",
    "age_end",
    "sex",
    "category",
    "status",
    "interval_level",
    "layer",
)


def read(table: TextTable, collector: Collector) -> None:
    table.typed_by_hand = True
    subject_in = table.cached(("format_version", "measure", "year"), lambda row: (_measure(row), row["year"]))
    source_in = table.cached(("source", "status", *SOURCE_COLUMNS, SOURCE_CHECK), _source)
    read_row = partial(record_or_gap, partial(_record, table.cached(_ABOUT, _about), source_in))
    places = Places(table, collector, "location")
    # Neighbouring rows of one place, measure and year go together, so that a year that is not needed costs little.
    for (location, (measure, _)), group in groupby(places.rows(), lambda each: (each[1], subject_in(each[0]))):
        if not is_measure(measure) and measure != POPULATION:
            for row, _ in group:
                _pass_over(row, location, measure, collector)
            continue
        while rows := [row for row, _ in islice(group, ROWS_TOGETHER)]:
            period = attempt(rows[0].period, "year")
            if rows[0][BORROWS_FROM]:
                collector.countries[location] = _country(rows[0])
            if rows[0][PART_OF]:
                collector.inside[location] = tuple(each.strip() for each in unguarded(rows[0][PART_OF]).split(";"))
            collector.take_rows(rows, location or rows[0].refuse("location", "is blank"), measure, period, read_row)
    places.settle()


def _pass_over(row: TextRow, location: str, measure: str, collector: Collector) -> None:
    """A row that names no measure is ignored, or else is a fault of the measure that it may mean."""
    meant, hint = _guess(measure[:40])
    if measure == PREFIX:
        collector.ignore("settings, which are not read from files")
    elif not (row["value"] or row["measure"] or row["unit"]):
        collector.ignore("rows that hold no value")
    elif not (hint or any(map(is_number, row.cells))):
        collector.ignore("rows of units or notes, which hold no number")
    else:
        fault = f"{row.place('measure')}: {quoted(row['measure'])} is not a measure.{hint}"
        location = location or row.refuse("location", "is blank")
        collector.add(location, meant, None, Gap(f"{fault} The manual lists them."))


def _country(row: TextRow) -> str:
    name = known_name(row[BORROWS_FROM]) or ""
    return name if name in countries() else row.refuse(BORROWS_FROM, "is not a country")


def _measure(row: TextRow) -> str:
    if row.whole("format_version") not in (None, FORMAT_VERSION):
        row.refuse("format_version", f"is a newer format than {FORMAT_VERSION}; upgrade pregcore")
    return PREFIX if row["measure"].startswith(PREFIX) else column_key(row["measure"])


@lru_cache(maxsize=256)
def _guess(misspelt: str) -> tuple[str, str]:
    """The measure that the fault counts against, and a hint."""
    meant = nearest(misspelt, MEASURES)
    return (meant, suggestion(misspelt, [meant])) if meant else ("unknown", "")


def _record(about: Callable[[TextRow], dict[str, Any]], source: Callable[[TextRow], Source], row: TextRow) -> FileValue:
    if is_blank(row["value"]) and not row.table.draw_columns:
        raise Blank(row.place("value"))
    return record(row, "value", source=source(row), bounds=_BOUNDS, **about(row))


def _source(row: TextRow) -> Source:
    """With the facts that pregcore wrote beside it, unless they were written for another source."""
    year, files, lender, *flags = SOURCE_COLUMNS
    text = unguarded(row["source"]) or row.table.name
    if row.number(SOURCE_CHECK) != check_of(text):
        return migrate_source(text) if row["status"] else Source(text, migrate_source(text), is_users_own=True)
    return source_from(text, row.number(year), unguarded(row[files]), unguarded(row[lender]), *map(row.number, flags))


def _about(row: TextRow) -> dict[str, Any]:
    measure = column_key(row["measure"])
    about = {"ages": ages_of(row), "sex": row.sex("sex"), "category": row["category"], "status": _status(row)}
    if measure == POPULATION and not about["sex"]:
        row.refuse("sex", "is blank; a population needs its sex")
    try:
        unit = parse_unit(row["unit"], measure)
    except ValueError as problem:
        row.refuse("unit", str(problem))
    return about | {"unit": unit, "level": _level(row), "layer": row.whole("layer") or 0}


def ages_of(row: TextRow) -> Ages | None:
    column = row.table.first_of("age", "age_group")
    if row[column]:
        return row.ages(column)
    start, end = row.number("age_start"), row.number("age_end")
    if start is None and end is None:
        return None
    if start is None or end is None or not 0 <= start < end:
        row.refuse("age_start" if start is None else "age_end", "does not make an age group")
    is_last_age = start % 5 == 0 and end - start == 4  # 15 to 19 can only mean up to 20
    return rounded(start, end + 1 if is_last_age else end)


def _status(row: TextRow) -> Status:
    try:
        return Status(row["status"].lower() or Status.ASSUMED)
    except ValueError:
        row.refuse("status", f"is not {listed(Status, 'or')}")


def _level(row: TextRow) -> float:
    level = row.number("interval_level") or 95
    return level if 50 <= level < 100 else row.refuse("interval_level", "is not a percentage from 50 to under 100")


FORMAT = Format("pregcore table", lambda columns: has(columns, *REQUIRED_COLUMNS), read)
