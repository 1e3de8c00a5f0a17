"""The renewal equation: what is expected of a *generation* of women, who are all of one age, leaving deaths aside.

Age and time go in *steps* of 1/48 year. A *lag* is the number of steps from conception to the end of a pregnancy.
The solution, `counts`, is by age step and Cumulative: how often a woman has so far conceived, ended a pregnancy, and
so on. The share of women in each state is the difference between two of those. At each age a,

    prevalence_np(a) = 1 − conceived(a) + recovered(a)
    conceptions(a)   = incidence_p(a) × prevalence_np(a)
    ends(a)          = the sum over lags of conceptions(a − lag) × the chance of that lag

With fixed rates and a steady start, one solution serves every generation. Otherwise each has its own.
Everything here is for one run.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, index, kernel
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy.definitions import ENTRY_AGES, EXIT_AGE, FULL, PARTIAL, RECOVERY_YEARS, AgeShift
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, PregnancyEnds
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, GROUP_YEARS, YEARS_PER_WEEK, YOUNGEST, Floats, ratio

STEPS_PER_YEAR = 48
STEPS_PER_MONTH = STEPS_PER_YEAR // 12
STEPS_PER_GROUP = GROUP_YEARS * STEPS_PER_YEAR
STEPS = AGE_GROUPS * STEPS_PER_GROUP  # from age 5 to 60
LAGS = 42  # a pregnancy ends within this many steps
_FULL_LAGS, _PARTIAL_LAGS = (18, LAGS), (4, 24)  # within which each term ends: 20 to 44 weeks, and 6 to 24
# The age steps at which the youngest and the oldest women start, and at which all leave.
FIRST_STEP, STOP_STEP, EXIT_STEP = ((age - YOUNGEST) * STEPS_PER_YEAR for age in (*ENTRY_AGES, EXIT_AGE))

_RECOVERY_STEPS = RECOVERY_YEARS * STEPS_PER_YEAR
_DAYS_IN_STEPS = MIDDAY_WEEKS * YEARS_PER_WEEK * STEPS_PER_YEAR
# By day of gestation and lag: the chance of ending that many steps after conception, which is uniform within its step.
_ENDS_AT_LAG = np.clip(1 - np.abs(_DAYS_IN_STEPS[:, None] - np.arange(LAGS)), 0, None)
# Likewise for a pregnancy under way at the start, whose elapsed time is uniform over its duration.
_REMAINS_TO_LAG = np.diff(np.minimum(np.arange(LAGS + 1) / _DAYS_IN_STEPS[:, None], 1))
_RECOVERING_STEPS = 7  # whoever is still recovering ended her pregnancy within these
_BURN_IN_STEPS = 6 * STEPS_PER_YEAR  # by then, women who started empty are in the steady state


class Cumulative(IntEnum):
    """The columns of `counts`. The first four are her entries into each State, and have its values."""

    CONCEIVED = 0
    ENDED = 1
    POSTPARTUM = 2
    RECOVERED = 3
    FULL_TERM_ENDED = 4


class RenewalEquation(NamedTuple):
    """The terms of the equation, for one age shift and one year's rates."""

    rate: Floats  # by term and age step, per step
    looks_ahead: int  # 1 where a pregnancy takes the rate of the step in which it ends
    hazard: Floats  # incidence_p, by age step, per step
    divisor: Floats  # by age step: prevalence_np under the exact shift; else 1, as `rate` is already divided by it
    ends_at_lag: Floats  # the chance of ending, by term and lag
    table_ends: Floats  # by age group, term and lag: ends of the pregnancies that the prevalence table starts with
    table_incidence: Floats  # E, by age group, per step
    disorders_steps: float  # duration_md
    recovery_steps: float  # duration_md + duration_pp


class ChangingRates(NamedTuple):
    """What the equation also needs in a projection."""

    rates: Floats  # by row, term and age step; each generation's RenewalEquation.rate is pieced together from these
    ahead: Floats  # by term and lag: the share pregnant now, if pregnancies end at a rate of 1 from that lag onwards


