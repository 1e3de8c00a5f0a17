"""An open cohort's expected tally: the renewal equation's counts for each generation, weighted by its survivors."""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, kernel
from pregcore.models.calendar import during_run
from pregcore.models.open.formulas.renewal import (
    EXIT_STEP,
    FIRST_STEP,
    STEPS_PER_GROUP,
    STEPS_PER_YEAR,
    STOP_STEP,
    ChangingRates,
    Cumulative,
    RenewalEquation,
    changing_rates,
    empty_counts,
    lifetime_counts,
    renewal,
    solve,
    solve_generation,
)
from pregcore.models.open.settings import WomenSettings
from pregcore.models.open.tally import OpenTally, Start, census_times
from pregcore.models.pregnancy.definitions import FULL, AgeShift, State
from pregcore.models.pregnancy.formulas import PregnancyEnds
from pregcore.models.run_axis import dot, interpolation, lined_up
from pregcore.units import AGE_GROUPS, GROUP_YEARS, Floats, ratio

_SPACING = 6  # steps between the starting ages, and between the entry times, that stand for all the others
_STEADY = Start.STEADY.value  # a plain number, for the kernels
_STARTING_STEPS = np.bincount(np.arange(FIRST_STEP, STOP_STEP) // STEPS_PER_GROUP, minlength=AGE_GROUPS)  # by group


class _CohortGrid(NamedTuple):
    """The cohort on the renewal equation's grid, where one starting age or entry time stands for _SPACING steps."""

    steps: float  # in the run, of which the last may be a part
    start: int
    in_detail: bool
    women: Floats  # by age group: simulants that one starting age stands for
    entrants: Floats  # by year: girls that one entry time stands for
    dying: Floats  # by year and age group: the share who die in a step


class _Sums(NamedTuple):
    """What the generations add up to. In place of NOT_PREGNANT, these count all women."""

    flows: Floats  # by year, age group and Cumulative
    steps_lived: Floats  # by year, age group and State
    census: Floats  # by edge of a time step, and State
    full_terms: Floats  # by time step


def national_scale(settings: WomenSettings, ends: PregnancyEnds) -> Floats:
    """The real women that a simulant stands for."""
    return _STARTING_STEPS @ ends.women[0] / STEPS_PER_GROUP / settings.size


def expected_tally(
    settings: WomenSettings, ends: PregnancyEnds, mortality: Floats, shift: AgeShift, in_detail: bool
) -> tuple[OpenTally, Floats]:
    """The tally, and by age group the live births ÷ the input in the steady state without deaths, for row 0's rates.

    `mortality` is by row. Without `in_detail`, the tally has only the outcomes and the woman-years.
    """
    per_year_of_age = ends.women / GROUP_YEARS / national_scale(settings, ends)
    entrants = settings.age_in * during_run(settings, per_year_of_age[:, 0])
    dying = -np.expm1(-during_run(settings, mortality) / STEPS_PER_YEAR)
    steps, start, step_days = settings.years * STEPS_PER_YEAR, Start[settings.start.upper()].value, settings.step_days
    edges, runs = np.minimum(np.arange(math.ceil(steps) + 1), steps) / STEPS_PER_YEAR, mortality.shape[2:]

    # The kernels take one run at a time, so here the runs are on a first axis.
    cells, spaced = dying.shape[:2], _SPACING / STEPS_PER_YEAR
    shapes = ((*cells, len(Cumulative)), (*cells, len(State)), (len(edges), len(State)), (len(edges) - 1,))
    sums, ended, space = [np.zeros(runs + shape) for shape in shapes], np.empty(mortality.shape[1:]), empty_counts()
    for run in np.ndindex(runs):
        own = ends.of_run(*run)
        equation = renewal(own, shift, step_days)
        lifetime = lifetime_counts(equation)
        changing = changing_rates(own, shift, equation) if len(mortality) > 1 else None
        cohort = per_year_of_age[0][:, *run] * spaced, entrants[:, *run] * spaced, dying[..., *run].copy()
        grid, into = _CohortGrid(steps, start, in_detail, *cohort), _Sums(*(each[run] for each in sums))
        _add_generations(grid, equation, changing, lifetime, *space, into)
        ended[:, *run] = lifetime[:-1:STEPS_PER_GROUP, Cumulative.FULL_TERM_ENDED]

    by_run = _Sums(*(np.moveaxis(each, 0, -1).copy() if runs else each for each in sums))
    _correct_for_entry_grid(entrants, edges, by_run)
    tally = _as_tally(settings, by_run, edges, dying, 1 - during_run(settings, ends.stillborn), in_detail)
    return tally, ratio(np.diff(ended, axis=0, append=ended[-1:]) / GROUP_YEARS, ends.by_term[FULL, 0])


def _correct_for_entry_grid(by_year: Floats, edges: Floats, sums: _Sums) -> None:
    """The grid lets girls in together every _SPACING steps, but they really arrive evenly, at `by_year` a year."""
    period, rate = _SPACING / STEPS_PER_YEAR, by_year.take(edges.astype(int), axis=0, mode="clip")
    ahead_of_grid = lined_up((edges + period / 2 - 1e-9) % period - period / 2, rate)
    sums.census[:, State.NOT_PREGNANT] += rate * ahead_of_grid
    sums.steps_lived[-1, 0, State.NOT_PREGNANT] += rate[-1] * ahead_of_grid[-1] ** 2 / 2 * STEPS_PER_YEAR


def _as_tally(
    settings: WomenSettings, sums: _Sums, edges: Floats, dying: Floats, live_share: Floats, in_detail: bool
) -> OpenTally:
    """`dying` is by year and age group, and `live_share` of full terms by year."""
    conceived, ended, postpartum, recovered, full_term = np.moveaxis(sums.flows, 2, 0)
    live_births, per_step_lived = full_term * live_share[:, None], dying / (1 - dying / 2)
    deaths = [per_step_lived * sums.steps_lived[:, :, state] for state in (State.NOT_PREGNANT, State.PREGNANT)]
    events = [live_births, full_term - live_births, ended - full_term, conceived, postpartum, recovered, *deaths]
    times = census_times(settings.years) if in_detail else edges[[0, -1]]
    at_times, born = interpolation(times, edges), np.zeros((len(edges), *live_share.shape[1:]))
    born[1:] = (sums.full_terms * live_share[np.arange(len(edges) - 1) // STEPS_PER_YEAR]).cumsum(axis=0)
    person_years, census = sums.steps_lived / STEPS_PER_YEAR, dot(at_times, sums.census)
    person_years[:, :, State.NOT_PREGNANT] -= person_years[:, :, : State.NOT_PREGNANT].sum(axis=2)
    census[:, State.NOT_PREGNANT] -= census[:, : State.NOT_PREGNANT].sum(axis=1)
    # An empty state is a difference of equal sums, which rounding can leave under zero.
    tally = person_years, np.stack(events, axis=2), census, np.diff(dot(at_times, born), axis=0)
    return OpenTally(*(each.clip(0) for each in tally))


@kernel
def _add_generations(
    grid: _CohortGrid,
    equation: RenewalEquation,
    changing: ChangingRates | None,
    lifetime: Floats,
    scratch: Floats,
    begun: Floats,
    sums: _Sums,
) -> None:
    """Add the women of each starting age, and then the girls who age in. `scratch` and `begun` are working space.

    With fixed rates, `changing` is None, and Numba leaves out the code for a projection, which saves compiling it.
    """
    steps = len(sums.full_terms)
    for first in range(FIRST_STEP + _SPACING // 2, STOP_STEP, _SPACING):
        counts, stop = lifetime, min(first + steps, EXIT_STEP)
        if changing is not None:
            solve_generation(equation, changing, first, stop, 0, grid.start, scratch, begun)
            counts = scratch
        elif grid.start != Start.STEADY:
            solve(equation, first, stop, grid.start == Start.TABLE, scratch, begun)
            counts = scratch
        women = grid.women[first // STEPS_PER_GROUP]
        _add_generation(grid, counts, first, 0, women, sums)
        _add_by_state(sums.census[0], women, _shares(counts[first]))
    for entered in range(_SPACING // 2, steps, _SPACING):
        counts, girls = lifetime, grid.entrants[entered // STEPS_PER_YEAR]
        if not girls:
            continue
        if changing is not None:
            stop = min(FIRST_STEP + steps - entered, EXIT_STEP)
            solve_generation(equation, changing, FIRST_STEP, stop, entered, _STEADY, scratch, begun)
            counts = scratch
        _add_generation(grid, counts, FIRST_STEP, entered, girls, sums)


@compiled
def _add_generation(grid: _CohortGrid, counts: Floats, first: int, entered: int, alive: float, sums: _Sums) -> None:
    """Add `alive` women who are of age step `first` at time step `entered`, as they age and die.

    They are taken a *stretch* of steps at a time, in which the year and the age group stay the same.
    """
    time, stop = entered, min(len(sums.full_terms), entered + EXIT_STEP - first)
    while time < stop:
        step, part = first + time - entered, min(grid.steps - time, 1.0)  # the last step may be cut short
        year, group = time // STEPS_PER_YEAR, step // STEPS_PER_GROUP
        length = min(STEPS_PER_YEAR - time % STEPS_PER_YEAR, STEPS_PER_GROUP - step % STEPS_PER_GROUP, stop - time)
        length = min(length, max(int(grid.steps) - time, 1))
        stretch, surviving = counts[step : step + length + 1], 1 - part * grid.dying[year, group]
        exposure = part * (1 + surviving) / 2  # the steps lived in one step, by each woman who starts it
        if grid.in_detail:
            _add_states(stretch, alive, surviving, exposure, part, year, group, time, sums)
        lived = ended = full_term = 0.0
        for each in range(length):
            now, then = stretch[each], stretch[each + 1]
            ended += alive * (then[Cumulative.ENDED] - now[Cumulative.ENDED])
            full_term += alive * (then[Cumulative.FULL_TERM_ENDED] - now[Cumulative.FULL_TERM_ENDED])
            lived += alive
            alive *= surviving
        sums.flows[year, group, Cumulative.ENDED] += exposure * ended
        sums.flows[year, group, Cumulative.FULL_TERM_ENDED] += exposure * full_term
        sums.steps_lived[year, group, State.NOT_PREGNANT] += exposure * lived
        time += length


@compiled
def _add_states(
    stretch: Floats,
    alive: float,
    surviving: float,
    exposure: float,
    part: float,
    year: int,
    group: int,
    time: int,
    sums: _Sums,
) -> None:
    """Add what else a stretch gives: the moves between states, the time in each, and the counts at each step."""
    census, full_terms = sums.census[time + 1 :], sums.full_terms[time:]
    conceived = to_postpartum = recovered = pregnant = disorders = postpartum = 0.0
    for each in range(len(stretch) - 1):
        now, then = stretch[each], stretch[each + 1]
        conceived += alive * (then[Cumulative.CONCEIVED] - now[Cumulative.CONCEIVED])
        to_postpartum += alive * (then[Cumulative.POSTPARTUM] - now[Cumulative.POSTPARTUM])
        recovered += alive * (then[Cumulative.RECOVERED] - now[Cumulative.RECOVERED])
        full_terms[each] += exposure * alive * (then[Cumulative.FULL_TERM_ENDED] - now[Cumulative.FULL_TERM_ENDED])
        before = _shares(now)
        after = _between(before, _shares(then), part)
        pregnant += alive * (before[0] + after[0])
        disorders += alive * (before[1] + after[1])
        postpartum += alive * (before[2] + after[2])
        alive *= surviving
        _add_by_state(census[each], alive, after)
    flows, lived = sums.flows[year, group], sums.steps_lived[year, group]
    flows[Cumulative.CONCEIVED] += exposure * conceived
    flows[Cumulative.POSTPARTUM] += exposure * to_postpartum
    flows[Cumulative.RECOVERED] += exposure * recovered
    for state, total in enumerate((pregnant, disorders, postpartum)):
        lived[state] += exposure * total / 2


_Shares = tuple[float, float, float]  # pregnant, in the maternal-disorders state, and postpartum


@compiled
def _shares(counts: Floats) -> _Shares:
    """From one step's counts: those who have entered each state, less those who have left."""
    return counts[0] - counts[1], counts[1] - counts[2], counts[2] - counts[3]


@compiled
def _between(now: _Shares, then: _Shares, part: float) -> _Shares:
    return now[0] + part * (then[0] - now[0]), now[1] + part * (then[1] - now[1]), now[2] + part * (then[2] - now[2])


@compiled
def _add_by_state(by_state: Floats, women: float, shares: _Shares) -> None:
    for state, share in enumerate(shares):
        by_state[state] += women * share
    by_state[State.NOT_PREGNANT] += women
