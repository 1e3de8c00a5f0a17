"""The hazard of conception, which the documents call incidence_p, under each age shift, laid out for the sampler.

    incidence_p = E ÷ prevalence_np

E is the rate at which pregnancies end, and prevalence_np the share of women who are neither pregnant nor recovering.
Under the exact shift, a pregnancy of length x starts at age a with the E of age a + x. Under the others, the whole
quotient is looked up at a, a + d or a − d. Ages are tabulated in *cells* of 1/48 year.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, index, kernel
from pregcore.inputs.figures.birth_table import gestations, grid_of
from pregcore.inputs.values import Values
from pregcore.models.pregnancy.definitions import (
    FULL,
    LONGEST_WEEKS,
    PARTIAL,
    PARTIAL_TERM_WEEKS,
    RECOVERY_WEEKS,
    RECOVERY_YEARS,
    SHORTEST_FULL_TERM_WEEKS,
    AgeShift,
)
from pregcore.models.pregnancy.sampler import PregnancyRates, age_shift_weeks, row_at
from pregcore.units import AGE_GROUPS, GROUP_YEARS, OLDEST, WEEKS_PER_YEAR, YEARS_PER_WEEK, YOUNGEST, Floats, Ints

_CELLS_PER_YEAR = 48
_CELL_WEEKS = WEEKS_PER_YEAR / _CELLS_PER_YEAR
_SPAN = math.ceil((LONGEST_WEEKS + RECOVERY_WEEKS) / _CELL_WEEKS) + 1  # the most cells from conception to recovery
_CELLS_PER_GROUP = GROUP_YEARS * _CELLS_PER_YEAR
_CELL_AGES = YOUNGEST + np.arange((OLDEST - YOUNGEST) * _CELLS_PER_YEAR) / _CELLS_PER_YEAR
_GUIDE_STEPS = 2048
_EPSILON = 1e-9  # keeps a cell's own edges from rounding into the next age group


class Conception(NamedTuple):
    """What `incidence_p` reads, and an upper bound on it from which conceptions are proposed."""

    rate: Floats  # by row, term and age group: E under the exact shift, and else E ÷ prevalence_np
    shift_years: float  # 0, d or −d
    own_duration: float  # 1 where the rate is looked up at the end of her own pregnancy, else 0
    boost: Floats  # by cell: 1 ÷ prevalence_np, or 1 where `rate` is already divided by it
    bound: Floats  # by term and cell: incidence_p is never above it
    cumulative: Floats  # the integral of both terms' bounds over age, at the cells' edges
    guide: Ints  # by even step of `cumulative`: the cell at which to start searching it
    not_pregnant: Floats  # prevalence_np by cell, in the steady state
    recent_bound: Floats  # by term and age group: an upper bound on conceptions per woman in the year before
    years_pregnant: Floats  # by term and age group: the table's prevalence_p, with actual mean durations
    incidence: Floats  # E, by term and age group
    prevalence_until: Floats  # see _DurationMixture.prevalence_until
    longest_episode_years: float  # from conception to recovery


def conception_hazards(
    values: Values, years: Sequence[PregnancyRates], age_shift: AgeShift, other_years: Sequence[PregnancyRates] = ()
) -> Conception:
    """`years` are by row. The bound covers `other_years` too, so that a target and its trend share their proposals."""
    rates, durations = years[0], _DurationMixture(values)
    longest_years = grid_of(values).longest_weeks * YEARS_PER_WEEK
    incidence = np.array([[each.full_term, each.partial_term] for each in (*years, *other_years)])
    years_pregnant = incidence * durations.mean_years[:, None]
    not_pregnant_by_group = 1 - (years_pregnant + incidence * RECOVERY_YEARS).sum(axis=1, keepdims=True)
    if age_shift is AgeShift.EXACT:
        not_pregnant = 1 - _exact_prevalence(incidence.max(axis=0), durations).sum(axis=0)
        rate, shift, boost = incidence, 0.0, 1 / not_pregnant
        bound = boost * _highest(rate.max(axis=0), 0, longest_years)
    else:
        sign = {AgeShift.NONE: 0, AgeShift.MEAN: 1, AgeShift.REVERSED: -1}[age_shift]
        rate, shift = incidence / not_pregnant_by_group, sign * age_shift_weeks(rates) * YEARS_PER_WEEK
        boost, not_pregnant = np.ones(len(_CELL_AGES)), np.ones(len(_CELL_AGES))
        bound = _highest(rate.max(axis=0), shift, shift)
        straddle = shift * _CELLS_PER_YEAR % 1  # the part of a cell that can lie in the next age group
        near, far = (_rate_at(rate[0], shift + offset) for offset in (_EPSILON, 1 / _CELLS_PER_YEAR - _EPSILON))
        _solve_renewal((1 - straddle) * near + straddle * far, durations.years_after_conception(), not_pregnant)
    by_group = (bound * not_pregnant).reshape(2, AGE_GROUPS, _CELLS_PER_GROUP).max(axis=2)
    cumulative = np.r_[0, bound.sum(axis=0).cumsum() / _CELLS_PER_YEAR]
    return Conception(
        rate=rate[: len(years)],
        shift_years=shift,
        own_duration=float(age_shift is AgeShift.EXACT),
        boost=boost,
        bound=bound,
        cumulative=cumulative,
        guide=np.searchsorted(cumulative[1:-1], np.linspace(0, cumulative[-1], _GUIDE_STEPS + 1)),
        not_pregnant=not_pregnant,
        recent_bound=np.maximum(by_group, np.roll(by_group, 1, axis=1)),
        years_pregnant=years_pregnant[0],
        incidence=incidence[0],
        prevalence_until=durations.prevalence_until(),
        longest_episode_years=longest_years + RECOVERY_YEARS,
    )


class _DurationMixture:
    """The distribution of duration_p for each term: a mixture of uniform ones, for each row of births and losses."""

    def __init__(self, values: Values) -> None:
        grid, (girls, boys) = grid_of(values), gestations(values)
        self._ranges = np.vstack([np.maximum(grid.rows, SHORTEST_FULL_TERM_WEEKS), PARTIAL_TERM_WEEKS])
        self._shares = np.zeros((2, len(self._ranges)))
        self._shares[FULL, :-1] = girls + values.male_share * (boys - girls)
        self._shares[PARTIAL, -1] = 1
        self.mean_years = self._weeks_within(np.array([LONGEST_WEEKS]))[:, 0] * YEARS_PER_WEEK

    def years_around_end(self) -> Floats:
        """By term, years pregnant or recovering in each cell from _SPAN before the end to _SPAN after it."""
        weeks_before = (np.arange(_SPAN, -_SPAN - 2, -1) + 0.5) * _CELL_WEEKS
        return -np.diff(self._weeks_within(np.maximum(weeks_before, -RECOVERY_WEEKS))) * YEARS_PER_WEEK

    def years_after_conception(self) -> Floats:
        """Likewise, in each cell from that of conception onwards."""
        weeks = np.maximum(np.arange(_SPAN + 1) - 0.5, 0) * _CELL_WEEKS
        return np.diff(self._weeks_within(weeks - RECOVERY_WEEKS)) * YEARS_PER_WEEK

    def prevalence_until(self) -> Floats:
        """By term and cell from six weeks ago: 1 − prevalence_np now, if ends are at a rate of 1 until then."""
        weeks_ahead = np.arange(_SPAN + 1) * _CELL_WEEKS - RECOVERY_WEEKS
        return (self._weeks_within(weeks_ahead) + RECOVERY_WEEKS) * YEARS_PER_WEEK

    def _weeks_within(self, weeks: Floats) -> Floats:
        """By term, the mean of min(duration, weeks)."""
        low, high = self._ranges.T[..., None]
        inside = np.clip(weeks, low, high) - low
        return self._shares @ (np.minimum(weeks, high) - inside**2 / (2 * (high - low)))


def _exact_prevalence(incidence: Floats, durations: _DurationMixture) -> Floats:
    """By term, the share of women pregnant or recovering when pregnancies end at exactly the input rates."""
    ends = np.repeat(incidence, _CELLS_PER_GROUP, axis=1)
    return np.array([np.convolve(rate, years, "same") for rate, years in zip(ends, durations.years_around_end())])


def _rate_at(rate: Floats, offset_years: float) -> Floats:
    """By term and cell, the rate at the cell's start plus an offset."""
    groups = ((_CELL_AGES + offset_years - YOUNGEST) / GROUP_YEARS).astype(int)
    return rate.take(groups, axis=1, mode="clip")


