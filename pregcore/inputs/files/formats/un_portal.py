"""Exports from the UN Population Division's Data Portal, and the CSV replies of its API."""

from collections.abc import Sequence
from functools import partial

from pregcore.inputs.files.ages import ALL_AGES, LIFESPAN, Ages
from pregcore.inputs.files.collector import Collector, Format, has, ignoring_word_breaks
from pregcore.inputs.files.formats import un
from pregcore.inputs.files.records import POPULATION, Record
from pregcore.inputs.files.table import Row, Table

_MEDIAN = "4"
_INDICATORS: dict[str, un.Meaning] = {
    **dict.fromkeys(("17", "68"), ("asfr", "per 1,000", "female")),
    **dict.fromkeys(("46", "47", "49", "70"), (POPULATION, "people", None)),
    **dict.fromkeys(("79", "80"), ("female_mortality", "per person", None)),
    "19": ("total_fertility", "per person", ""),
    "58": ("male_share", "ratio", ""),
}


def read(table: Table, collector: Collector) -> None:
    time, name = table.first_of("timelabel", "time"), table.first_of("indicatorname", "indicator")

    def read_row(row: Row, meaning: un.Meaning) -> Record:
        return un.value_in(row, "value", meaning, row[time], _ages(row))

    for row in table:
        if not row["indicatorid"].removesuffix(".0").isdecimal():
            collector.ignore("rows that name no indicator")
            continue
        location = collector.place("UN", row.code("locationid"), row["location"])
        if not (meaning := _INDICATORS.get(row.code("indicatorid"))):
            collector.ignore(row[name] or f"indicator {row['indicatorid']}", location)
        elif not _is_median(row):
            collector.ignore("variants other than Median", location)
        else:
            collector.take(row, location, meaning[0], time, partial(read_row, row, meaning))


def _is_median(row: Row) -> bool:
    return row.code("variantid") == _MEDIAN if row["variantid"] else not row["variant"] or un.is_central(row["variant"])


def _ages(row: Row) -> Ages:
    """The website's AgeEnd is the last age in a group, and the API's the first after it."""
    start, end = row.number("agestart"), row.number("ageend")
    if start is None:
        label = row.table.first_of("agelabel", "age")
        return row.ages(label) if row[label] else ALL_AGES
    if end is None or end < start or start >= 100:
        return start, LIFESPAN
    is_last_age = end == start or (end % 5 == 4 and end - start > 1)
    return start, min(end + 1 if is_last_age else end, LIFESPAN)


def _recognises(columns: Sequence[str]) -> bool:
    return has(columns, "indicatorid", "locationid|location", "time|timelabel", "value")


FORMAT = ignoring_word_breaks(Format("UN Data Portal export", _recognises, read))
