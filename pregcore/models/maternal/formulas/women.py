"""The women alive, by time and age, and how many of their pregnancies fall in each cell of the timeline.

By default pregnancies end at exactly the input rates, so the women alive are all that is needed. With another start or
age shift, `CohortGrid` also follows each run's conceptions, by month of time and of age.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array

from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS
from pregcore.models.maternal.formulas.products import Terms
from pregcore.models.maternal.formulas.timeline import (
    ConceptionWindows,
    Schedule,
    conception_windows,
    period_edges,
    schedule_of,
)
from pregcore.models.maternal.settings import MaternalSettings
from pregcore.models.open.formulas.cohort import national_scale
from pregcore.models.open.formulas.renewal import (
    STEPS_PER_MONTH,
    STEPS_PER_YEAR,
    changing_rates,
    monthly_conceptions,
    monthly_not_pregnant,
    renewal,
)
from pregcore.models.open.settings import chosen_shift, returns_input
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy.definitions import ENTRY_AGES, EXIT_AGE, RECOVERY_YEARS, AgeShift
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, PregnancyEnds
from pregcore.models.run_axis import dot
from pregcore.units import AGE_GROUPS, GROUP_YEARS, OLDEST, YEARS_PER_WEEK, YOUNGEST, Floats, Ints, ratio

_YEARS_BEFORE = 1  # a grid starts this early, for the pregnancies that are under way at the start
_MONTHS_BEFORE = 12 * _YEARS_BEFORE
_GROUP_EDGES = np.arange(YOUNGEST, OLDEST + 1.0, GROUP_YEARS)


def expected_pregnancies(settings: MaternalSettings, ends: PregnancyEnds, mortality: Floats) -> tuple[Floats, Floats]:
    """Pregnancies that reach their event, as [cell, age group, run]; and woman-years, as [period, step of age, run].

    `mortality` is [year's row, age group, run].
    """
    schedule, steps = schedule_of(settings), 3 if settings.years >= 1 else 12
    windows, alive = conception_windows(schedule), women_alive(settings, ends, mortality, steps)
    shares = ends.mean_of(windows.timeline.by_day)[windows.timeline.terms, np.arange(len(windows.timeline.terms))]
    if returns_input(settings):
        counts = _at_input_rates(schedule, ends, shares, alive, steps)
    else:
        counts = _run_by_run(settings, windows, ends, mortality, shares)
    by_period = np.diff(_area_of_nodes(period_edges(settings.years), len(alive), steps), axis=0)
    return counts, dot(by_period, alive) / steps


def ages_of(steps: int) -> Floats:
    """The middle of each step of age, with this many steps in a year."""
    return YOUNGEST + (np.arange(AGE_GROUPS * GROUP_YEARS * steps) + 0.5) / steps


def women_alive(settings: MaternalSettings, ends: PregnancyEnds, mortality: Floats, steps: int) -> Floats:
    """Women per year of age: [start of a step of time, step of age, any runs]. A year has `steps` of each."""
    ages, start = ages_of(steps), _YEARS_BEFORE * steps
    first, stop, leaving = np.searchsorted(ages, [*ENTRY_AGES, EXIT_AGE])
    density = ends.women / GROUP_YEARS / national_scale(settings, ends)
    halfway = np.exp(-mortality / steps / 2).repeat(GROUP_YEARS * steps, axis=1)  # the share who survive half a step
    surviving, girls = halfway[:, :-1] * halfway[:, 1:], settings.age_in * density[:, 0] * halfway[:, first]

    alive = np.zeros((start + math.ceil(steps * (settings.years + FOLLOW_UP_YEARS)) + 1, *halfway.shape[1:]))
    alive[start, first:stop] = density[0].repeat(GROUP_YEARS * steps, axis=0)[first:stop]
    for step in range(start, 0, -1):
        alive[step - 1, first:-1] = alive[step, first + 1 :] / surviving[0, first:]
    for step in range(start, len(alive) - 1):
        row = min((step - start) // steps + 1, len(mortality) - 1)
        alive[step + 1, 1:leaving] = alive[step, : leaving - 1] * surviving[row, : leaving - 1]
        alive[step + 1, first] = girls[row]
    return alive


def _run_by_run(
    settings: MaternalSettings, windows: ConceptionWindows, ends: PregnancyEnds, mortality: Floats, shares: Floats
) -> Floats:
    """Runs that have the same women, as most of a sensitivity analysis do, are followed once."""
    found, keys = dict[bytes, Floats](), []
    for run, own in enumerate(shares.T):
        keys.append(b"".join(each[..., run].tobytes() for each in (ends.women, ends.rates, ends.gestations, mortality)))
        if keys[-1] not in found:
            grid = CohortGrid(settings, ends.of_run(run), mortality[..., run])
            found[keys[-1]] = windows.sums @ grid.pregnancies(windows, own)
    return np.dstack([found[key] for key in keys])


def _at_input_rates(schedule: Schedule, ends: PregnancyEnds, shares: Floats, alive: Floats, steps: int) -> Floats:
    """pregnancies = ∫ (women in the age group at the event × the rate of the group that they are in at the end) dt

    Most are in the same group at both times. The others are those who flow over the group's upper edge between the
    event and a later end, or over its lower edge between the end and a later event. `shares` are [duration, run].
    """
    by_group = alive.reshape(len(alive), AGE_GROUPS, -1, alive.shape[-1])
    over_upper, over_lower = np.zeros((2, len(alive), AGE_GROUPS, alive.shape[-1]))  # per year, in each step
    over_upper[:-1, :-1], over_lower[:-1, 1:] = by_group[:-1, :-1, -1], by_group[1:, 1:, 0]
    women = np.concatenate([by_group.sum(axis=2) / steps, over_upper, over_lower])

    rates = ends.by_term[conception_windows(schedule).timeline.terms] * shares[:, None, None]
    gains = np.zeros((3, *rates.shape))  # each multiplies one part of `women`: [3, duration, row, age group, run]
    gains[0], gains[1, :, :, :-1] = rates, np.diff(rates, axis=2)
    gains[2, :, :, 1:] = -gains[1, :, :, :-1]
    terms = _integrals(schedule, len(alive), steps, len(ends.women))
    return np.maximum(terms.sums(women, gains.reshape(-1, 1, *rates.shape[2:]))[:, 0], 0)


@lru_cache(maxsize=8)
def _integrals(schedule: Schedule, nodes: int, steps: int, rows: int) -> Terms:
    """The integrals of `_at_input_rates`. Women are linear within a step of time, and flows are even."""
    windows = conception_windows(schedule)
    timeline, since, until = windows.timeline, windows.since, windows.until
    time, duration = timeline.since_conception[windows.event], timeline.duration[windows.event]

    def over_windows(area: Callable[[Floats, int, int], Floats], after: Floats) -> Floats:
        return area(until + after, nodes, steps) - area(since + after, nodes, steps)

    flowed = over_windows(_area_of_flows, duration) - over_windows(_area_of_flows, time)
    weights = np.hstack([over_windows(_area_of_nodes, time), flowed, -flowed])  # [window, row of `women`]
    window, left = np.nonzero(weights > 1e-11)
    row = _row((since + until) / 2 + duration, rows)
    right = (left // nodes * len(timeline.terms) + timeline.which[windows.event[window]]) * rows + row[window]
    shape = (len(since), 3 * len(timeline.terms) * rows * 3 * nodes)
    by_cell = (windows.sums @ coo_array((weights[window, left], (window, right * 3 * nodes + left)), shape)).tocoo()
    cell, (right, left) = by_cell.row.astype(int), np.divmod(by_cell.col.astype(int), 3 * nodes)
    return Terms.of(len(windows.kind), cell, left, right, by_cell.data)


def _area_of_nodes(times: Floats, nodes: int, steps: int) -> Floats:
    """Each node's weight in the integral of a linear interpolation up to each time, less a constant: [time, node]."""
    after = np.clip(steps * (times[:, None] + _YEARS_BEFORE) - np.arange(nodes), -1, 1)
    return (after - after * abs(after) / 2) / steps


def _area_of_flows(times: Floats, nodes: int, steps: int) -> Floats:
    """Each step's weight in the integral, up to each time, of all who have flowed by then: [time, step]."""
    after = steps * (times[:, None] + _YEARS_BEFORE) - np.arange(nodes)
    return (after.clip(0, 1) ** 2 / 2 + (after - 1).clip(0)) / steps**2


def _row(time: Floats, rows: int) -> Ints:
    """The row of rates that holds at each time."""
    return np.clip(np.floor(time + 1), 0, rows - 1).astype(int)


class CohortGrid:
    """One run's women and their conceptions, on a grid of months of time and months of age."""

    def __init__(self, settings: MaternalSettings, ends: PregnancyEnds, mortality: Floats) -> None:
        self._rows, self._ends, self._mortality = len(ends.women), ends, mortality
        self._density = ends.women[0] / GROUP_YEARS / national_scale(settings, ends)  # per year of age
        self._start, shift = Start[settings.start.upper()], chosen_shift(settings)
        self._alive = women_alive(settings, ends, mortality, 12)

        # conceptions = a factor for the month and age of conception × one for the year and age group of the end.
        # `_running` is the cumulative sum of the first: [term, month, month of age].
        self._looks_ahead = shift is AgeShift.EXACT
        at_start = (self._alive[:-1] + self._alive[1:]) / 2 * self._conception_rates(shift, settings.step_days)
        self._running: Floats = np.zeros(np.add(at_start.shape, (0, 1, 1)))
        self._running[:, 1:, 1:] = at_start.cumsum(axis=1).cumsum(axis=2) / 144

    def pregnancies(self, windows: ConceptionWindows, shares: Floats) -> Floats:
        """The pregnancies conceived in each window that reach its event: [window, age group at the event].

        `shares` are each duration's share of its term.
        """
        timeline, since, until = windows.timeline, windows.since[:, None], windows.until[:, None]
        which, time = timeline.which[windows.event, None], timeline.since_conception[windows.event, None]
        term, duration = timeline.terms[which], timeline.duration[windows.event, None]
        at_end, by_then = (self._conceived(term, since, until, _GROUP_EDGES - years) for years in (duration, time))
        # Women who change age group between the event and the pregnancy's end take the rate of the group at the end.
        crossing, is_before, conceived = by_then - at_end, time < duration, (since + until) / 2
        other = np.where(is_before, crossing[:, 1:], -crossing[:, :-1])
        women = np.array([np.diff(by_then) - other, other])
        women[women < 1e-12 * self._density.max()] = 0  # so few are only rounding error
        if self._looks_ahead:
            ending_at = np.arange(AGE_GROUPS) + np.multiply.outer([0, 1], np.where(is_before, 1, -1))
            women *= self._ends.by_term[term, _row(conceived + duration, self._rows), ending_at.clip(0, AGE_GROUPS - 1)]
        counts = women.sum(axis=0) * np.exp(-self._mortality[_row(conceived + time / 2, self._rows)[:, 0]] * time)
        if self._start is Start.TABLE:
            counts += self._under_way_at_start(term[:, 0], duration, time, since, until)
        return counts * shares[which]

    def _conception_rates(self, shift: AgeShift, step_days: int) -> Floats:
        """Conceptions per woman a year: [term, month, month of age]."""
        equation, months = renewal(self._ends, shift, step_days), len(self._alive) - 1 - _MONTHS_BEFORE
        if self._rows > 1:
            calendar = changing_rates(self._ends, shift, equation)
            return monthly_conceptions(equation, calendar, self._start, _MONTHS_BEFORE, months)
        per_free_woman = (1 if equation.looks_ahead else STEPS_PER_YEAR * equation.rate) / equation.divisor
        monthly = per_free_woman.reshape(-1, 1, self._alive.shape[1], STEPS_PER_MONTH).mean(axis=3)
        free = monthly_not_pregnant(equation, self._start, months)
        earlier = np.repeat(free[:1] * (self._start is Start.STEADY), _MONTHS_BEFORE, axis=0)
        return monthly * np.concatenate([earlier, free])

    def _conceived(self, term: Ints, since: Floats, until: Floats, age: Floats) -> Floats:
        """The conceptions between two times and below an age, by bilinear interpolation in `_running`."""
        terms, rows, columns = self._running.shape
        running, position = self._running.ravel(), np.maximum(12 * (age - YOUNGEST), 0)
        column = position.astype(int)
        across = position - column

        def by(time: Floats) -> Floats:
            month = 12 * time + _MONTHS_BEFORE
            row = np.minimum(month.astype(int), rows - 2)
            corner = ((term % terms) * rows + row) * columns + column
            early, late = (running[at] + across * (running[at + 1] - running[at]) for at in (corner, corner + columns))
            return early + (month - row) * (late - early)

        return by(until) - by(since)

    def _under_way_at_start(self, term: Ints, duration: Floats, time: Floats, since: Floats, until: Floats) -> Floats:
        """With start="table", the pregnancies that are under way or just over at the start: [window, age group]."""
        rates, middle = self._ends.by_term[:, 0], (since + until) / 2
        pregnant = self._ends.by_day @ MIDDAY_WEEKS @ rates * YEARS_PER_WEEK * ratio(rates, rates.sum(axis=0), empty=0)
        per_year = np.where(middle > -duration, pregnant[term] / duration, rates[term]) * self._density
        per_year *= (-duration - RECOVERY_YEARS < middle) & (middle < 0)
        older = middle + time  # the time since the start, in which some have moved up an age group
        moved = per_year * (GROUP_YEARS - older) + np.roll(per_year, 1, axis=1) * older
        mortality = self._mortality[min(1, len(self._mortality) - 1)]  # in the run's first year
        return moved * (until - since) * np.exp(-mortality * older)
