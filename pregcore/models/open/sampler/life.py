"""One woman's life in an open cohort, from event to event. Times are years since the start.

An observer follows her like this:

    episode = first_episode(cohort, woman)
    while episode.conceived < woman.followed_until:
        episode = next_episode(cohort, woman, episode)
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.engine.randomness import Key, Purpose, cumulative_shares, event_key, spread, uniform, woman_key
from pregcore.inputs.location import Values
from pregcore.models.open.sampler.conception import (
    FULL,
    PARTIAL,
    Conception,
    age_group,
    age_reaching,
    cell_of,
    conception_hazards,
    cumulative_at,
    hazard,
)
from pregcore.models.open.tally import AgeShift, Start
from pregcore.models.pregnancy.definitions import ENTRY_AGES, EXIT_AGE, LONGEST_WEEKS, NO_SEX, RECOVERY_YEARS, Outcome
from pregcore.models.pregnancy.sampler.course import BirthOdds, Pregnancy, birth_odds, new_pregnancy
from pregcore.models.pregnancy.sampler.rates import PregnancyRates
from pregcore.settings import Settings
from pregcore.units import AGE_STARTS, DAYS_PER_YEAR, GROUP_YEARS, YEARS_PER_WEEK, YOUNGEST, Floats

NEVER = math.inf
_LONGEST_BUSY_YEARS = LONGEST_WEEKS * YEARS_PER_WEEK + RECOVERY_YEARS
_STARTING_TRIES = 10_000
# A woman's events are numbered: conceptions from 0, then these.
_STARTING_EVENTS, _ENTRANTS = 2**40, 2**41


class Cohort(NamedTuple):
    seed: int
    years: float
    start: int
    disorders_years: float
    age_cumulative: Floats
    entry_rate: float  # girls who turn 7 in a year, for each woman at the start
    places: int  # each starting woman, and the girls who age in behind her
    mortality: Floats
    least_survival: float  # over the run, at any age
    conception: Conception
    odds: BirthOdds


class Woman(NamedTuple):
    key: Key
    age_at_zero: float
    entered: float
    gone: float  # by death or at the exit age, even beyond the end of the run
    dies: bool
    followed_until: float


class Episode(NamedTuple):
    """A pregnancy in time. One in progress at the start was conceived before time 0."""

    key: Key
    conceived: float
    ended: float
    pregnancy: Pregnancy
    tries: int  # her conception events used so far


def starting_women(women: Floats) -> Floats:
    """The location's women aged 7–54, by age group."""
    first, stop = ENTRY_AGES
    years_inside = np.clip(np.minimum(AGE_STARTS + GROUP_YEARS, stop) - np.maximum(AGE_STARTS, first), 0, None)
    return women * years_inside / GROUP_YEARS


def national_scale(settings: Settings, values: Values) -> float:
    """The real women that a simulant stands for."""
    return float(starting_women(values["female_population"]).sum()) / settings.size


def open_cohort(settings: Settings, rates: PregnancyRates, mortality: Floats, age_shift: AgeShift) -> Cohort:
    women = starting_women(rates.women)
    entry_rate = float(settings.age_in * rates.women[0] / GROUP_YEARS / women.sum())
    return Cohort(
        seed=settings.seed,
        years=settings.years,
        start=Start[settings.start.upper()].value,
        disorders_years=settings.step_days / DAYS_PER_YEAR,
        age_cumulative=cumulative_shares(women),
        entry_rate=entry_rate,
        places=1 + math.ceil(entry_rate * settings.years),
        mortality=mortality,
        least_survival=math.exp(-mortality.max() * settings.years),
        conception=conception_hazards(rates, age_shift),
        odds=birth_odds(rates),
    )


@compiled
def new_woman(cohort: Cohort, index: int, place: int) -> Woman:
    """Place 0 is there at the start. Later places are girls who turn 7, perhaps after the run has ended."""
    key = woman_key(cohort.seed, index)
    youngest = ENTRY_AGES[0]
    if place == 0:
        position = spread(cohort.age_cumulative, uniform(key, Purpose.AGE))
        first_group_years = YOUNGEST + GROUP_YEARS - youngest
        age = youngest + position * first_group_years if position < 1 else YOUNGEST + GROUP_YEARS * position
        entered = 0.0
    else:
        age, entered = float(youngest), (place - uniform(key, Purpose.ENTRY)) / cohort.entry_rate
        key = event_key(key, _ENTRANTS + place)
    rank = uniform(key, Purpose.DEATH)
    age_at_death = NEVER if rank < cohort.least_survival else _age_at_death(cohort.mortality, age, rank)
    gone = min(age_at_death, EXIT_AGE) - age + entered
    return Woman(key, age - entered, entered, gone, age_at_death < EXIT_AGE, min(gone, cohort.years))


@compiled
def first_episode(cohort: Cohort, woman: Woman) -> Episode:
    episode = _none(woman)
    if woman.entered == 0 and cohort.start == Start.STEADY:
        episode = _steady_episode(cohort, woman)
    elif woman.entered == 0 and cohort.start == Start.TABLE:
        episode = _table_episode(cohort, woman)
    return episode if episode.conceived < NEVER else _conceive(cohort, woman, woman.entered, 0)