def _highest(rate: Floats, nearest_years: float, furthest_years: float) -> Floats:
    """By term and cell, the highest rate that is met between these offsets from any age in the cell."""
    return np.maximum(
        _rate_at(rate, nearest_years + _EPSILON), _rate_at(rate, furthest_years + 1 / _CELLS_PER_YEAR - _EPSILON)
    )


@kernel
def _solve_renewal(hazards: Floats, years_after: Floats, not_pregnant: Floats) -> None:
    """Fill prevalence_np by cell: 1 minus the earlier conceptions whose pregnancy or recovery is still running."""
    for cell in range(_SPAN, len(not_pregnant)):
        running = own = 0.0
        for term in (FULL, PARTIAL):
            own += hazards[term, cell] * years_after[term, 0]
            for lag in range(1, _SPAN):
                running += hazards[term, cell - lag] * not_pregnant[cell - lag] * years_after[term, lag]
        not_pregnant[cell] = max(1 - running, 0) / (1 + own)


@compiled
def age_group(age: float) -> int:
    return index((age - YOUNGEST) * (1 / GROUP_YEARS))


@compiled
def cell_of(age: float) -> int:
    return index((age - YOUNGEST) * _CELLS_PER_YEAR)


@compiled
def incidence_p(conception: Conception, age: float, time: float, years: float, term: int, boost: float) -> float:
    """For pregnancies of one term and length, given `boost_at`. The exact shift takes the rate at their end."""
    ahead = conception.own_duration * years
    row, group = row_at(len(conception.rate), time + ahead), age_group(age + conception.shift_years + ahead)
    return conception.rate[row, index(term), group] * boost


