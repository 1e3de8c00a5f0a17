"""What is added up about an open cohort, by the sampler and by the formulas alike."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.models.pregnancy.definitions import AgeShift, State
from pregcore.units import AGE_GROUPS, FERTILE, GROUP_YEARS, WEEKS_PER_YEAR, Floats, ratio


class Start(IntEnum):
    """Who is pregnant as the run starts. The setting start explains each."""

    STEADY = 0
    TABLE = 1
    EMPTY = 2


class Event(IntEnum):
    """What can happen to a woman. The first three have the values of Outcome."""

    LIVE_BIRTH = 0
    STILLBIRTH = 1
    OTHER = 2
    CONCEPTION = 3
    TO_POSTPARTUM = 4
    TO_NOT_PREGNANT = 5
    DEATH = 6
    DEATH_IN_PREGNANCY = 7


class OpenTally(NamedTuple):
    person_years: Floats  # by year, age group and State
    events: Floats  # by year, age group and Event
    census: Floats  # by census time and State
    births: Floats  # live births between census times


class OpenTotals(NamedTuple):
    """All that the sampler, or the formulas, hand to the tables."""

    tallies: dict[AgeShift, OpenTally]
    national_scale: float  # real women for each simulant
    women: Floats  # in the location, by year and age group
    asfr: Floats  # the input's, with the multipliers, by year and age group
    trend: Floats | None  # where there is a target: the outcomes without it, by year, age group and Outcome
    input_columns: dict[str, dict[str, Floats]]  # by table: what the inputs alone give, from the formulas only


def over_the_run(by_year: Floats, tally: OpenTally) -> Floats:
    """The mean of rates by year and age group, with each year weighted by its woman-years at that age."""
    if not (changes := by_year - by_year[0]).any():
        return by_year[0]
    weights = tally.person_years.sum(axis=2) + 1e-300
    return by_year[0] + (changes * (weights / weights.sum(axis=0))).sum(axis=0)


def total_fertility(live_births: Floats, woman_years: Floats) -> Floats:
    """Births per woman over ages 10–54. It is undefined when one of those age groups has no women."""
    return GROUP_YEARS * ratio(live_births, woman_years)[..., FERTILE].sum(axis=-1)


def census_times(years: float) -> Floats:
    """When women are counted by state: about weekly, or less often in a run of over three years."""
    return np.linspace(0, years, min(max(round(years * WEEKS_PER_YEAR), 7), 156) + 1)


def empty_tally(years: float) -> OpenTally:
    times = len(census_times(years))
    return OpenTally(
        person_years=np.zeros((math.ceil(years), AGE_GROUPS, len(State))),
        events=np.zeros((math.ceil(years), AGE_GROUPS, len(Event))),
        census=np.zeros((times, len(State))),
        births=np.zeros(times - 1),
    )
