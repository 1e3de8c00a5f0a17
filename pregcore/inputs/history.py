"""The one rule for dated figures: their own values in their own years, a line between them, and the trend beyond."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.built_in.trends import moved
from pregcore.inputs.figures.draws import drawn
from pregcore.inputs.figures.figure import Figure, Status, weakest
from pregcore.inputs.figures.periods import Period
from pregcore.units import Floats

Entry = Figure | str  # or why the figure cannot be used


class Filled(NamedTuple):
    """A sentence about years that have no figure of their own. The years go between its two parts."""

    opening: str
    ending: str


class History:
    """One file's figures of one measure and place, by period.

    Each is put together when it is first wanted, as a file may hold hundreds of places that no run asks for.
    """

    def __init__(self, periods: Collection[Period], read: Callable[[Period], Entry | None]) -> None:
        """`read` gives None for a period whose rows make no figure, and are no fault."""
        self.periods, self._read = periods, read
        self._known: dict[Period, Entry | None] = {}

    def __getitem__(self, period: Period) -> Entry | None:
        if period not in self._known:
            self._known[period] = self._read(period)
        return self._known[period]


class Point(NamedTuple):
    """What one file gives for one period. With no period, it holds in every year."""

    layer: int
    period: Period | None
    entry: Entry

    def distance(self, year: int) -> int:
        return self.period.distance(year) if self.period else 0

    def side(self, year: int) -> int:
        """-1 if it lies before that year, 1 if after it, and else 0."""
        return int(np.sign(self.period.nearest(year) - year)) if self.period else 0


def points_around(figures: dict[int, Figure], year: int) -> list[Point]:
    """Of these dated figures by layer: the period that has the year, or else the nearest before it and after it.

    Where periods are as near, the later file wins, and then the period's rank. A fault counts only in the last file.
    """
    dated = [
        (period.distance(year), -layer, period.rank(year), period)
        for layer, figure in figures.items()
        for period in (figure.history.periods if figure.history else filter(None, [figure.year]))
    ]
    sides: dict[bool, Point] = {}
    for distance, later, _, period in sorted(dated):
        figure, is_after = figures[-later], period.first > year
        entry = None if is_after in sides else figure if period == figure.year else figure.history[period]
        if isinstance(entry, Figure) or (entry and -later == max(figures)):
            sides[is_after] = Point(-later, period, entry)
            if not distance:
                break
    return [sides[side] for side in sorted(sides)]


def in_year(points: list[Point], location: str, year: int) -> Figure:
    """The figure for a year, from the points around it."""
    first, *others = _figures(points)
    if not (period := points[0].period):
        return first
    if others and (later := points[1].period):
        return between(first, others[0], period, later, location, year)
    return moved(first, location, period.nearest(year), year)


def between(first: Figure, second: Figure, before: Period, after: Period, location: str, year: int) -> Figure:
    """The figure on the straight line from the end of one period to the start of another."""
    share = (year - before.last) / (after.first - before.last)

    def mixed(earlier: Floats, later: Floats) -> Floats:
        return earlier + share * (later - earlier)

    def redraw(draw: int) -> Floats:
        return mixed(drawn(first, location, draw), drawn(second, location, draw))

    lower, upper = map(mixed, first.bounds, second.bounds)
    draws = [each.draws for each in (first, second) if each.draws is not None]
    figure = Figure(
        first.measure,
        mixed(first.values, second.values),
        tuple(map(weakest, first.statuses, second.statuses)),
        tuple(" and ".join(dict.fromkeys(pair)) for pair in zip(first.sources, second.sources)),
        interval=(lower, upper) if first.interval or second.interval else None,
        draws=mixed(*draws) if len(draws) == 2 and np.shape(draws[0]) == np.shape(draws[1]) else None,
        redraw=redraw if first.redraw or second.redraw else None,
        gives_way=first.gives_way or second.gives_way,
    )
    return figure.amended(Status.DERIVED, f"interpolated between {before} and {after}")


def _figures(points: Iterable[Point]) -> Iterable[Figure]:
    for point in points:
        if isinstance(point.entry, str):
            raise InputError(point.entry)
        yield point.entry