def renewal(ends: PregnancyEnds, age_shift: AgeShift, step_days: int) -> RenewalEquation:
    """For one run's row 0."""
    incidence, by_day = ends.by_term[:, 0] / STEPS_PER_YEAR, ends.by_day
    ends_at_lag, mean_steps = by_day @ _ENDS_AT_LAG, by_day @ _DAYS_IN_STEPS
    if age_shift is AgeShift.EXACT:
        rate = np.repeat(incidence, STEPS_PER_GROUP, axis=1)
        starts, prevalence = _exact_steady_state(rate, ends_at_lag)
        not_pregnant = 1 - prevalence.sum(axis=0)
        divisor = (not_pregnant[:-1] + not_pregnant[1:]) / 2
        hazard = starts.sum(axis=0) / divisor
    else:
        rate = _shifted_incidence_p(ends, age_shift, incidence, mean_steps)
        hazard, divisor = rate[FULL] + rate[PARTIAL], np.ones(STEPS)
    term_shares = ratio(incidence, incidence.sum(axis=0), empty=0)
    return RenewalEquation(
        rate=rate,
        looks_ahead=int(age_shift is AgeShift.EXACT),
        hazard=hazard,
        divisor=divisor,
        ends_at_lag=ends_at_lag,
        table_ends=(mean_steps @ incidence * term_shares).T[:, :, None] * (by_day @ _REMAINS_TO_LAG),
        table_incidence=incidence.sum(axis=0),
        disorders_steps=step_days / DAYS_PER_YEAR * STEPS_PER_YEAR,
        recovery_steps=_RECOVERY_STEPS,
    )


def changing_rates(ends: PregnancyEnds, age_shift: AgeShift, equation: RenewalEquation) -> ChangingRates:
    incidence = ends.by_term.swapaxes(0, 1) / STEPS_PER_YEAR
    if age_shift is AgeShift.EXACT:
        rates = incidence.repeat(STEPS_PER_GROUP, axis=2)
    else:
        rates = _shifted_incidence_p(ends, age_shift, incidence, ends.by_day @ _DAYS_IN_STEPS)
    lasting = 1 - equation.ends_at_lag.cumsum(axis=1)
    return ChangingRates(rates, lasting[:, ::-1].cumsum(axis=1)[:, ::-1].copy())


def _shifted_incidence_p(ends: PregnancyEnds, age_shift: AgeShift, incidence: Floats, mean_steps: Floats) -> Floats:
    """incidence_p = E ÷ prevalence_np, by any row, term and age step, under any age shift but the exact one.

    `incidence` is E, by any row, term and age group, and `mean_steps` are the durations by term. The quotient is looked
    up at the woman's age, or at that plus or minus d.
    """
    by_group = incidence / (1 - (mean_steps + _RECOVERY_STEPS) @ incidence)[..., None, :]
    if age_shift is AgeShift.NONE:
        return by_group.repeat(STEPS_PER_GROUP, axis=-1)
    direction = 1 if age_shift is AgeShift.MEAN else -1
    # The share of each of a group's steps that is looked up in the next group. The youngest and oldest have no ends.
    shift_steps = ends.mean_shift_weeks * YEARS_PER_WEEK * STEPS_PER_YEAR
    in_next = (shift_steps - np.arange(STEPS_PER_GROUP)[::-direction]).clip(0, 1)
    both = np.stack([by_group, by_group.take(np.arange(AGE_GROUPS) + direction, axis=-1, mode="wrap")], axis=-1)
    return (both @ [1 - in_next, in_next]).reshape(*incidence.shape[:-1], STEPS)


