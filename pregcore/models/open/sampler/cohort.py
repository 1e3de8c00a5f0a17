"""The women of an open cohort: what they have in common, when each enters and leaves, and her pregnancies.

Times are years since the start. A kernel follows one woman like this:

    woman = new_woman(cohort, index, place)
    episode = first_episode(cohort, woman)
    while episode.conceived < woman.followed_until:
        episode = next_episode(cohort, woman, episode)
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.engine.randomness import (
    Key,
    Purpose,
    cumulative_shares,
    event_key,
    fractional_category,
    uniform,
    woman_key,
)
from pregcore.inputs.values import Values
from pregcore.models.calendar import during_run, year_lengths
from pregcore.models.open.sampler.conception import (
    Conception,
    age_group,
    age_reaching,
    cell_of,
    conception_hazards,
    cumulative_at,
    incidence_p,
    prevalence_np,
)
from pregcore.models.open.settings import WomenSettings
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy.definitions import (
    ENTRY_AGES,
    EXIT_AGE,
    FULL,
    NO_SEX,
    PARTIAL,
    RECOVERY_YEARS,
    AgeShift,
    Outcome,
)
from pregcore.models.pregnancy.sampler import (
    BirthOdds,
    Pregnancy,
    birth_odds,
    new_pregnancy,
    row_at,
    with_outcome,
    yearly_rates,
)
from pregcore.units import AGE_STARTS, DAYS_PER_YEAR, GROUP_YEARS, YEARS_PER_WEEK, YOUNGEST, Floats

NEVER = math.inf

_STARTING_TRIES = 10_000
# A woman's events are numbered: her proposed conceptions from 0, those for her starting state from the first of these,
# and the girls who age in behind her from the second. Other numbers would change every result.
_STARTING_EVENTS, _ENTRANTS = 2**40, 2**41


class Cohort(NamedTuple):
    """All that the women have in common."""

    seed: int
    years: float
    start: int
    disorders_years: float  # duration_md
    age_cumulative: Floats  # running shares of the starting women, by age group
    entry_rate: Floats  # by row: girls who turn 7 in a year, for each woman at the start
    places: int  # the most women that one simulant stands for: she who starts, and the girls who age in behind her
    mortality: Floats  # by row and age group
    least_survival: float  # no one's chance of surviving the run is lower, so most women need no age at death
    conception: Conception
    odds: BirthOdds  # in the run's first year
    stillborn: Floats  # by row: the share of full terms


class Woman(NamedTuple):
    key: Key
    age_at_zero: float  # under 7, or even negative, for a girl who joins later
    entered: float
    gone: float  # when she dies or reaches the exit age, even beyond the end of the run
    dies: bool  # before the exit age
    followed_until: float  # when she is gone, or the run ends


class Episode(NamedTuple):
    """A pregnancy and its dates. One in progress at the start was conceived before time 0."""

    key: Key
    conceived: float
    ended: float
    pregnancy: Pregnancy
    tries: int  # the conceptions proposed to her so far


def _starting_women(women: Floats) -> Floats:
    """The location's women aged 7–54, by age group."""
    first, stop = ENTRY_AGES
    years_inside = np.clip(np.minimum(AGE_STARTS + GROUP_YEARS, stop) - np.maximum(AGE_STARTS, first), 0, None)
    return women * years_inside / GROUP_YEARS


def national_scale(settings: WomenSettings, values: Values) -> float:
    """The real women that a simulant stands for."""
    return float(_starting_women(values.female_population).sum()) / settings.size


def open_cohort(
    settings: WomenSettings, values: Values, mortality: Floats, age_shift: AgeShift, on_trend: bool = False
) -> Cohort:
    """A cohort `on_trend` has the same women and random numbers as the one on the way to its target."""
    years = yearly_rates(settings, values, on_trend)
    other_years = yearly_rates(settings, values, not on_trend) if settings.reach_by is not None else []
    women = _starting_women(years[0].women)
    entry_rate = settings.age_in * np.array([each.women[0] for each in years]) / GROUP_YEARS / women.sum()
    return Cohort(
        seed=settings.seed,
        years=settings.years,
        start=Start[settings.start.upper()].value,
        disorders_years=settings.step_days / DAYS_PER_YEAR,
        age_cumulative=cumulative_shares(women),
        entry_rate=entry_rate,
        places=1 + math.ceil(during_run(settings, entry_rate) @ year_lengths(settings)),
        mortality=mortality.copy(),  # Numba would compile every kernel again for a read-only array
        least_survival=math.exp(-mortality.max() * settings.years),
        conception=conception_hazards(years, age_shift, other_years),
        odds=birth_odds(years[min(1, len(years) - 1)]),
        stillborn=np.array([each.stillborn for each in years]),
    )


