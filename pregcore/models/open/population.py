"""The weights that make a cohort's women stand for the real population, by year of the run and age group.

Both routes follow a cohort in which women only join at 7, age and die, and then multiply what they add up by

    trend's weight = that year's population ÷ the cohort's expected woman-years, at national scale
    path's weight  = trend's weight × the share of those women who are still born on the way to the target

Like the multipliers, the weights are worked out from the inputs alone, and both routes are given the same ones.
The values may be one run's or a batch's, as `run_axis` explains.
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.inputs.values import Values, by_year
from pregcore.models.calendar import CalendarSettings, during_run, row_count, year_lengths
from pregcore.models.open.settings import WomenSettings
from pregcore.models.pregnancy.definitions import ENTERING_SHARE, ENTRY_AGES, EXIT_AGE
from pregcore.models.pregnancy.multipliers import asfr_multipliers, has_knock_on_effects
from pregcore.models.run_axis import lined_up
from pregcore.units import AGE_GROUPS, FERTILE, GROUP_YEARS, YOUNGEST, Floats, ratio

# A generation is the women born in one calendar year. It spends part of each year at its age on 1 January, and the rest
# a year older. These are the ages on 1 January of those who spend any time in the cohort.
_AGES = np.arange(ENTRY_AGES[0] - 1, EXIT_AGE)
_BOTH_AGES = np.array([_AGES, _AGES + 1])  # before and after the birthday
_GROUPS = (_BOTH_AGES - YOUNGEST) // GROUP_YEARS
_IN_COHORT = (ENTRY_AGES[0] <= _BOTH_AGES) & (_BOTH_AGES < EXIT_AGE)
_TO_GROUPS = np.eye(AGE_GROUPS)[_GROUPS] * _IN_COHORT[..., None]  # [before or after, age, age group]
_FIRST_BIRTH_AGE = YOUNGEST + GROUP_YEARS * FERTILE.start


class Weights(NamedTuple):
    """What one woman counts for, by year of the run and age group. Without a target, the two are the same."""

    trend: Floats
    path: Floats


def is_weighted(settings: WomenSettings) -> bool:
    """Whether any weight can differ from 1."""
    return settings.age_in and (_migrates(settings) or has_knock_on_effects(settings))


def population_weights(settings: WomenSettings, values: Values) -> Weights:
    trend = _ones(settings, values)
    if not is_weighted(settings):
        return Weights(trend, trend)
    population = by_year(values, Values.female_population, row_count(settings))
    lived = _expected_women(settings, values, population)
    if _migrates(settings):
        trend = _to_population(population, _by_group(lived))
    return Weights(trend, trend * _share_born(settings, values, lived, trend))


def share_born(settings: CalendarSettings, values: Values) -> Floats:
    """For a model without a cohort: the population's women on the way to the target ÷ those on the trend."""
    if not has_knock_on_effects(settings):
        return _ones(settings, values)
    population = by_year(values, Values.female_population, row_count(settings))
    lived = _expected_women(settings, values, population)
    return _share_born(settings, values, lived, ratio(during_run(settings, population), _by_group(lived), empty=1))


def _ones(settings: CalendarSettings, values: Values) -> Floats:
    return np.ones((math.ceil(settings.years), *values.female_population.shape))


def _migrates(settings: CalendarSettings) -> bool:
    return settings.follows_calendar and settings.migration


def _expected_women(settings: CalendarSettings, values: Values, population: Floats) -> Floats:
    """The unweighted cohort's mean women in each year, at national scale: [year, before or after the birthday, age]."""
    mortality = during_run(settings, by_year(values, Values.female_mortality, len(population)))
    before, after = (_TO_GROUPS[side] @ _with_runs(mortality) for side in range(2))
    surviving, women = np.exp((before + after) / -2), _with_runs(population) / GROUP_YEARS
    on_1_january = np.empty_like(surviving)
    on_1_january[0] = women[0, _GROUPS[0]] * (ENTRY_AGES[1] > _AGES[:, None])
    on_1_january[:, 0] = during_run(settings, women)[:, 0]
    for year in range(1, len(surviving)):
        on_1_january[year, 1:] = on_1_january[year - 1, :-1] * surviving[year - 1, :-1]
    # Birthdays fall evenly over the year. These are the mean shares alive, to first order in the hazards.
    length = year_lengths(settings)[:, None, None]
    younger = 1 - length / 2 - before * (length / 2 - length**2 / 3)
    older = length / 2 - (before + after) * (length**2 / 6)
    lived = on_1_january[:, None] * np.stack([younger, older], axis=1).clip(0)
    return lived.reshape(lived.shape[:3] + population.shape[2:])


def _with_runs(by_year_and_group: Floats) -> Floats:
    """With an axis of runs, even for one."""
    return by_year_and_group.reshape(len(by_year_and_group), AGE_GROUPS, -1)


def _by_group(lived: Floats) -> Floats:
    by_group = _TO_GROUPS.reshape(-1, AGE_GROUPS).T @ lived.reshape(len(lived), _BOTH_AGES.size, -1)
    return by_group.reshape(len(lived), AGE_GROUPS, *lived.shape[3:])


def _to_population(population: Floats, expected: Floats) -> Floats:
    """The trend's weights. A year whose population is only held, as after 2050, keeps those of the year before."""
    years, weights = len(expected), np.ones((len(expected) + 1, *expected.shape[1:]))
    weights[1:] = ratio(population[1 : years + 1] * lined_up(ENTERING_SHARE, population[0]), expected, empty=1)
    weights[:, -1] = weights[:, -2]  # no one starts in the oldest group, which takes two years to fill
    is_new = np.diff(population[: years + 1], axis=0).any(axis=1, keepdims=True)
    last_new = np.maximum.accumulate(is_new * lined_up(np.arange(1, years + 1), is_new))
    return np.take_along_axis(weights, last_new, axis=0)


def _share_born(settings: CalendarSettings, values: Values, lived: Floats, trend_weights: Floats) -> Floats:
    """By year and age group. Each generation born in the run is scaled by that year's live births ÷ the trend's."""
    years, share = len(lived), np.ones(trend_weights.shape)
    if years <= ENTRY_AGES[0] or not has_knock_on_effects(settings):
        return share
    if ((factors := during_run(settings, asfr_multipliers(settings, values))) == 1).all():
        return share
    women, asfr = _by_group(lived), during_run(settings, by_year(values, Values.asfr, row_count(settings)))
    births = (women * trend_weights)[:, FERTILE] * asfr
    born = np.maximum(np.arange(years)[:, None] - _AGES, 0)  # the year of the run, from 1; or 0 for any before it
    change = np.zeros((years + 1, *share.shape[2:]))  # in the births of that year
    for _ in range(math.ceil(years / _FIRST_BIRTH_AGE)):  # each pass reaches the daughters of the last one's girls
        change[1:] = ratio((births * factors * share[:, FERTILE]).sum(axis=1), births.sum(axis=1), empty=1) - 1
        share = 1 + ratio(_by_group(lived * change[born][:, None]), women, empty=0)
    return share
