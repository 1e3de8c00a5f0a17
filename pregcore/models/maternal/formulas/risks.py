"""Mothers' risks by age group, from the raw inputs of one run or of a batch."""

from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Values
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, AGE_STARTS, FERTILE, Floats, age_label, ratio


def at_every_age(fertile: Floats) -> Floats:
    """Deliveries just outside ages 10–54 take the nearest group's value."""
    return fertile.take(np.arange(AGE_GROUPS) - 1, axis=0, mode="clip")


def death_risk(values: Values) -> Floats:
    """Maternal deaths per pregnancy, before any multiplier."""
    pregnancies = values.asfr + values.asfr * values.sbr + values.ectopic + values.abortion_miscarriage
    return at_every_age(ratio(values.maternal_deaths, pregnancies, empty=0))


def low_bmi_chances(values: Values, low_hemoglobin: Floats) -> Floats:
    """The chance of low BMI, on a first axis: for women whose hemoglobin is not low, and is."""
    overall, relative = values.low_bmi, values.low_bmi_rr
    if_low = np.minimum(overall / (low_hemoglobin + (1 - low_hemoglobin) / relative), 1)
    return np.array([ratio(overall - if_low * low_hemoglobin, 1 - low_hemoglobin, empty=0), if_low])


def other_cause_mortality(values: Values) -> Floats:
    mortality = values.female_mortality.copy()
    mortality[FERTILE] -= values.maternal_deaths
    if mortality.min() < 0:
        worst = mortality.reshape(AGE_GROUPS, -1).min(axis=1).argmin()
        raise InputError(f"maternal_deaths exceeds female_mortality at ages {age_label(AGE_STARTS[worst])}.")
    return mortality


class Yearly(NamedTuple):
    """The risks that can change with the calendar. Each is by run, period and age group, or broadcasts to that."""

    other_deaths: Floats  # per woman a year
    maternal_death: Floats  # per pregnancy
    stillborn: Floats  # per full term


def at_peak(by_period: Floats) -> tuple[Floats, Floats]:
    """A risk at its highest, by age group and run; and shares of that, by run, any scenario, period and age group."""
    peak = by_period.max(axis=1, keepdims=True)
    return peak[:, 0].T, ratio(by_period, peak, empty=1)[:, None]


def formulas_error(settings: Settings, values: Values) -> float:
    """How far the formulas may be off, as a share: from their grids, and from keeping alive the women at most risk."""
    deaths = np.average(values.maternal_deaths, weights=values.female_population[FERTILE])
    over_run = deaths * max(settings.years, 3) * max(settings.asfr_multiplier, settings.loss_multiplier, 1)
    at_55_against_120 = max(values["disorders_rr"].item(), 1) ** 6.5
    return float(0.003 + 2 * over_run * at_55_against_120)
