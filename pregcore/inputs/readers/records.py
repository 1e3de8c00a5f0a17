"""What a format's reader hands over: single values, each with the place that it came from."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from pregcore.errors import InputError
from pregcore.inputs.figure import Status
from pregcore.inputs.measures import UNITS
from pregcore.inputs.places import folded
from pregcore.inputs.readers.ages import NOT_AN_AGE_GROUP, Ages
from pregcore.inputs.readers.table import Row, Table
from pregcore.units import Z_95, Floats

BUILT_IN_YEAR = 2021
NO_LOCATION = ""
POPULATION = "population"  # by sex and age; it becomes each of the population measures that it covers


class NothingToUse(InputError):
    """A file is sound, as far as we can tell, but is no source of inputs."""


class Record(NamedTuple):
    """In the base unit."""

    value: float
    place: str  # its file, row and column
    source: str
    unit: str  # as the file gave it
    ages: Ages | None = None
    sex: str = ""
    category: str = ""
    status: Status = Status.PUBLISHED
    interval: tuple[float, float] | None = None
    draws: Floats | None = None

    def in_unit(self, unit: str) -> "Record":
        """A plain number, once its unit is known."""
        return self._replace(value=self.value * UNITS[unit].factor, unit=unit)


class Collector:
    """Gathers one file's records, keeping for each figure just the wanted year and the first that it meets."""

    def __init__(self, year: int | None) -> None:
        self.year = year or BUILT_IN_YEAR
        self.records: dict[tuple[str, str], dict[int | None, list[Record]]] = defaultdict(dict)
        self.years: dict[tuple[str, str], set[int | None]] = defaultdict(set)
        self.ignored: Counter[str] = Counter()
        self.ids: dict[str, str] = {}  # a source's own ids for its locations
        self.caveats: list[str] = []
        spellings: dict[str, str] = {}  # a location goes by the first that the file uses
        self._spelt = cache(lambda location: spellings.setdefault(folded(location), location))

    def wants(self, location: str, measure: str, year: int | None) -> bool:
        """Ask before parsing a row, so that a large file's other years cost little."""
        years = self.years[self._spelt(location), measure]
        years.add(year)
        return year == self.year or year is None or len(years) == 1

    def add(self, location: str, measure: str, year: int | None, record: Record | None) -> None:
        if record is None:
            self.ignore("blank values")
        elif record.ages == NOT_AN_AGE_GROUP:
            self.ignore("age-standardised and other unneeded age groups")
        else:
            self.records[self._spelt(location), measure].setdefault(year, []).append(record)

    def note_several_years(self, name: str) -> None:
        self.caveats.append(f"{name} holds several years; {self.year} was read. Choose another with --year.")

    def ignore(self, what: str) -> None:
        known = what in self.ignored or len(self.ignored) < 1000
        self.ignored[what if known else "others"] += 1


class Format(NamedTuple):
    name: str
    recognises: Callable[[Sequence[str]], bool]  # given the keys of a row that may be the header
    read: Callable[[Table, Collector], None]


def record(
    row: Row, column: str, unit: str, source: str, bounds: Any = ("", ""), level: Any = 95, **about: Any
) -> Record | None:
    """The value in `column`, with its bounds and any draws on its row. None if it is blank."""
    value, draws = row.number(column), _draws(row)
    interval = _interval(row, bounds)
    if draws is not None:
        column = column if value is not None else row.table.draw_columns[0]
        value = float(draws.mean()) if value is None else value
    if value is None:
        return None
    if interval:
        check_interval(row.place(column), value, interval)
    factor = UNITS[unit].factor
    found = Record(value * factor, row.place(column), source, unit)._replace(**about)
    scaled = interval and widened(value * factor, interval[0] * factor, interval[1] * factor, level)
    return found._replace(interval=scaled, draws=None if draws is None else draws * factor)


def check_interval(place: str, value: float, interval: tuple[float, float]) -> None:
    if not interval[0] - 1e-9 * abs(value) <= value <= interval[1] + 1e-9 * abs(value):
        raise InputError(f"{place}: {value:g} lies outside its own interval, {interval[0]:g} to {interval[1]:g}.")


def widened(value: float, lower: float, upper: float, level: float) -> tuple[float, float]:
    """The 95% interval, from one at another level."""
    stretch = 1.0 if level == 95 else float(Z_95 / ndtri(0.5 + level / 200))
    stretched = value + (lower - value) * stretch
    return max(stretched, 0) if lower >= 0 else stretched, value + (upper - value) * stretch


def _interval(row: Row, bounds: tuple[str, str]) -> tuple[float, float] | None:
    lower, upper = (row.number(column) if column else None for column in bounds)
    if lower is None and upper is None:
        return None
    if lower is None or upper is None:
        row.refuse(bounds[upper is None], "is blank, where the other bound is not")
    return lower, upper


def _draws(row: Row) -> Floats | None:
    """Blank draws at the end of a row are allowed, as measures can differ in their number."""
    draws = [row.number(column) for column in row.table.draw_columns]
    while draws and draws[-1] is None:
        draws.pop()
    if None in draws:
        row.refuse(row.table.draw_columns[draws.index(None)], "is blank, where later draws are not")
    return np.array(draws) if draws else None
