"""UN IGME's stillbirth rates: per 1,000 total births, with a 90% interval on rows of its own."""

from collections import defaultdict
from functools import partial

from pregcore.errors import InputError
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.intervals import widened
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.collector import Collector, Format, YearsAcross, year_columns
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.records import Blank, FileValue, check_interval, record
from pregcore.inputs.files.table import TextRow, TextTable
from pregcore.inputs.places.names import folded
from pregcore.inputs.values import Values
from pregcore.numerals import is_blank

# IGME's child mortality files have the same layout, and say what they are only in their title and name.
_OTHER_RATES = ("u5mr", "imr", "nmr", "underfive", "under5", "infant", "neonatal", "mortality")
_HIGHEST_RATE = 75  # per 1,000; no country's stillbirth rate comes near it


def read(table: TextTable, collector: Collector) -> None:
    label = folded(table.name) + "".join(map(folded, table.titles))
    if "stillbirth" not in label:
        if any(word in label for word in _OTHER_RATES):
            raise NothingToUse(f"{table.name} looks like IGME's child mortality; pregcore reads only its stillbirths.")
        collector.caveats.append(f"{table.name} does not say what it holds. It was taken as IGME's stillbirth rates.")
    columns = year_columns(table.positions)
    years, rows = YearsAcross(columns, collector), defaultdict[str, list[TextRow]](list)
    for row in table:
        if not row["uncertainty_bounds"] and all(is_blank(row[each]) for each in columns.values()):
            collector.ignore("rows that hold no value")
        else:
            rows[collector.place("UNICEF", row["iso_code"], row["country_name"])].append(row)
            collector.count()
    for location, own in rows.items():
        median = next((row for row in own if row["uncertainty_bounds"].lower() == "median"), own[0])
        years.take(median, location, Values.sbr.name, partial(_estimate, own))


def _estimate(rows: list[TextRow], period: Period, column: str) -> FileValue:
    source = f"UN IGME, stillbirths from 28 weeks in {period}: rate / (1000 - rate) ({rows[0].table.name})"
    bounds: dict[str, FileValue] = {}
    for row in (row for row in rows if not is_blank(row[column])):
        found, bound = record(row, column, "per 1,000", source), row["uncertainty_bounds"].lower()
        if bound not in ("lower", "median", "upper"):
            row.refuse("uncertainty_bounds", "is not Lower, Median or Upper")
        if not 0 <= found.value * 1000 <= (_HIGHEST_RATE if bound == "median" else 500):
            row.refuse(column, "is no stillbirth rate per 1,000 births")
        if (first := bounds.setdefault(bound, found)).value != found.value:
            raise InputError(f"{found.place}: it conflicts with another value ({first.place}).")
    if not bounds:
        raise Blank(rows[0].place(column))
    if "median" not in bounds:
        raise InputError(f"{rows[0].place(column)}: there is a bound but no median.")
    return _per_live_birth(bounds)


def _per_live_birth(bounds: dict[str, FileValue]) -> FileValue:
    ratios = {bound: each.value / (1 - each.value) for bound, each in bounds.items()}
    interval = None
    if len(bounds) == 3:
        check_interval(bounds["median"].place, ratios["median"], (ratios["lower"], ratios["upper"]))
        interval = widened(ratios["median"], ratios["lower"], ratios["upper"], level=90)
    return bounds["median"]._replace(
        value=ratios["median"], interval=interval, status=Status.DERIVED, unit="per 1,000 total births"
    )


FORMAT = Format(
    "UN IGME stillbirth table",
    lambda columns: {"country_name", "uncertainty_bounds"} <= set(columns) and bool(year_columns(columns)),
    read,
)
