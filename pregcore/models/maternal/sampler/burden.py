"""Years of life lost, and discounting."""

import math

import numpy as np

from pregcore.inputs.location import Values
from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.units import Floats


def years_of_life_lost(ages: Floats, life_expectancy: Floats, discount_rate: float) -> Floats:
    """For a death at each age, discounted to the moment of death."""
    years = np.interp(ages, LIFE_TABLE_AGES, life_expectancy)
    force = math.log1p(discount_rate)
    return -np.expm1(-force * years) / force if force else years


def discount_factors(years: float, discount_rate: float) -> Floats:
    """For the middle of each year of a run, back to its start."""
    starts = np.arange(math.ceil(years))
    return (1 + discount_rate) ** -((starts + np.minimum(starts + 1, years)) / 2)


def depression_ylds(cases: Floats, values: Values) -> Floats:
    return cases * values["depression_years"] * values["depression_weight"]
