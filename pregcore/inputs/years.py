"""Which years a figure comes from, and what the reader is told about them.

There is one rule. A figure has its own value in its own years, lies on a straight line between them, and follows the
built-in trend beyond them. The years of all files count together, and the later file wins in a year that two have.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError, attempted, listed, some
from pregcore.inputs.built_in.demography import demography, row_of
from pregcore.inputs.built_in.trends import has_trend, moved
from pregcore.inputs.figures.draws import drawn
from pregcore.inputs.figures.figure import Entry, Figure, Status, weakest
from pregcore.inputs.figures.periods import (
    BUILT_IN_YEAR,
    FIRST_YEAR,
    LAST_ESTIMATE,
    LAST_YEAR,
    Period,
    nearest_built_in,
)
from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.figures.source import Source
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.fallbacks import UN
from pregcore.inputs.measures.measure import Derivation, lower_first
from pregcore.inputs.places.countries import countries_in
from pregcore.inputs.places.names import EVERYWHERE
from pregcore.inputs.run_inputs import Inputs, YearGap
from pregcore.inputs.values import REMEMBERED, UN_BIRTHS, Values, past
from pregcore.messages import Named, Note, NoteKind
from pregcore.units import Floats

_BUILT_IN = Period(BUILT_IN_YEAR, BUILT_IN_YEAR)
_MOST_NOTES, _MOST_GAPS = 12, 6


class Point(NamedTuple):
    """What one layer gives for one period. With no period, it holds in every year."""

    key: Key
    layer: int
    period: Period | None
    entry: Entry
    derivation: Derivation | None = None  # where it is an ingredient of the measure that is wanted

    @property
    def height(self) -> tuple[int, int]:
        """Greater for what was given later."""
        return self.layer, self.entry.layer if isinstance(self.entry, Figure) else 0

    def distance(self, year: int) -> int:
        return self.period.distance(year) if self.period else 0

    def side(self, year: int) -> int:
        """-1 if it lies before that year, 1 if after it, and else 0."""
        return int(np.sign(self.period.nearest(year) - year)) if self.period else 0


# The rule


def is_dated(entry: Entry) -> bool:
    return isinstance(entry, Figure) and entry.year is not None


def points_around(key: Key, entries: Mapping[int, Entry], year: int) -> list[Point]:
    """Of one measure's entries by layer: the period that has the year, or else the nearest before it and after it.

    Where periods are as near, the later file wins, and then the period's rank. A fault counts only in the last file.
    """
    figures = {layer: each for layer, each in entries.items() if isinstance(each, Figure) and each.year}
    if not figures:
        return [Point(key, layer, None if layer else _BUILT_IN, entry) for layer, entry in entries.items()]
    dated = [
        (period.distance(year), -layer, period.rank(year), period)
        for layer, figure in figures.items()
        for period in (figure.history.periods if figure.history else filter(None, [figure.year]))
    ]
    sides: dict[bool, Point] = {}
    for distance, later, _, period in sorted(dated):
        figure, is_after = figures[-later], period.first > year
        if is_after in sides:
            continue
        entry = figure.history[period] if figure.history and period != figure.year else figure
        if isinstance(entry, Figure) or (entry and -later == max(figures)):
            sides[is_after] = Point(key, -later, period, entry)
            if not distance:
                break
    return [sides[side] for side in sorted(sides)]


def best_points(points: Sequence[Point], year: int, replaces_earlier: Callable[[int], bool]) -> list[Point]:
    """The same choice among the points of a measure and of its ingredients.

    The last file's point wins outright if it has no year, or if that layer `replaces_earlier` ones.
    """
    if not points:
        return []
    latest = max(points, key=lambda point: point.height)
    if not latest.layer or not latest.period or replaces_earlier(latest.layer):
        return [latest]
    dated = [point for point in points if point.layer and point.period]
    nearest, *others = sorted(dated, key=lambda point: (point.distance(year), *(-each for each in point.height)))
    opposite = [point for point in others if point.side(year) * nearest.side(year) < 0]
    return sorted([nearest, *opposite[:1]], key=lambda point: point.side(year))


def in_year(points: Sequence[Point], figures: Sequence[Figure], location: str, year: int, source: str) -> Figure:
    """The figure for a year, from the figures at the points around it."""
    match [point.period for point in points]:
        case [Period() as before, Period() as after]:
            return _between(figures[0], figures[1], before, after, location, year)
        case [Period() as period]:
            return moved(figures[0], location, period.nearest(year), year, source)
    return figures[0]


def ends_of_line(points: Sequence[Point], year: int) -> list[int]:
    """The years in which the line between two points starts and ends."""
    return [point.period.nearest(year) for point in points if point.period]


def _between(first: Figure, second: Figure, before: Period, after: Period, location: str, year: int) -> Figure:
    """The figure on the straight line from the end of one period to the start of another."""
    share = (year - before.last) / (after.first - before.last)

    def mixed(earlier: Floats, later: Floats) -> Floats:
        return earlier + share * (later - earlier)

    def redraw(draw: Draws) -> Floats:
        return mixed(drawn(first, location, draw), drawn(second, location, draw))

    lower, upper = map(mixed, first.bounds, second.bounds)
    draws = [each.draws for each in (first, second) if each.draws is not None]
    figure = Figure(
        first.measure,
        mixed(first.values, second.values),
        tuple(map(weakest, first.statuses, second.statuses)),
        tuple(Source.joined(pair, " and ") for pair in zip(first.sources, second.sources)),
        interval=(lower, upper) if first.interval or second.interval else None,
        draws=mixed(*draws) if len(draws) == 2 and np.shape(draws[0]) == np.shape(draws[1]) else None,
        redraw=redraw if first.redraw or second.redraw else None,
        gives_way=first.gives_way or second.gives_way,
    )
    return figure.amended(Status.DERIVED, f"interpolated between {before} and {after}")


# What the reader is told


def check_built_in(year: int | None) -> None:
    """Refuse a year that a run without files has no figures for."""
    if year is not None and year != nearest_built_in(year):
        raise InputError(
            Named("year"), f" must be from {FIRST_YEAR} to {LAST_YEAR}, not {year}. Other years need input files."
        )


def notes_on_year(year: int) -> list[Note]:
    if year != (end := nearest_built_in(year)):
        text = f"Only the files' figures are for {year}. Any others are for {end}, the nearest built in."
    elif year > LAST_ESTIMATE:
        text = f"Figures for {year} are projections: the UN's medium variant, and formulas that follow it."
    else:
        return []
    return [Note(NoteKind.INPUTS, text, subject="year")]


def notes_on_undated(files: Iterable[str], year: int) -> list[Note]:
    """A note for each of these files, which gave figures without a year."""
    texts = (f"{name} names no year, so its figures are used as they are in {year}." for name in files)
    return [] if year == BUILT_IN_YEAR else [Note(NoteKind.FILES, text) for text in texts]


def years_in_words(points: Sequence[Point], location: str, year: int, source: str) -> str:
    """The years that a figure comes from, in brackets, to stand after its name."""
    point, *later = points
    if not point.period:
        return ""
    if later:
        return f" (between {point.period} and {later[0].period})"
    return f" ({point.period}, moved to {year})" if _is_moved(point, location, year, source) else f" ({point.period})"


def gap_in_files(
    key: Key, points: Sequence[Point], files: Mapping[int, Dataset], year: int, source: str
) -> list[YearGap]:
    """How the files' figure stands in for this year, if they do not give it."""
    (place, name), (point, *later) = key, points
    if not point.layer or place == EVERYWHERE or (point.period and not point.distance(year)):
        return []
    if later or not point.period:
        ending = "it is interpolated" if later else "its one figure holds"
    elif _is_moved(point, place, year, source):
        ending = f"it follows the built-in trend from {point.period.nearest(year)}"
    else:
        ending = f"it holds at that of {point.period}"
    names = list(dict.fromkeys(files[each.layer].name for each in points))
    subject = f"{listed(names)} {'have' if names[1:] else 'has'} no {lower_first(MEASURES[name].label)}"
    return [YearGap(NoteKind.FILES, f"{subject} for {place} in ", f", so {ending}.")]