@compiled
def next_episode(cohort: Cohort, woman: Woman, last: Episode) -> Episode:
    return _conceive(cohort, woman, last.ended + RECOVERY_YEARS, last.tries)


@compiled
def stratum(woman: Woman, time: float) -> tuple[int, int, float]:
    """The year and age group that she is in from `time`, and the time at which either changes."""
    year, group = int(time), age_group(woman.age_at_zero + time + 1e-12)  # rounding must not hold her at an edge
    return year, group, min(year + 1.0, YOUNGEST + GROUP_YEARS * (group + 1) - woman.age_at_zero)


@compiled
def _age_at_death(mortality: Floats, age: float, rank: float) -> float:
    hazard_left = -math.log(rank)
    group = age_group(age)
    while age < EXIT_AGE:
        edge = YOUNGEST + GROUP_YEARS * (group + 1)
        if hazard_left < mortality[group] * (edge - age):
            return age + hazard_left / mortality[group]
        hazard_left -= mortality[group] * (edge - age)
        age, group = edge, group + 1
    return NEVER


@compiled
def _conceive(cohort: Cohort, woman: Woman, time: float, tries: int) -> Episode:
    """Thinning: propose pregnancies at the ceiling's rate, and keep each in proportion to its own hazard."""
    conception = cohort.conception
    age, last_age = woman.age_at_zero + time, woman.age_at_zero + woman.followed_until
    while age < last_age:
        key = event_key(woman.key, tries)
        tries += 1
        cumulative = cumulative_at(conception, age) - math.log(uniform(key, Purpose.CONCEPTION))
        if cumulative >= cumulative_at(conception, last_age):
            break
        age = age_reaching(conception, cumulative)
        ceilings = (conception.ceiling[FULL, cell_of(age)], conception.ceiling[PARTIAL, cell_of(age)])
        pregnancy, term = _propose(cohort, key, ceilings)
        years = pregnancy.duration_weeks * YEARS_PER_WEEK
        if uniform(key, Purpose.THINNING) * ceilings[term] < hazard(conception, age, years, term):
            return Episode(key, age - woman.age_at_zero, age - woman.age_at_zero + years, pregnancy, tries)
    return _none(woman)


@compiled
def _steady_episode(cohort: Cohort, woman: Woman) -> Episode:
    """A past conception that is still running, so that long pregnancies are found more often than short ones."""
    conception = cohort.conception
    if uniform(woman.key, Purpose.STARTING_STATE) < conception.not_pregnant[cell_of(woman.age_at_zero)]:
        return _none(woman)
    group = age_group(woman.age_at_zero)
    ceilings = (conception.recent_ceiling[FULL, group], conception.recent_ceiling[PARTIAL, group])
    for attempt in range(_STARTING_TRIES):
        key = event_key(woman.key, _STARTING_EVENTS + attempt)
        pregnancy, term = _propose(cohort, key, ceilings)
        years = pregnancy.duration_weeks * YEARS_PER_WEEK
        elapsed = uniform(key, Purpose.ELAPSED) * _LONGEST_BUSY_YEARS
        age = woman.age_at_zero - elapsed
        rate = hazard(conception, age, years, term) * conception.not_pregnant[cell_of(age)]
        if elapsed < years + RECOVERY_YEARS and uniform(key, Purpose.THINNING) * ceilings[term] < rate:
            return Episode(key, -elapsed, years - elapsed, pregnancy, 0)
    return _none(woman)  # only within days of the first or last age at which anyone is pregnant


@compiled
def _table_episode(cohort: Cohort, woman: Woman) -> Episode:
    """The documents' start: a state from the prevalence table, a new pregnancy, and an even elapsed time."""
    conception, group = cohort.conception, age_group(woman.age_at_zero)
    incidence = (conception.incidence[FULL, group], conception.incidence[PARTIAL, group])
    pregnant = conception.years_pregnant[FULL, group] + conception.years_pregnant[PARTIAL, group]
    rank = uniform(woman.key, Purpose.STARTING_STATE)
    if rank >= pregnant + (incidence[FULL] + incidence[PARTIAL]) * RECOVERY_YEARS:
        return _none(woman)
    key = event_key(woman.key, _STARTING_EVENTS)
    pregnancy, _ = _propose(cohort, key, incidence)
    years = pregnancy.duration_weeks * YEARS_PER_WEEK
    ended = uniform(key, Purpose.ELAPSED) * (years if rank < pregnant else -RECOVERY_YEARS)
    return Episode(key, ended - years, ended, pregnancy, 0)


@compiled
def _propose(cohort: Cohort, key: Key, rates: tuple[float, float]) -> tuple[Pregnancy, int]:
    pregnancy = new_pregnancy(key, rates[PARTIAL] / (rates[FULL] + rates[PARTIAL]), cohort.odds)
    return pregnancy, PARTIAL if pregnancy.outcome == Outcome.OTHER else FULL


@compiled
def _none(woman: Woman) -> Episode:
    return Episode(woman.key, NEVER, NEVER, Pregnancy(-1, np.nan, NO_SEX, np.nan, np.nan), 0)
