"""An open cohort's expected tally: renewal courses, weighted by starting age and survival."""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, kernel
from pregcore.models.open.formulas.renewal import (
    STEPS_PER_GROUP,
    STEPS_PER_YEAR,
    Renewal,
    Running,
    age_step,
    blank_course,
    solve,
)
from pregcore.models.open.tally import Event, Start, Tally, census_times, empty_tally
from pregcore.models.pregnancy.definitions import ENTRY_AGES, EXIT_AGE, State
from pregcore.models.pregnancy.formulas import Ends
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, GROUP_YEARS, Floats, ratio

_SPACING = 6  # steps between the starting ages, and between the entry times, that stand for all the others
_FIRST, _STOP, _EXIT = (age_step(age) for age in (*ENTRY_AGES, EXIT_AGE))


class _Population(NamedTuple):
    steps: float  # the run's length
    start: int
    women: Floats  # by age group: simulants that one starting age stands for
    entrants: float  # that one entry time stands for
    mortality: Floats  # by age group, per step
    survival: Floats  # by age step
    live_share: float  # of full-term pregnancies


def national_scale(settings: Settings, ends: Ends) -> float:
    """The real women that a simulant stands for."""
    steps = np.arange(_FIRST, _STOP)
    return float(ends.women[steps // STEPS_PER_GROUP].sum()) / STEPS_PER_GROUP / settings.size


def expected_tally(settings: Settings, ends: Ends, mortality: Floats, equation: Renewal, lifetime: Floats) -> Tally:
    steps, mortality = settings.years * STEPS_PER_YEAR, mortality / STEPS_PER_YEAR
    per_year_of_age = ends.women / GROUP_YEARS / national_scale(settings, ends)
    entrants = settings.age_in * per_year_of_age[0]
    population = _Population(
        steps=steps,
        start=Start[settings.start.upper()].value,
        women=per_year_of_age * _SPACING / STEPS_PER_YEAR,
        entrants=entrants * _SPACING / STEPS_PER_YEAR,
        mortality=mortality,
        survival=np.exp(-np.r_[0, np.repeat(mortality, STEPS_PER_GROUP).cumsum()]),
        live_share=1 - ends.stillborn,
    )
    edges = np.minimum(np.arange(math.ceil(steps) + 1), steps) / STEPS_PER_YEAR
    by_step = empty_tally(settings.years)._replace(
        census=np.zeros((len(edges), len(State))), births=np.zeros(len(edges) - 1)
    )
    _add_all(population, equation, lifetime, *blank_course(), by_step)
    _add_youngest(entrants, edges, by_step)
    times = census_times(settings.years)
    return by_step._replace(
        census=np.array([np.interp(times, edges, state) for state in by_step.census.T]).T,
        births=np.diff(np.interp(times, edges, np.r_[0, by_step.births.cumsum()])),
    )


def steady_state_ratio(ends: Ends, lifetime: Floats) -> Floats:
    """By age group: live births ÷ the input, in the steady state without deaths."""
    ended = lifetime[: AGE_GROUPS * STEPS_PER_GROUP : STEPS_PER_GROUP, Running.FULL_TERM_ENDED]
    return ratio(np.r_[np.diff(ended), 0] / GROUP_YEARS, ends.by_term[0])


def _add_youngest(rate: float, edges: Floats, tally: Tally) -> None:
    """Entrants' first weeks: they arrive evenly, where the grid lets them in together."""
    period = _SPACING / STEPS_PER_YEAR
    ahead_of_grid = (edges + period / 2 - 1e-9) % period - period / 2
    tally.census[:, State.NOT_PREGNANT] += rate * ahead_of_grid
    tally.person_years[-1, 0, State.NOT_PREGNANT] += rate * ahead_of_grid[-1] ** 2 / 2


@kernel
def _add_all(
    population: _Population, equation: Renewal, lifetime: Floats, own: Floats, due: Floats, tally: Tally
) -> None:
    for first in range(_FIRST + _SPACING // 2, _STOP, _SPACING):
        course = lifetime
        if population.start != Start.STEADY:
            stop = min(first + len(tally.births), _EXIT)
            solve(equation, first, stop, population.start == Start.TABLE, own, due)
            course = own
        women = population.women[first // STEPS_PER_GROUP]
        _add_course(population, course, first, 0, women, tally)
        for state in range(_STATES):
            tally.census[0, state] += women * _share(course[first], state)
    if population.entrants:
        for entered in range(_SPACING // 2, len(tally.births), _SPACING):
            _add_course(population, lifetime, _FIRST, entered, population.entrants, tally)


_STATES = len(State)


@compiled
def _add_course(population: _Population, course: Floats, first: int, entered: int, women: float, tally: Tally) -> None:
    women /= population.survival[first]
    for time in range(entered, min(len(tally.births), entered + _EXIT - first)):
        step, part = first + time - entered, min(population.steps - time, 1.0)  # the last step may be cut short
        year, group = time // STEPS_PER_YEAR, step // STEPS_PER_GROUP
        alive = women * population.survival[step]
        dying = part * (alive - women * population.survival[step + 1])
        exposed = part * (alive - dying / 2)
        now, then, events = course[step], course[step + 1], tally.events[year, group]
        for state in range(_STATES):
            share, change = _share(now, state), part * (_share(then, state) - _share(now, state))
            tally.person_years[year, group, state] += exposed * (share + change / 2) / STEPS_PER_YEAR
            tally.census[time + 1, state] += (alive - dying) * (share + change)
        full_term = exposed * (then[Running.FULL_TERM_ENDED] - now[Running.FULL_TERM_ENDED])
        tally.births[time] += full_term * population.live_share
        events[Event.LIVE_BIRTH] += full_term * population.live_share
        events[Event.STILLBIRTH] += full_term * (1 - population.live_share)
        events[Event.OTHER] += exposed * (then[Running.ENDED] - now[Running.ENDED]) - full_term
        events[Event.CONCEPTION] += exposed * (then[Running.CONCEIVED] - now[Running.CONCEIVED])
        events[Event.TO_POSTPARTUM] += exposed * (then[Running.POSTPARTUM] - now[Running.POSTPARTUM])
        events[Event.TO_NOT_PREGNANT] += exposed * (then[Running.RECOVERED] - now[Running.RECOVERED])
        events[Event.DEATH] += dying
        events[Event.DEATH_IN_PREGNANCY] += dying * (_share(now, 0) + _share(then, 0)) / 2


@compiled
def _share(running: Floats, state: int) -> float:
    """Those who have entered a state and not yet left it."""
    if state == State.NOT_PREGNANT:
        return 1 - running[Running.CONCEIVED] + running[Running.RECOVERED]
    return running[state] - running[state + 1]