def exact_prevalence(ends: PregnancyEnds) -> Floats:
    """By term and age step, the share who are pregnant or recovering when pregnancies end at row 0's rates."""
    rate = np.repeat(ends.by_term[:, 0] / STEPS_PER_YEAR, STEPS_PER_GROUP, axis=1)
    return _exact_steady_state(rate, ends.by_day @ _ENDS_AT_LAG)[1]


def _exact_steady_state(rate: Floats, ends_at_lag: Floats) -> tuple[Floats, Floats]:
    """By term: the conceptions in each age step that end at `rate`, and the share then pregnant or recovering."""
    edges, later = np.arange(STEPS + 1.0), np.zeros(LAGS - 1)
    starts = np.array([np.correlate(np.concatenate((ends, later)), lags) for ends, lags in zip(rate, ends_at_lag)])
    conceived, ended = np.concatenate((np.zeros((2, 2, 1)), np.cumsum([starts, rate], axis=2)), axis=2)
    recovered = [np.interp(edges - _RECOVERY_STEPS, edges, term) for term in ended]
    return starts, conceived - recovered


def empty_counts() -> tuple[Floats, Floats]:
    """Zeros for `counts`, and for `begun`: conceptions by term and LAGS + age step.

    Under the exact shift, those must still be multiplied by the rate at their end.
    """
    return np.zeros((STEPS + 1, len(Cumulative))), np.zeros((2, STEPS + LAGS))


def lifetime_counts(equation: RenewalEquation) -> Floats:
    """The counts from age 5. No one is pregnant then, so they are the steady state at every later age."""
    counts, begun = empty_counts()
    solve(equation, 0, STEPS - LAGS, False, counts, begun)
    return counts