@compiled
def new_woman(cohort: Cohort, index: int, place: int) -> Woman:
    """Place 0 is there at the start. Later places are girls who turn 7, perhaps after the run has ended."""
    key = woman_key(cohort.seed, index)
    youngest = ENTRY_AGES[0]
    if place == 0:
        position = fractional_category(cohort.age_cumulative, uniform(key, Purpose.AGE))
        first_group_years = YOUNGEST + GROUP_YEARS - youngest
        age = youngest + position * first_group_years if position < 1 else YOUNGEST + GROUP_YEARS * position
        entered = 0.0
    else:
        age, entered = float(youngest), _time_of_entry(cohort.entry_rate, place - uniform(key, Purpose.ENTRY))
        key = event_key(key, _ENTRANTS + place)
    rank = uniform(key, Purpose.DEATH)
    age_at_death = NEVER if rank < cohort.least_survival else _age_at_death(cohort.mortality, age, entered, rank)
    gone = min(age_at_death, EXIT_AGE) - age + entered
    return Woman(key, age - entered, entered, gone, age_at_death < EXIT_AGE, min(gone, cohort.years))


@compiled
def stratum(woman: Woman, time: float) -> tuple[int, int, float]:
    """The year and age group that she is in from `time`, and the time at which either changes."""
    year, group = int(time), age_group(woman.age_at_zero + time + 1e-12)  # rounding must not hold her at an edge
    return year, group, min(year + 1.0, YOUNGEST + GROUP_YEARS * (group + 1) - woman.age_at_zero)


@compiled
def _time_of_entry(rate: Floats, girls: float) -> float:
    """When this many girls have entered for each woman at the start."""
    year, row = 0, row_at(len(rate), 0.0)
    while row < len(rate) - 1 and girls > rate[row]:
        girls, year, row = girls - rate[row], year + 1, row + 1
    return year + girls / rate[row]


@compiled
def _age_at_death(mortality: Floats, age: float, time: float, rank: float) -> float:
    """For a woman of `age` at `time`, whose random number is `rank`. It is NEVER if she reaches the exit age."""
    hazard_left, age_at_zero = -math.log(rank), age - time
    row, group = row_at(len(mortality), time), age_group(age)
    while age < EXIT_AGE:
        new_group = YOUNGEST + GROUP_YEARS * (group + 1.0)
        edge = min(new_group, age_at_zero + row) if row < len(mortality) - 1 else new_group
        if hazard_left < mortality[row, group] * (edge - age):
            return age + hazard_left / mortality[row, group]
        hazard_left -= mortality[row, group] * (edge - age)
        age, row, group = edge, row + (edge < new_group), group + (edge == new_group)
    return NEVER


@compiled
def first_episode(cohort: Cohort, woman: Woman) -> Episode:
    """The pregnancy that she is in, or recovering from, at the start; or else her next one."""
    episode = _no_episode(woman)
    if woman.entered == 0 and cohort.start == Start.STEADY:
        episode = _steady_episode(cohort, woman)
    elif woman.entered == 0 and cohort.start == Start.TABLE:
        episode = _table_episode(cohort, woman)
    return episode if episode.conceived < NEVER else _conceive(cohort, woman, woman.entered, woman.entered, 0)


@compiled
def next_episode(cohort: Cohort, woman: Woman, last: Episode) -> Episode:
    """Her next pregnancy. In a projection, proposals are drawn and dropped while she is pregnant too.

    That way she meets the same proposals on the trend and on the way to the target, even after the two have differed.
    """
    recovered = last.ended + RECOVERY_YEARS
    since = max(last.conceived, 0.0) if _is_projection(cohort) else recovered
    return _conceive(cohort, woman, since, recovered, last.tries)