@compiled
def boost_at(conception: Conception, age: float, time: float) -> float:
    """`Conception.boost`, as it is at this time."""
    if _prevalence_changes(conception):
        return 1 / prevalence_np(conception, age, time)
    return conception.boost[cell_of(age)]


@compiled
def prevalence_np(conception: Conception, age: float, time: float) -> float:
    """The share of women of this age who can conceive. For shifts other than the exact one, `time` is at most 0.

    Under the exact shift, it follows from the rates at which pregnancies have just ended and are about to. In those 50
    weeks she can pass one new year and one new age group, so there are up to three rates: early, between and late.
    """
    if not _prevalence_changes(conception):
        return conception.not_pregnant[cell_of(age)]
    age, time = YOUNGEST + (cell_of(age) + 0.5) / _CELLS_PER_YEAR - RECOVERY_YEARS, max(time - RECOVERY_YEARS, -1.0)
    rate, row, group = conception.rate, row_at(len(conception.rate), time), age_group(age)
    next_row, next_group = index(min(row + 1, len(rate) - 1)), min(group + 1, AGE_GROUPS - 1)
    to_new_year, to_new_group = row - time, YOUNGEST + GROUP_YEARS * (group + 1) - age
    between = (next_row, group) if to_new_year < to_new_group else (row, next_group)
    first, second = _position(min(to_new_year, to_new_group)), _position(max(to_new_year, to_new_group))
    prevalence = 0.0
    for term in range(2):
        until = conception.prevalence_until[term]
        early, late = _interpolated(until, first), until[_SPAN] - _interpolated(until, second)
        prevalence += rate[row, term, group] * early + rate[next_row, term, next_group] * late
        prevalence += rate[between[0], term, between[1]] * (until[_SPAN] - early - late)
    return 1 - prevalence


@compiled
def _prevalence_changes(conception: Conception) -> bool:
    """Whether prevalence_np changes during the run: under the exact shift, with rates that change."""
    return len(conception.rate) > 1 and conception.own_duration > 0


@compiled
def _position(years: float) -> float:
    """Years as a fractional cell of `Conception.prevalence_until`."""
    return min(max(years * _CELLS_PER_YEAR, 0.0), _SPAN - _EPSILON)


@compiled
def _interpolated(by_cell: Floats, position: float) -> float:
    cell = index(position)
    return by_cell[cell] + (position - cell) * (by_cell[cell + 1] - by_cell[cell])


@compiled
def cumulative_at(by_cell: Floats, age: float) -> float:
    """The proposals that a woman expects up to this age. `by_cell` is `Conception.cumulative`."""
    return _interpolated(by_cell, (age - YOUNGEST) * _CELLS_PER_YEAR)


@compiled
def age_reaching(by_cell: Floats, guide: Ints, cumulative: float) -> float:
    """The inverse of `cumulative_at`."""
    cell = index(guide[index(cumulative * (_GUIDE_STEPS / by_cell[-1]))])
    cell += by_cell[cell + 1] <= cumulative  # so that the loop is mostly skipped, and predictable
    while by_cell[cell + 1] <= cumulative:
        cell += 1
    position = cell + (cumulative - by_cell[cell]) / (by_cell[cell + 1] - by_cell[cell])
    return YOUNGEST + position * (1 / _CELLS_PER_YEAR)