def monthly_not_pregnant(equation: RenewalEquation, start: Start, months: int) -> Floats:
    """prevalence_np, by month of the run and month of age, with fixed rates."""

    def by_month(counts: Floats) -> Floats:
        not_pregnant = 1 - counts[:, Cumulative.CONCEIVED] + counts[:, Cumulative.RECOVERED]
        return (not_pregnant[:-1] + not_pregnant[1:]).reshape(-1, STEPS_PER_MONTH).mean(axis=1) / 2

    shares = np.tile(by_month(lifetime_counts(equation)), (months, 1))
    if start is Start.STEADY:
        return shares
    counts, begun = empty_counts()
    for first in range(FIRST_STEP, STOP_STEP, STEPS_PER_MONTH):
        stop = min(first + months * STEPS_PER_MONTH, EXIT_STEP)
        solve(equation, first, stop, start is Start.TABLE, counts, begun)
        month = np.arange((stop - first) // STEPS_PER_MONTH)
        shares[month, month + first // STEPS_PER_MONTH] = by_month(counts[first : stop + 1])
    return shares


def monthly_conceptions(
    equation: RenewalEquation, changing: ChangingRates, start: Start, before: int, months: int
) -> Floats:
    """Conceptions per woman a year in a projection, by term, month and month of age, from `before` months earlier.

    Under the exact shift, they must still be multiplied by the rate at the pregnancy's end.
    """
    conceptions = np.zeros((2, before + months, STEPS // STEPS_PER_MONTH))
    _fill_months(equation, changing, start.value, before, *empty_counts(), conceptions)
    return conceptions


@kernel
def solve(equation: RenewalEquation, first: int, stop: int, from_table: bool, counts: Floats, begun: Floats) -> None:
    """Fill `counts` from age step `first` to `stop`, starting empty or from the prevalence table."""
    group = first // STEPS_PER_GROUP
    table_ends, earlier_ends = equation.table_ends[group], from_table * equation.table_incidence[group]  # per step
    counts[first, :] = 0
    counts[first, Cumulative.CONCEIVED] = from_table * table_ends.sum()
    counts[first, Cumulative.POSTPARTUM] = -earlier_ends * equation.disorders_steps
    counts[first, Cumulative.RECOVERED] = -earlier_ends * equation.recovery_steps
    begun[:, first : first + LAGS] = 0

    for each in range(first, stop):
        step = index(each)
        now, then, hazard = counts[step], counts[step + 1], equation.hazard[step]
        full = _ending(begun[FULL, step:], equation.ends_at_lag[FULL], _FULL_LAGS)
        partial = _ending(begun[PARTIAL, step:], equation.ends_at_lag[PARTIAL], _PARTIAL_LAGS)
        if equation.looks_ahead:
            full, partial = full * equation.rate[FULL, step], partial * equation.rate[PARTIAL, step]
        if from_table and step < first + LAGS:
            full, partial = full + table_ends[FULL, step - first], partial + table_ends[PARTIAL, step - first]
        _end_pregnancies(equation, first, step, full, partial, earlier_ends, counts)
        not_pregnant = 1 - now[Cumulative.CONCEIVED] + (now[Cumulative.RECOVERED] + then[Cumulative.RECOVERED]) / 2
        not_pregnant *= 1 / (1 + hazard / 2)  # at mid-step, when half of the step's conceptions have happened
        then[Cumulative.CONCEIVED] = now[Cumulative.CONCEIVED] + not_pregnant * hazard
        for term in range(2):
            rate = 1 / equation.divisor[step] if equation.looks_ahead else equation.rate[term, step]
            begun[term, step + LAGS] = not_pregnant * rate


@compiled
def _ending(begun: Floats, chances: Floats, lags: tuple[int, int]) -> float:
    """Σ over lags of the pregnancies begun that long ago × its chance. Two sums at once are twice as quick as one."""
    even = odd = 0.0
    for lag in range(lags[0], lags[1], 2):
        even += begun[LAGS - lag] * chances[lag]
        odd += begun[LAGS - lag - 1] * chances[lag + 1]
    return even + odd


@compiled
def _end_pregnancies(
    equation: RenewalEquation, first: int, step: int, full: float, partial: float, earlier_ends: float, counts: Floats
) -> None:
    """Carry every total but CONCEIVED over one step, in which so many of each term end."""
    now, then = counts[step], counts[step + 1]
    then[Cumulative.FULL_TERM_ENDED] = now[Cumulative.FULL_TERM_ENDED] + full
    then[Cumulative.ENDED] = now[Cumulative.ENDED] + (full + partial)
    then[Cumulative.POSTPARTUM] = _ended_by(counts, first, step + 1 - equation.disorders_steps, earlier_ends)
    then[Cumulative.RECOVERED] = _ended_by(counts, first, step + 1 - equation.recovery_steps, earlier_ends)


@compiled
def _ended_by(counts: Floats, first: int, position: float, earlier_ends: float) -> float:
    """The total ENDED at a fractional age step. Before `first`, pregnancies ended at `earlier_ends` per step."""
    if position <= first:
        return (position - first) * earlier_ends
    step = index(position)
    below = counts[step, Cumulative.ENDED]
    return below + (position - step) * (counts[step + 1, Cumulative.ENDED] - below)


@kernel
def solve_generation(
    equation: RenewalEquation,
    changing: ChangingRates,
    first: int,
    stop: int,
    entered: int,
    start: int,
    counts: Floats,
    begun: Floats,
) -> None:
    """Fill `counts` from age step `first` to `stop`, for women who are of age step `first` at time step `entered`.

    It overwrites the arrays of `equation` with the rates that this generation meets.
    """
    earliest = max(first - (_RECOVERING_STEPS if equation.looks_ahead else _BURN_IN_STEPS), 0)
    since = earliest  # the age step at which this generation enters the row's year
    for row in range(len(changing.rates)):
        until = min(first - entered + row * STEPS_PER_YEAR if row < len(changing.rates) - 1 else STEPS, stop + LAGS)
        for term in range(2):
            own, of_year = equation.rate[term, since:until], changing.rates[row, term, since:until]
            for step in range(until - since):
                own[step] = of_year[step]
        since = max(since, until)
    if not equation.looks_ahead:
        for step in range(earliest, stop):
            equation.hazard[step] = equation.rate[FULL, step] + equation.rate[PARTIAL, step]
        solve(equation, earliest if start == Start.STEADY else first, stop, start == Start.TABLE, counts, begun)
        return
    _fill_exact_steady(equation, changing, earliest, stop, counts)
    if start != Start.STEADY:
        for step in range(first, stop):
            conceived = counts[step + 1, Cumulative.CONCEIVED] - counts[step, Cumulative.CONCEIVED]
            equation.divisor[step] = _prevalence_np(counts, step)
            equation.hazard[step] = conceived / equation.divisor[step]
        solve(equation, first, stop, start == Start.TABLE, counts, begun)


@compiled
def _fill_exact_steady(
    equation: RenewalEquation, changing: ChangingRates, first: int, stop: int, counts: Floats
) -> None:
    """Fill `counts` for the exact shift in its steady state, where pregnancies end at exactly the input rates.

    The pregnancies in progress are then the ends that are still to come. So they are first taken at the current rate,
    and then corrected for each change of rate that lies ahead.
    """
    rate, ahead = equation.rate, changing.ahead
    counts[first, :] = 0
    counts[first, Cumulative.CONCEIVED] = rate[FULL, first] * ahead[FULL, 0] + rate[PARTIAL, first] * ahead[PARTIAL, 0]
    for step in range(first + 1, stop + 1):
        _end_pregnancies(equation, first, step - 1, rate[FULL, step - 1], rate[PARTIAL, step - 1], 0.0, counts)
        pregnant = rate[FULL, step] * ahead[FULL, 0] + rate[PARTIAL, step] * ahead[PARTIAL, 0]
        counts[step, Cumulative.CONCEIVED] = counts[step, Cumulative.ENDED] + pregnant
    for change in range(first + 1, stop + LAGS):
        full = rate[FULL, change] - rate[FULL, change - 1]
        partial = rate[PARTIAL, change] - rate[PARTIAL, change - 1]
        if full or partial:
            for step in range(max(change - LAGS + 1, first), min(change, stop + 1)):
                lag = change - step
                counts[step, Cumulative.CONCEIVED] += full * ahead[FULL, lag] + partial * ahead[PARTIAL, lag]


@compiled
def _prevalence_np(counts: Floats, step: int) -> float:
    """prevalence_np in the middle of a step."""
    now, then = counts[step], counts[step + 1]
    at_start = now[Cumulative.CONCEIVED] - now[Cumulative.RECOVERED]
    return 1 - (at_start + then[Cumulative.CONCEIVED] - then[Cumulative.RECOVERED]) / 2


@kernel
def _fill_months(
    equation: RenewalEquation,
    changing: ChangingRates,
    start: int,
    before: int,
    counts: Floats,
    begun: Floats,
    conceptions: Floats,
) -> None:
    """Follow each generation, a month of age apart, and add its conceptions to the months that it passes through."""
    steps = (conceptions.shape[1] - before) * STEPS_PER_MONTH
    for at_zero in range(FIRST_STEP - steps, STOP_STEP, STEPS_PER_MONTH):
        first = max(at_zero, FIRST_STEP)
        stop = min(at_zero + steps, EXIT_STEP)
        solve_generation(equation, changing, first, stop, first - at_zero, start, counts, begun)
        for step in range(max(at_zero - before * STEPS_PER_MONTH * (start == Start.STEADY), FIRST_STEP), stop):
            month = before + (step - at_zero) // STEPS_PER_MONTH
            not_pregnant = _prevalence_np(counts, step) / STEPS_PER_MONTH
            for term in range(2):
                yearly = STEPS_PER_YEAR * equation.rate[term, step]
                rate = 1 / equation.divisor[step] if equation.looks_ahead else yearly
                conceptions[term, month, step // STEPS_PER_MONTH] += not_pregnant * rate