@compiled
def _conceive(cohort: Cohort, woman: Woman, since: float, recovered: float, tries: int) -> Episode:
    """Her first pregnancy from time `recovered`, among the proposals from `since`.

    This is thinning: pregnancies are proposed at the rate of the bound, and kept with probability incidence_p ÷ bound.
    """
    conception = cohort.conception
    age, last_age = woman.age_at_zero + since, woman.age_at_zero + woman.followed_until
    while age < last_age:
        key = event_key(woman.key, tries)
        tries += 1
        cumulative = cumulative_at(conception, age) - math.log(uniform(key, Purpose.CONCEPTION))
        if cumulative >= cumulative_at(conception, last_age):
            break
        age = age_reaching(conception, cumulative)
        time = age - woman.age_at_zero
        if time < recovered:
            continue
        bounds = (conception.bound[FULL, cell_of(age)], conception.bound[PARTIAL, cell_of(age)])
        pregnancy, term = _propose(cohort, key, bounds)
        years = pregnancy.duration_weeks * YEARS_PER_WEEK
        rank = uniform(key, Purpose.THINNING) * bounds[term]
        hazard = incidence_p(conception, age, time, years, term)
        if _is_projection(cohort) and term == FULL:
            # Live births fill the ranks from below and stillbirths from above, so that neither's rate moves the other.
            stillborn = hazard * cohort.stillborn[row_at(len(cohort.stillborn), time + years)]
            if rank > bounds[term] - stillborn:
                return Episode(key, time, time + years, with_outcome(pregnancy, Outcome.STILLBIRTH.value), tries)
            hazard, pregnancy = hazard - stillborn, with_outcome(pregnancy, Outcome.LIVE_BIRTH.value)
        if rank < hazard:
            return Episode(key, time, time + years, pregnancy, tries)
    return _no_episode(woman)


@compiled
def _is_projection(cohort: Cohort) -> bool:
    return len(cohort.stillborn) > 1


@compiled
def _steady_episode(cohort: Cohort, woman: Woman) -> Episode:
    """The steady start: with probability 1 − prevalence_np, a past conception whose pregnancy or recovery goes on.

    Past conceptions are proposed until one still goes on, which weights pregnancies by their length.
    """
    conception = cohort.conception
    if uniform(woman.key, Purpose.STARTING_STATE) < prevalence_np(conception, woman.age_at_zero, 0.0):
        return _no_episode(woman)
    group = age_group(woman.age_at_zero)
    bounds = (conception.recent_bound[FULL, group], conception.recent_bound[PARTIAL, group])
    for attempt in range(_STARTING_TRIES):
        key = event_key(woman.key, _STARTING_EVENTS + attempt)
        pregnancy, term = _propose(cohort, key, bounds)
        years = pregnancy.duration_weeks * YEARS_PER_WEEK
        elapsed = uniform(key, Purpose.ELAPSED) * conception.longest_episode_years
        age = woman.age_at_zero - elapsed
        rate = incidence_p(conception, age, -elapsed, years, term) * prevalence_np(conception, age, -elapsed)
        if elapsed < years + RECOVERY_YEARS and uniform(key, Purpose.THINNING) * bounds[term] < rate:
            return Episode(key, -elapsed, years - elapsed, pregnancy, 0)
    return _no_episode(woman)  # only within days of the first or last age at which anyone is pregnant


@compiled
def _table_episode(cohort: Cohort, woman: Woman) -> Episode:
    """The documents' start: a state from the prevalence table, a new pregnancy, and a uniform elapsed time."""
    conception, group = cohort.conception, age_group(woman.age_at_zero)
    incidence = (conception.incidence[FULL, group], conception.incidence[PARTIAL, group])
    pregnant = conception.years_pregnant[FULL, group] + conception.years_pregnant[PARTIAL, group]
    rank = uniform(woman.key, Purpose.STARTING_STATE)
    if rank >= pregnant + (incidence[FULL] + incidence[PARTIAL]) * RECOVERY_YEARS:
        return _no_episode(woman)
    key = event_key(woman.key, _STARTING_EVENTS)
    pregnancy, _ = _propose(cohort, key, incidence)
    years = pregnancy.duration_weeks * YEARS_PER_WEEK
    ended = uniform(key, Purpose.ELAPSED) * (years if rank < pregnant else -RECOVERY_YEARS)
    return Episode(key, ended - years, ended, pregnancy, 0)


@compiled
def _propose(cohort: Cohort, key: Key, rates: tuple[float, float]) -> tuple[Pregnancy, int]:
    """A pregnancy and its term, which is full or partial in proportion to `rates`."""
    pregnancy = new_pregnancy(key, rates[PARTIAL] / (rates[FULL] + rates[PARTIAL]), cohort.odds)
    return pregnancy, PARTIAL if pregnancy.outcome == Outcome.OTHER else FULL


@compiled
def _no_episode(woman: Woman) -> Episode:
    """An episode that never begins."""
    return Episode(woman.key, NEVER, NEVER, Pregnancy(-1, np.nan, NO_SEX, np.nan, np.nan), 0)
