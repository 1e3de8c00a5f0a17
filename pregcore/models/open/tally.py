"""An open cohort's settings and tally, which the sampler and the formulas share."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.models.pregnancy.definitions import ENTRY_AGES, State
from pregcore.models.pregnancy.sampler.rates import PregnancyRates
from pregcore.units import AGE_GROUPS, AGE_STARTS, GROUP_YEARS, WEEKS_PER_YEAR, YOUNGEST, Floats


class AgeShift(IntEnum):
    NONE = 0
    MEAN = 1
    EXACT = 2
    REVERSED = 3


class Start(IntEnum):
    STEADY = 0
    TABLE = 1
    EMPTY = 2


class Event(IntEnum):
    """The first three are Outcome's."""

    LIVE_BIRTH = 0
    STILLBIRTH = 1
    OTHER = 2
    CONCEPTION = 3
    TO_POSTPARTUM = 4
    TO_NOT_PREGNANT = 5
    DEATH = 6
    DEATH_IN_PREGNANCY = 7


class Plan(NamedTuple):
    rates: PregnancyRates
    mortality: Floats  # by age group
    age_shift: AgeShift
    start: Start
    years: float
    age_in: bool
    step_days: int

    @property
    def starting_women(self) -> Floats:
        """The location's women aged 7–54, by age group."""
        first, stop = ENTRY_AGES
        years_inside = np.clip(np.minimum(AGE_STARTS + GROUP_YEARS, stop) - np.maximum(AGE_STARTS, first), 0, None)
        return self.rates.women * years_inside / GROUP_YEARS

    @property
    def entry_rate(self) -> float:
        """Girls who turn 7 in a year, for each woman at the start."""
        return float(self.age_in * self.rates.women[0] / GROUP_YEARS / self.starting_women.sum())

    @property
    def census_times(self) -> Floats:
        """About weekly, and sparser in a run of over three years."""
        return np.linspace(0, self.years, min(max(round(self.years * WEEKS_PER_YEAR), 7), 156) + 1)


class Tally(NamedTuple):
    person_years: Floats  # by year, age group and State
    events: Floats  # by year, age group and Event
    census: Floats  # by census time and State
    births: Floats  # live births between census times


def empty_tally(plan: Plan) -> Tally:
    years, times = math.ceil(plan.years), len(plan.census_times)
    return Tally(
        person_years=np.zeros((years, AGE_GROUPS, len(State))),
        events=np.zeros((years, AGE_GROUPS, len(Event))),
        census=np.zeros((times, len(State))),
        births=np.zeros(times - 1),
    )


@compiled
def age_group(age: float) -> int:
    return int((age - YOUNGEST) * (1 / GROUP_YEARS))
