"""One measure's values for one location, with where each came from."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, partial, reduce
from typing import Any, Self

import numpy as np

from pregcore.inputs.figures.periods import Period
from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures.measure import Measure
from pregcore.messages import Advice, Message
from pregcore.units import Flags, Floats

IF_IT_IS_RIGHT = Message(" If it is right, ", Advice("allow_implausible", True), ".")


class Status(StrEnum):
    """How far a value stands from a publication, nearest first."""

    PUBLISHED = "published"
    DERIVED = "derived"
    MODELLED = "modelled"
    BORROWED = "borrowed"
    ASSUMED = "assumed"


YOURS = "yours"

_RANKS = {status: rank for rank, status in enumerate(Status)}


def weakest(*statuses: Status) -> Status:
    """The status that stands furthest from a publication."""
    return max(statuses, key=_RANKS.__getitem__)


def shown_status(status: str, source: Source) -> str:
    """The status as people are shown it. The user's own figure is stored as assumed, and is shown as YOURS."""
    return YOURS if status == Status.ASSUMED and source.is_users_own else str(status)


def shown_status_of(statuses: Iterable[str], sources: Iterable[Source]) -> str:
    """One word for several cells: YOURS if most are, and else the weakest status of the others."""
    shown = list(map(shown_status, statuses, sources))
    others = [each for each in shown if each != YOURS]
    return YOURS if 2 * len(others) < len(shown) else str(weakest(*map(Status, set(others))))


