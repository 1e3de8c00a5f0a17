"""Births by formulas, for one run or a batch: a birth rate per person, times the simulants' time."""

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Values, by_year
from pregcore.models.births.settings import ALL_AGES, BirthsSettings
from pregcore.models.births.tally import BirthsTally, step_starts
from pregcore.models.calendar import CalendarSettings, during_run, row_count
from pregcore.models.open.population import share_born
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.pregnancy.multipliers import asfr_multipliers
from pregcore.models.run_axis import dot, lined_up
from pregcore.units import DAYS_PER_YEAR, FERTILE, GROUP_YEARS, Floats, ratio

_PEOPLE = {  # under 5, by age group from 5, and of all ages
    Sex.FEMALE: (Values.girls_under_5, Values.female_population, Values.all_females),
    Sex.MALE: (Values.boys_under_5, Values.male_population, Values.all_males),
}


def yearly_births(settings: CalendarSettings, values: Values) -> Floats:
    """Live births in the whole location, by year of the run and Sex."""
    rows = row_count(settings)
    by_age = by_year(values, Values.female_population, rows)[:, FERTILE] * by_year(values, Values.asfr, rows)
    by_age, factors = (during_run(settings, each) for each in (by_age, asfr_multipliers(settings, values)))
    total = (by_age * share_born(settings, values)[:, FERTILE] * factors).sum(axis=1, keepdims=True)
    if values.has(Values.births_by_sex):
        change = ratio(total, by_age.sum(axis=1, keepdims=True), empty=0)
        return during_run(settings, by_year(values, Values.births_by_sex, rows)) * change
    boys = total * values.male_share
    return np.hstack([total - boys, boys])


def calculate(settings: BirthsSettings, values: Values) -> BirthsTally:
    sexes = list(Sex) if settings.sex == "both" else [Sex[settings.sex.upper()]]
    people = sum(_people_under(settings.age_end, sex, values) for sex in sexes)
    if np.any(people <= 0):
        raise InputError("The location has no people of these ages and sex.")
    national = yearly_births(settings, values)
    per_year = settings.size * national * lined_up([sex in sexes for sex in Sex], national[0]) / people
    edges = np.append(step_starts(settings) / DAYS_PER_YEAR, settings.years)
    years_in_step: Floats = np.diff(np.clip(edges[:, None] - np.arange(len(national)), 0, 1), axis=0)  # by step, year
    births = dot(years_in_step, per_year)
    per_step = births.sum(axis=(0, 1)) * settings.step_days / (settings.years * DAYS_PER_YEAR)
    return BirthsTally(people, settings.size / people, national.sum(axis=1), per_step, births)


def _people_under(age: float, sex: Sex, values: Values) -> Floats:
    """The location's people of one sex under an age. Men by age are among the inputs only where they are needed."""
    under_5, by_age, everyone = _PEOPLE[sex]
    if age == ALL_AGES:
        return values.of(everyone)[0]
    groups = np.concatenate([values.of(each) for each in (under_5, by_age) if values.has(each)])
    return np.clip(age / GROUP_YEARS - np.arange(len(groups)), 0, 1) @ groups
