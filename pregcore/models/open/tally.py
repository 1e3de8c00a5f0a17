"""What is added up about an open cohort, by the sampler and by the formulas alike. A batch adds an axis of runs."""

import math
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pregcore.models.pregnancy.definitions import AgeShift, State
from pregcore.models.run_axis import dot, interpolation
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


class OnTrend(NamedTuple):
    """What the same women do without the target."""

    outcomes: Floats  # by year, age group and Outcome
    woman_years: Floats  # by year and age group


class OpenTotals(NamedTuple):
    """All that the sampler, or the formulas, hand to the tables."""

    tallies: dict[AgeShift, OpenTally]
    national_scale: Floats | float  # real women for each simulant
    women: Floats  # in the location, by year and age group
    asfr: Floats  # the input's, with the multipliers, by year and age group
    trend: OnTrend | None  # where there is a target
    input_columns: dict[str, dict[str, Floats]]  # by table: what the inputs alone give, from the formulas only


def weighted(tally: OpenTally, weights: Floats, years: float) -> OpenTally:
    """The tally with each year and age group multiplied by its weight.

    The census and the births between censuses have no ages, so they take the mean weight of their state or of births.
    """
    if (weights == 1).all():
        return tally
    person_years, events = (each * weights[:, :, None] for each in (tally.person_years, tally.events))
    times, edges = np.linspace(0, years, len(tally.census)), np.minimum(np.arange(len(weights) + 1), years)
    middles = np.r_[0, (edges[:-1] + edges[1:]) / 2]  # of each year, after the start, when no one is weighted
    by_state = ratio(person_years.sum(axis=1), tally.person_years.sum(axis=1), empty=1)
    census = tally.census * (1 + dot(interpolation(times, middles)[:, 1:], by_state - 1))
    born, unweighted = (each[:, :, Event.LIVE_BIRTH].sum(axis=1) for each in (events, tally.events))
    overlap = np.diff(np.clip(times[:, None], edges[:-1], edges[1:]), axis=0)  # by interval and year
    births = tally.births * (overlap @ ratio(born, unweighted, empty=1))
    return OpenTally(person_years, events, census, births * ratio(born.sum(axis=0), births.sum(axis=0), empty=0))


def weighted_trend(outcomes: Floats, tally: OpenTally, weights: Floats) -> OnTrend:
    """The trend's `outcomes` with its `weights`. Unweighted, its women live as long as those of `tally`."""
    if (weights == 1).all():
        return OnTrend(outcomes, tally.person_years.sum(axis=2))
    return OnTrend(outcomes * weights[:, :, None], tally.person_years.sum(axis=2) * weights)


def over_the_run(by_year: Floats, tally: OpenTally) -> Floats:
    """The mean of rates by year, age group and kind, with each year weighted by its woman-years at that age."""
    if not (changes := by_year - by_year[0]).any():
        return by_year[0]
    weights = tally.person_years.sum(axis=2, keepdims=True) + 1e-300
    return by_year[0] + (changes * (weights / weights.sum(axis=0))).sum(axis=0)


def total_fertility(live_births: Floats, woman_years: Floats) -> Floats:
    """Births per woman over ages 10–54, from counts by year and age group. It is undefined if a group has no women."""
    return GROUP_YEARS * ratio(live_births, woman_years)[:, FERTILE].sum(axis=1)


@lru_cache(maxsize=4)  # a run asks several times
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
