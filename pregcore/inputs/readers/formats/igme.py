"""UN IGME's stillbirth rates: per 1,000 total births, with a 90% interval on rows of its own."""

from collections import defaultdict

from pregcore.errors import InputError
from pregcore.inputs.figure import Status
from pregcore.inputs.places import folded, known_name, usual_name
from pregcore.inputs.readers.formats.years_across import chosen_year, year_columns
from pregcore.inputs.readers.records import Collector, Format, NothingToUse, Record, check_interval, record, widened
from pregcore.inputs.readers.table import Table

# IGME's child mortality files have the same layout, and say what they are only in their title and name.
_OTHER_RATES = ("u5mr", "imr", "nmr", "underfive", "under5", "infant", "neonatal", "mortality")
_HIGHEST_RATE = 75  # per 1,000; no country's stillbirth rate comes near it


def read(table: Table, collector: Collector) -> None:
    label = folded(table.name + table.title)
    if "stillbirth" not in label:
        if any(word in label for word in _OTHER_RATES):
            raise NothingToUse(f"{table.name} looks like IGME's child mortality; pregcore reads only its stillbirths.")
        collector.caveats.append(f"{table.name} does not say what it holds. It was taken as IGME's stillbirth rates.")
    year, column = chosen_year(table, collector)
    source = f"UN IGME, stillbirths from 28 weeks in {year}: rate / (1000 - rate) ({table.name})"
    estimates: dict[str, dict[str, Record]] = defaultdict(dict)
    for row in table:
        found = record(row, column, "per 1,000", source)
        if found is None:
            collector.ignore("blank values")
            continue
        bound = row["uncertainty_bounds"].lower()
        if bound not in ("lower", "median", "upper"):
            row.refuse("uncertainty_bounds", "is not Lower, Median or Upper")
        if not 0 <= found.value * 1000 <= (_HIGHEST_RATE if bound == "median" else 500):
            row.refuse(column, "is no stillbirth rate per 1,000 births")
        location = known_name(row["iso_code"]) or usual_name(row["country_name"])
        if (first := estimates[location].setdefault(bound, found)).value != found.value:
            raise InputError(f"{found.place}: {location} conflicts with another value ({first.place}).")
    for location, bounds in estimates.items():
        if "median" not in bounds:
            raise InputError(f"{next(iter(bounds.values())).place}: {location} has a bound but no median.")
        collector.wants(location, "sbr", year)
        collector.add(location, "sbr", year, _per_live_birth(bounds))


def _per_live_birth(bounds: dict[str, Record]) -> Record:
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
