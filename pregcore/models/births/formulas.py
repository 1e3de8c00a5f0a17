"""Births by formulas: a birth rate per person, times the simulants' time."""

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import by_year
from pregcore.models.births.settings import ALL_AGES
from pregcore.models.births.tally import Tally, step_starts
from pregcore.models.calendar import during_run, row_count
from pregcore.models.pregnancy.targets import multipliers
from pregcore.settings import Settings
from pregcore.units import DAYS_PER_YEAR, FERTILE, GROUP_YEARS, Floats, ratio

_PEOPLE = {  # by Sex: under 5, by age group from 5, and all
    "female": ("girls_under_5", "female_population", "all_females"),
    "male": ("boys_under_5", "male_population", "all_males"),
}


def yearly_births(settings: Settings, values: Values) -> Floats:
    """Live births in the whole location, by year of the run and Sex."""
    rows = row_count(settings)
    by_age = by_year(values, "female_population", rows)[:, FERTILE] * by_year(values, "asfr", rows)
    total = np.vecdot(by_age, multipliers(settings, values).asfr)[:, None]
    if BIRTH_COUNTS in values:
        change = ratio(total, by_age.sum(axis=1, keepdims=True), empty=0)
        return during_run(settings, by_year(values, BIRTH_COUNTS, rows) * change)
    boys = total * values.male_share.item()
    return during_run(settings, np.hstack([total - boys, boys]))


def calculate(settings: Settings, values: Values) -> Tally:
    sexes = list(_PEOPLE) if settings.sex == "both" else [settings.sex]
    people = sum(_people_under(settings.age_end, values, *_PEOPLE[sex]) for sex in sexes)
    if people <= 0:
        raise InputError("The location has no people of these ages and sex.")
    national = yearly_births(settings, values)
    per_year = settings.size * np.where(np.isin(list(_PEOPLE), sexes), national, 0) / people
    edges = np.append(step_starts(settings) / DAYS_PER_YEAR, settings.years)
    births = np.diff(np.clip(edges[:, None] - np.arange(len(national)), 0, 1), axis=0) @ per_year
    per_step = float(births.sum()) * settings.step_days / (settings.years * DAYS_PER_YEAR)
    return Tally(people, settings.size / people, national.sum(axis=1), per_step, births)


def _people_under(age: float, values: Values, young: str, older: str, everyone: str) -> float:
    """The people of one sex under an age. The last three arguments are the names of its measures in _PEOPLE."""
    if age == ALL_AGES:
        return values[everyone].item()
    running = np.cumsum([0, *values[young], *values.get(older, ())])
    return float(np.interp(age, GROUP_YEARS * np.arange(len(running)), running))
