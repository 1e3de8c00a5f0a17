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
    empty_counts,
    solve,
    solve_generation,
)
from pregcore.models.open.settings import WomenSettings
from pregcore.models.open.tally import Event, OpenTally, Start, census_times, empty_tally
from pregcore.models.pregnancy.definitions import FULL, State
from pregcore.models.pregnancy.formulas import PregnancyEnds
from pregcore.units import AGE_GROUPS, GROUP_YEARS, Floats, ratio

_SPACING = 6  # steps between the starting ages, and between the entry times, that stand for all the others
_STATES, _PREGNANT, _STEADY = len(State), State.PREGNANT.value, Start.STEADY.value  # plain numbers, for the kernels
_STARTING_STEPS = np.bincount(np.arange(FIRST_STEP, STOP_STEP) // STEPS_PER_GROUP, minlength=AGE_GROUPS)  # by group


class _CohortGrid(NamedTuple):
    """The cohort on the renewal equation's grid, where one starting age or entry time stands for _SPACING steps."""

    steps: float  # in the run, of which the last may be a part
    start: int
    women: Floats  # by age group: simulants that one starting age stands for
    entrants: Floats  # by year: girls that one entry time stands for
    dying: Floats  # by year and age group: the share who die in a step
    live_share: Floats  # by year, of full-term pregnancies


def national_scale(settings: WomenSettings, ends: PregnancyEnds) -> Floats:
    """The real women that a simulant stands for."""
    return _STARTING_STEPS @ ends.women[0] / STEPS_PER_GROUP / settings.size


def expected_tally(
    settings: WomenSettings,
    ends: PregnancyEnds,
    mortality: Floats,
    equation: RenewalEquation,
    changing: ChangingRates | None,
    lifetime: Floats,
) -> OpenTally:
    """`mortality` is by row. With fixed rates, `changing` is None and `lifetime` serves every age."""
    steps = settings.years * STEPS_PER_YEAR
    per_year_of_age = ends.women / GROUP_YEARS / national_scale(settings, ends)
    entrants = settings.age_in * during_run(settings, per_year_of_age[:, 0])
    grid = _CohortGrid(
        steps=steps,
        start=Start[settings.start.upper()].value,
        women=per_year_of_age[0] * _SPACING / STEPS_PER_YEAR,
        entrants=entrants * _SPACING / STEPS_PER_YEAR,
        dying=-np.expm1(-during_run(settings, mortality) / STEPS_PER_YEAR),
        live_share=1 - during_run(settings, ends.stillborn),
    )
    edges = np.minimum(np.arange(math.ceil(steps) + 1), steps) / STEPS_PER_YEAR
    by_step = empty_tally(settings.years)._replace(
        census=np.zeros((len(edges), len(State))), births=np.zeros(len(edges) - 1)
    )
    _add_generations(grid, equation, changing, lifetime, *empty_counts(), by_step)
    _correct_for_entry_grid(entrants, edges, by_step)
    times = census_times(settings.years)
    return by_step._replace(  # an empty state is a difference of equal sums, which rounding can leave under zero
        person_years=by_step.person_years.clip(0),
        events=by_step.events.clip(0),
        census=np.array([np.interp(times, edges, state) for state in by_step.census.T]).T.clip(0),
        births=np.diff(np.interp(times, edges, np.r_[0, by_step.births.cumsum()])),
    )


def steady_state_ratio(ends: PregnancyEnds, lifetime: Floats) -> Floats:
    """By age group: live births ÷ the input, in the steady state without deaths."""
    ended = lifetime[: AGE_GROUPS * STEPS_PER_GROUP : STEPS_PER_GROUP, Cumulative.FULL_TERM_ENDED]
    return ratio(np.r_[np.diff(ended), 0] / GROUP_YEARS, ends.by_term[FULL, 0])


def _correct_for_entry_grid(by_year: Floats, edges: Floats, tally: OpenTally) -> None:
    """The grid lets girls in together every _SPACING steps, but they really arrive evenly, at `by_year` a year."""
    period, rate = _SPACING / STEPS_PER_YEAR, by_year.take(edges.astype(int), mode="clip")
    ahead_of_grid = (edges + period / 2 - 1e-9) % period - period / 2
    tally.census[:, State.NOT_PREGNANT] += rate * ahead_of_grid
    tally.person_years[-1, 0, State.NOT_PREGNANT] += rate[-1] * ahead_of_grid[-1] ** 2 / 2


@kernel
def _add_generations(
    grid: _CohortGrid,
    equation: RenewalEquation,
    changing: ChangingRates | None,
    lifetime: Floats,
    scratch: Floats,
    due: Floats,
    tally: OpenTally,
) -> None:
    """Add the women of each starting age, and then the girls who age in. `scratch` and `due` are working space.

    Where `changing` is None, Numba leaves out the code for a projection, which saves compiling it.
    """
    steps = len(tally.births)
    for first in range(FIRST_STEP + _SPACING // 2, STOP_STEP, _SPACING):
        counts, stop = lifetime, min(first + steps, EXIT_STEP)
        if changing is not None:
            solve_generation(equation, changing, first, stop, 0, grid.start, scratch, due)
            counts = scratch
        elif grid.start != Start.STEADY:
            solve(equation, first, stop, grid.start == Start.TABLE, scratch, due)
            counts = scratch
        women = grid.women[first // STEPS_PER_GROUP]
        _add_generation(grid, counts, first, 0, women, tally)
        for state in range(_STATES):
            tally.census[0, state] += women * _share(counts[first], state)
    for entered in range(_SPACING // 2, steps, _SPACING):
        counts, girls = lifetime, grid.entrants[entered // STEPS_PER_YEAR]
        if not girls:
            continue
        if changing is not None:
            stop = min(FIRST_STEP + steps - entered, EXIT_STEP)
            solve_generation(equation, changing, FIRST_STEP, stop, entered, _STEADY, scratch, due)
            counts = scratch
        _add_generation(grid, counts, FIRST_STEP, entered, girls, tally)


@compiled
def _add_generation(
    grid: _CohortGrid, counts: Floats, first: int, entered: int, alive: float, tally: OpenTally
) -> None:
    """Add `alive` women who are of age step `first` at time step `entered`, as they age and die."""
    for time in range(entered, min(len(tally.births), entered + EXIT_STEP - first)):
        step, part = first + time - entered, min(grid.steps - time, 1.0)  # the last step may be cut short
        year, group = time // STEPS_PER_YEAR, step // STEPS_PER_GROUP
        dying = part * alive * grid.dying[year, group]
        exposed = part * (alive - dying / 2)
        now, then, events = counts[step], counts[step + 1], tally.events[year, group]
        for state in range(_STATES):
            share, change = _share(now, state), part * (_share(then, state) - _share(now, state))
            tally.person_years[year, group, state] += exposed * (share + change / 2) / STEPS_PER_YEAR
            tally.census[time + 1, state] += (alive - dying) * (share + change)
        full_term = exposed * (then[Cumulative.FULL_TERM_ENDED] - now[Cumulative.FULL_TERM_ENDED])
        live_births = full_term * grid.live_share[year]
        tally.births[time] += live_births
        events[Event.LIVE_BIRTH] += live_births
        events[Event.STILLBIRTH] += full_term - live_births
        events[Event.OTHER] += exposed * (then[Cumulative.ENDED] - now[Cumulative.ENDED]) - full_term
        events[Event.CONCEPTION] += exposed * (then[Cumulative.CONCEIVED] - now[Cumulative.CONCEIVED])
        events[Event.TO_POSTPARTUM] += exposed * (then[Cumulative.POSTPARTUM] - now[Cumulative.POSTPARTUM])
        events[Event.TO_NOT_PREGNANT] += exposed * (then[Cumulative.RECOVERED] - now[Cumulative.RECOVERED])
        events[Event.DEATH] += dying
        events[Event.DEATH_IN_PREGNANCY] += dying * (_share(now, _PREGNANT) + _share(then, _PREGNANT)) / 2
        alive -= dying


@compiled
def _share(counts: Floats, state: int) -> float:
    """The share of women in a state, from one step's counts: those who have entered it, less those who have left."""
    if state == State.NOT_PREGNANT:
        return 1 - counts[Cumulative.CONCEIVED] + counts[Cumulative.RECOVERED]
    return counts[state] - counts[state + 1]
