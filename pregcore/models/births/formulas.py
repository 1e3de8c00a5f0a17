"""Births by formulas: a birth rate per person, times the simulants' time."""

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.location import Values
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.models.births.settings import ALL_AGES
from pregcore.models.births.tally import Tally, step_starts
from pregcore.settings import Settings
from pregcore.units import DAYS_PER_YEAR, FERTILE, GROUP_YEARS, Floats

_PEOPLE = {  # by Sex: under 5, by age group from 5, and all
    "female": ("girls_under_5", "female_population", "all_females"),
    "male": ("boys_under_5", "male_population", "all_males"),
}


def yearly_births(settings: Settings, values: Values) -> Floats:
    """In the whole location, by Sex."""
    by_age = values["female_population"][FERTILE] * values["asfr"]
    total = settings.asfr_multiplier * float(by_age @ settings.asfr_by_age)
    if BIRTH_COUNTS in values:
        return values[BIRTH_COUNTS] * (total / by_age.sum() if total else 0)
    boys = total * values["male_share"].item()
    return np.array([total - boys, boys])


def calculate(settings: Settings, values: Values) -> Tally:
    sexes = list(_PEOPLE) if settings.sex == "both" else [settings.sex]
    people = sum(_people_under(settings.age_end, values, *_PEOPLE[sex]) for sex in sexes)
    if people <= 0:
        raise InputError("The location has no people of these ages and sex.")
    national = yearly_births(settings, values)
    per_day = settings.size * np.where(np.isin(list(_PEOPLE), sexes), national, 0) / people / DAYS_PER_YEAR
    days = np.diff(step_starts(settings), append=settings.years * DAYS_PER_YEAR)
    per_step = float(settings.step_days * per_day.sum())
    return Tally(people, settings.size / people, float(national.sum()), per_step, np.outer(days, per_day))


def _people_under(age: float, values: Values, young: str, older: str, everyone: str) -> float:
    if age == ALL_AGES:
        return values[everyone].item()
    running = np.cumsum([0, *values[young], *values.get(older, ())])
    return float(np.interp(age, GROUP_YEARS * np.arange(len(running)), running))
