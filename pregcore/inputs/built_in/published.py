"""The figures that publishers give for single countries and years.

scripts/build_published.py writes most of them to published.parquet. recent.csv holds later ones for a few countries.
"""

import csv
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pregcore.inputs.built_in.demography import DATA, YEARS, read_parquet
from pregcore.inputs.figures.periods import FIRST_YEAR
from pregcore.inputs.measures.measure import UNITS
from pregcore.inputs.places.countries import countries
from pregcore.units import Floats


class Series(NamedTuple):
    """One measure's figures by country and year, in its base unit. They are NaN where nothing is published."""

    values: Floats
    log_sds: Floats  # from the publisher's own interval, where we hold it
    sources: np.ndarray  # the publisher and edition

    @classmethod
    def blank(cls) -> "Series":
        shape = len(countries()), len(YEARS)
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.empty(shape, dtype=object))


@cache
def published(measure: str) -> Series:
    """A measure's series, which is blank if it has none."""
    series, table = Series.blank(), _table()
    rows = table["measure"] == measure
    at = table["row"][rows], table["year"][rows] - FIRST_YEAR
    series.values[at], series.sources[at] = table["value"][rows], table["source"][rows]
    for each in _recent():
        if each["measure"] == measure:
            cell = _rows()[each["iso3"]], int(each["year"]) - FIRST_YEAR
            value, lower, upper = (_in_base_unit(each, column) for column in ("value", "lower", "upper"))
            series.values[cell], series.sources[cell] = value, each["source"]
            score = NormalDist().inv_cdf(0.5 + float(each["interval_level"] or 95) / 200)
            series.log_sds[cell] = np.log(upper / lower) / (2 * score)
    return series


def _in_base_unit(row: dict[str, str], column: str) -> float:
    """Stillbirths are published among all births, and held as a ratio to live births."""
    value = float(row[column] or "nan") * UNITS[row["unit"]].factor
    return value / (1 - value) if row["measure"] == "sbr" else value


@cache
def _rows() -> dict[str, int]:
    return {country.iso3: row for row, country in enumerate(countries().values())}


@cache
def _recent() -> list[dict[str, str]]:
    with (DATA / "recent.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def _table() -> dict[str, np.ndarray]:
    """The columns of published.parquet, with each country's `row` in the arrays here."""
    table = read_parquet("published.parquet")
    return {name: np.asarray(column) for name, column in table.assign(row=table["iso3"].map(_rows())).items()}