def gap_in_built_in(year: int) -> list[YearGap]:
    gap = YearGap(NoteKind.INPUTS, "There are no built-in figures for ", f", so they hold at those of {LAST_YEAR}.")
    return [gap] if year > LAST_YEAR else []


def _is_moved(point: Point, location: str, year: int, source: str) -> bool:
    return bool(point.period and has_trend(MEASURES[point.key[1]], location, point.period.nearest(year), year, source))


# The years after and before a run's own


def with_later_years(inputs: Inputs, year: int, count: int, inputs_in: Callable[[int], Inputs]) -> Inputs:
    """The inputs with the figures of `count` later years, and of one more, in which the last pregnancies end."""
    later, gaps = {}, defaultdict[YearGap, list[int]](list)
    for each in range(year, year + count + 2):
        if isinstance(found := attempted(inputs_in, each), InputError):
            raise InputError(f"In {each}: ", found)
        later[each] = found
        for gap in found.gaps if each <= year + count else ():
            gaps[gap].append(each)
    notes = [Note(gap.kind, gap.opening, _spans(years), gap.ending) for gap, years in gaps.items()]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [
            Note(NoteKind.FILES, "Other figures were filled in too: see the table of yearly inputs.")
        ]
    return replace(inputs, by_year=later, remarks=(*inputs.remarks, *notes), context=_un_births(inputs))


def with_past(inputs: Inputs, year: int, values_in: Callable[[int], Values]) -> Inputs:
    """The inputs with their earlier years, for charts. No result needs those, so one that cannot be read is blank."""
    blank = Values({each.name: np.full(len(each.cells), np.nan) for each in REMEMBERED})
    years = [attempted(values_in, each) for each in range(min(FIRST_YEAR, year), year + 1)]
    known = [blank if isinstance(each, InputError) else each for each in years]
    series = {past(each).name: _blank_while_constant([one.of(each) for one in known]).ravel() for each in REMEMBERED}
    return replace(inputs, context=_un_births(inputs) | series)


def _blank_while_constant(years: Sequence[Floats]) -> Floats:
    """The values by year, with NaN for the first years in which a figure was only held still."""
    values = np.array(years)
    values[:-1][np.logical_and.accumulate((values[:-1] == values[1:]).all(axis=1))] = np.nan
    return values


def _un_births(inputs: Inputs) -> Values:
    """The UN's births by year, whatever the files say. They are blank for a place that is not made of countries."""
    places = [name for each in inputs.members or [inputs] for name in countries_in(each.name)]
    if not set(places) <= row_of().keys():
        return Values({UN_BIRTHS: np.full(LAST_YEAR + 1 - FIRST_YEAR, np.nan)})
    return Values({UN_BIRTHS: demography(UN.LIVE_BIRTHS)[sorted(row_of()[name] for name in places), :, 0].sum(axis=0)})


def _spans(years: Sequence[int]) -> str:
    """Years in words, with those that follow one another joined, as in "2022–2024 and 2030"."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda each: each[1] - each[0])]
    return some([Period(run[0], run[-1]) for run in runs], _MOST_GAPS)
