"""The women of an open cohort: what they have in common, and when each enters and leaves.

Times are years since the start.
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, index
from pregcore.engine.randomness import Categories, Key, Purpose, event_key, fractional_category, uniform, woman_key
from pregcore.engine.records import Records
from pregcore.inputs.values import Values
from pregcore.models.calendar import during_run, year_lengths
from pregcore.models.open.sampler.conception import Conception, age_group, conception_hazards
from pregcore.models.open.settings import WomenSettings
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy.definitions import ENTRY_AGES, EXIT_AGE, AgeShift
from pregcore.models.pregnancy.sampler import BirthOdds, birth_odds, row_at, yearly_rates
from pregcore.units import AGE_STARTS, DAYS_PER_YEAR, GROUP_YEARS, YOUNGEST, Floats

_NEVER = math.inf

# A woman's events are numbered: her proposed conceptions from 0, those for her starting state from the first of these,
# and the girls who age in behind her from the second. Other numbers would change every result.
STARTING_EVENTS, _ENTRANTS = 2**40, 2**41


class Cohort(NamedTuple):
    """All that the women have in common."""

    seed: int
    years: float
    start: int
    disorders_years: float  # duration_md
    ages: Categories  # the age groups of the starting women
    entries: Floats  # for each woman at the start, the girls who turn 7: [before or in, year]
    places: int  # the most women that one simulant stands for: she who starts, and the girls who age in behind her
    mortality: Floats  # by row and age group
    least_survival: Floats  # see _least_survival
    conception: Conception
    odds: BirthOdds  # in the run's first year
    stillborn: Floats  # by row: the share of full terms


class Woman:
    """A record."""

    simulant: int
    place: int  # 0 if she is there at the start; later places are girls who turn 7
    key: Key
    age_at_zero: float  # under 7, or even negative, for a girl who joins later
    entered: float
    gone: float  # when she dies or reaches the exit age, even beyond the end of the run
    dies: bool  # before the exit age
    followed_until: float  # when she is gone, or the run ends


def _starting_women(women: Floats) -> Floats:
    """The location's women aged 7–54, by age group."""
    first, stop = ENTRY_AGES
    years_inside = np.clip(np.minimum(AGE_STARTS + GROUP_YEARS, stop) - np.maximum(AGE_STARTS, first), 0, None)
    return women * years_inside / GROUP_YEARS


def national_scale(settings: WomenSettings, values: Values) -> float:
    """The real women that a simulant stands for."""
    return float(_starting_women(values.female_population).sum()) / settings.size


def _least_survival(mortality: Floats, years: float) -> Floats:
    """By age group at entry: a woman whose rank is below this needs no age at death, as she outlives the run.

    One bound holds for all ages. The other is closer in a long run, and allows a year for any follow-up.
    """
    edges = np.append(AGE_STARTS, AGE_STARTS[-1] + GROUP_YEARS)
    hazard = np.append(0, GROUP_YEARS * mortality.max(axis=0).cumsum())
    by_group = np.interp(edges[1:] + years + 1, edges, hazard) - hazard[:-1]
    return np.exp(-np.minimum(by_group, mortality.max() * years))


def open_cohort(
    settings: WomenSettings, values: Values, mortality: Floats, age_shift: AgeShift, on_trend: bool = False
) -> Cohort:
    """A cohort `on_trend` has the same women and random numbers as the one on the way to its target."""
    years = yearly_rates(settings, values, on_trend)
    other_years = yearly_rates(settings, values, not on_trend) if settings.reach_by is not None else []
    women = _starting_women(years[0].women)
    entry_rate = settings.age_in * np.array([each.women[0] for each in years]) / GROUP_YEARS / women.sum()
    by_year = during_run(settings, entry_rate)
    return Cohort(
        seed=settings.seed,
        years=settings.years,
        start=Start[settings.start.upper()].value,
        disorders_years=settings.step_days / DAYS_PER_YEAR,
        ages=Categories.of(women),
        entries=np.array([by_year.cumsum() - by_year, by_year]),
        places=1 + math.ceil(by_year @ year_lengths(settings)),
        mortality=mortality.copy(),  # Numba would compile every kernel again for a read-only array
        least_survival=_least_survival(mortality, settings.years),
        conception=conception_hazards(values, years, age_shift, other_years),
        odds=birth_odds(years[min(1, len(years) - 1)], values),
        stillborn=np.array([each.stillborn for each in years]),
    )


@compiled
def draw_women(cohort: Cohort, first: int, stop: int, room: Records[Woman]) -> int:
    """Write into `room` the women of simulants `first` to `stop` who enter during the run, and return how many."""
    youngest, count = ENTRY_AGES[0], 0
    first_group_years = YOUNGEST + GROUP_YEARS - youngest
    for simulant in range(first, stop):
        first_key = woman_key(cohort.seed, simulant)
        for place in range(cohort.places):
            if place == 0:
                key, entered = first_key, 0.0
                position = fractional_category(cohort.ages, uniform(key, Purpose.AGE))
                age = youngest + position * first_group_years if position < 1 else YOUNGEST + GROUP_YEARS * position
            else:
                key, age = event_key(first_key, _ENTRANTS + place), float(youngest)
                entered = _time_of_entry(cohort.entries, place - uniform(first_key, Purpose.ENTRY))
                if entered >= cohort.years:
                    break
            rank = uniform(key, Purpose.DEATH)
            survives = rank < cohort.least_survival[age_group(age)]
            death = _NEVER if survives else _age_at_death(cohort.mortality, age, entered, rank)
            woman, count = room[index(count)], count + 1
            woman.simulant, woman.place, woman.key = simulant, place, key
            woman.age_at_zero, woman.entered = age - entered, entered
            woman.gone, woman.dies = min(death, EXIT_AGE) - age + entered, death < EXIT_AGE
            woman.followed_until = min(woman.gone, cohort.years)
    return count


@compiled
def stratum(woman: Woman, time: float) -> tuple[int, int, float]:
    """The year and age group that she is in from `time`, and the time at which either changes."""
    year, group = index(time), age_group(woman.age_at_zero + time + 1e-12)  # rounding must not hold her at an edge
    return year, group, min(year + 1.0, next_group_at(woman, group))


@compiled
def next_group_at(woman: Woman, group: int) -> float:
    """The time at which she leaves an age group."""
    return YOUNGEST + GROUP_YEARS * (group + 1) - woman.age_at_zero


@compiled
def _time_of_entry(entries: Floats, girls: float) -> float:
    """When this many girls have entered for each woman at the start. Counting the years never branches on chance."""
    year = 0
    for later in range(1, entries.shape[1]):
        year += girls > entries[0, later]
    return year + (girls - entries[0, year]) / entries[1, year]


@compiled
def _age_at_death(mortality: Floats, age: float, time: float, rank: float) -> float:
    """For a woman of `age` at `time`, whose random number is `rank`. It is infinite if she reaches the exit age."""
    hazard_left, age_at_zero = -math.log(rank), age - time
    row, group = row_at(len(mortality), time), age_group(age)
    while age < EXIT_AGE:
        new_group = YOUNGEST + GROUP_YEARS * (group + 1.0)
        edge = min(new_group, age_at_zero + row) if row < len(mortality) - 1 else new_group
        if hazard_left < mortality[row, group] * (edge - age):
            return age + hazard_left / mortality[row, group]
        hazard_left -= mortality[row, group] * (edge - age)
        age, row, group = edge, row + (edge < new_group), group + (edge == new_group)
    return _NEVER