def span(*values: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest, cell by cell."""
    return reduce(np.minimum, values), reduce(np.maximum, values)


def joined_sources(figures: Iterable["Figure"]) -> Source:
    return Source.joined([figure.source for figure in figures])


@dataclass(frozen=True, eq=False)
class Figure:
    """One measure's values for one location, with the status and source of each.

    There is a value for each of the measure's cells. Values are in the base unit: per person, and not per 1,000.
    """

    measure: Measure
    values: Floats
    statuses: tuple[Status, ...]
    sources: tuple[Source, ...]
    interval: tuple[Floats, Floats] | None = None  # 95%
    draws: Floats | None = None  # by draw and cell
    year: Period | None = None  # that it describes, if a file said so
    redraw: Callable[[Draws], Floats] | None = None  # by any draws and cell, where its interval alone cannot
    level_is_certain: bool = False  # its interval covers only the error of carrying it from another year
    gives_way: bool = False  # it may be lowered to its measure's cap
    history: "History | None" = None  # where its file has other years too
    layer: int = 0  # in a file that was put together from several, the position of the one that it came from

    def __post_init__(self) -> None:
        self.values.setflags(write=False)  # figures are shared between runs and visitors

    @classmethod
    def of(cls, measure: Measure, values: Floats, status: Status, source: Source) -> Self:
        """A figure with no interval, whose cells all have one status and source."""
        return cls(measure, values, (status,) * len(values), (source,) * len(values))

    @property
    def status(self) -> Status:
        return weakest(*set(self.statuses)) if self.statuses[1:] else self.statuses[0]

    @property
    def source(self) -> Source:
        return Source.joined(self.sources) if self.sources[1:] else self.sources[0]

    @cached_property
    def shown_statuses(self) -> tuple[str, ...]:
        return tuple(map(shown_status, self.statuses, self.sources))

    @property
    def shown_status(self) -> str:
        return shown_status_of(self.statuses, self.sources)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The ends of its interval. Without one, both are its values."""
        return self.interval or (self.values, self.values)

    def in_all_years(self) -> list["Figure"]:
        """Its file's figures of this measure and place, in order of time. Any year with a fault is left out."""
        entries = [self.history[period] for period in sorted(self.history.periods)] if self.history else [self]
        return [each for each in entries if isinstance(each, Figure)]

    def interval_with(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Its interval, widened by that of an independent error. The distances from the values add in squares."""
        values = self.values
        below, above = (np.hypot(own - values, other - values) for own, other in zip(self.bounds, (lower, upper)))
        return (values - below).clip(0), values + above

    def credited(self, status: Status, source: Source, where: Flags | bool = True) -> Self:
        """The same numbers, with another status and source for all cells or those marked in `where`."""
        marked = np.broadcast_to(where, len(self.values))
        statuses = tuple(status if mark else own for mark, own in zip(marked, self.statuses))
        return replace(
            self, statuses=statuses, sources=tuple(source if mark else own for mark, own in zip(marked, self.sources))
        )

    def mapped(
        self,
        measure: Measure,
        formula: Callable[[Floats], Floats],
        status: Status,
        source: Source,
        gives_way: bool = False,
    ) -> "Figure":
        """A figure of `measure`, made by a rising or falling formula from the values, interval and draws."""
        values, cells, redraw = formula(self.values), len(measure.cells), self.redraw
        return Figure(
            measure,
            values,
            (status,) * cells,
            (source,) * cells,
            interval=self.interval and span(*map(formula, self.interval)),
            draws=None if self.draws is None else np.array([formula(draw) for draw in self.draws]),
            year=self.year,
            redraw=redraw and partial(_through, formula, redraw),
            gives_way=gives_way,
        )

    def adjusted(self, formula: Callable[[Floats], Floats]) -> "Figure":
        """As `mapped`, but it stays the same measure, and each cell keeps its status and source."""
        figure = self.mapped(self.measure, formula, self.status, self.sources[0])
        return replace(figure, statuses=self.statuses, sources=self.sources)

    def with_cell(self, index: int, other: "Figure", its_index: int) -> "Figure":
        """The same figure with one cell of another's. That cell's interval and draws move in proportion."""
        is_it, value = np.arange(len(self.values)) == index, other.values[its_index]
        old, highest = self.values[index], max(self.measure.plausible[1], value)

        def changed(values: Floats) -> Floats:
            return np.where(is_it, np.minimum(values / old * value, highest) if old else value, values)

        figure = replace(self.adjusted(changed), gives_way=self.gives_way, level_is_certain=self.level_is_certain)
        return figure.credited(other.statuses[its_index], other.sources[its_index], is_it)

    def amended(self, status: Status, words: str, **facts: Any) -> Self:
        """The same numbers, with `words` and `facts` added to each source, and no status stronger than `status`."""
        statuses = {own: weakest(own, status) for own in set(self.statuses)}
        sources = {own: Source(f"{own}, {words}", own, **facts) for own in set(self.sources)}
        return replace(
            self,
            statuses=tuple(statuses[own] for own in self.statuses),
            sources=tuple(sources[own] for own in self.sources),
        )

    @property
    def status_if_lent(self) -> Status:
        """The user's own figure is stored as assumed, but is no guess."""
        return Status.BORROWED if self.shown_status == YOURS else weakest(Status.BORROWED, self.status)

    def lent_by(self, lender: str) -> Self:
        """The same numbers, as the location that borrows them has them."""
        return self.credited(self.status_if_lent, self.source.behind(f"From {lender}", lender=lender))

    def from_file(self, name: str) -> Self:
        """The same figure, whose sources know that they are in this file."""
        sources = {own: Source(own, own, files=(name,), is_set_by_user=own.is_set_by_user) for own in set(self.sources)}
        return replace(self, sources=tuple(sources[own] for own in self.sources))

    def if_possible(self) -> Self | None:
        """The same figure with a range that admits whatever is possible, or None if it lies outside even that."""
        figure = replace(self, measure=self.measure.lenient)
        return None if figure.implausibility() else figure

    def implausibility(self) -> tuple[int, str] | None:
        """The first cell that cannot be right, and why. A wrong unit is the usual cause."""
        measure, (low, high) = self.measure, self.measure.plausible

        def shown(value: float) -> str:
            return f"{value / measure.factor:,.6g}"

        for values in (self.values, *(() if self.draws is None else (self.draws.min(axis=0), self.draws.max(axis=0)))):
            for index in np.flatnonzero(~((low <= values) & (values <= high))).tolist():
                at = f" at {cell}" if (cell := str(measure.cells[index])) else ""
                return index, f"{shown(values[index])}{at} is outside {shown(low)} to {shown(high)} ({measure.unit})"
        if measure.least_peak and (peak := self.values.max()) < measure.least_peak:
            problem = f"its highest value, {shown(peak)}, is under {shown(measure.least_peak)} ({measure.unit})"
            return int(self.values.argmax()), problem
        if measure.adds_to_one:
            sexes = len({cell.sex for cell in measure.cells})
            for part, total in enumerate(self.values.reshape(sexes, -1).sum(axis=1)):
                if abs(total - 1) > 0.03:
                    return part * len(self.values) // sexes, f"its shares add up to {total:.1%}, not 100%"
        return None


def _through(formula: Callable[[Floats], Floats], redraw: Callable[[Draws], Floats], draw: Draws) -> Floats:
    return formula(redraw(draw))


class Missing(LookupError):
    """No file, rule or lender gives a measure. Its argument is the measure's name."""


Lookup = Callable[[str, Measure], Figure]  # given a location
Entry = Figure | str  # or why the figure cannot be used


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
