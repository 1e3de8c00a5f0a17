"""Discounting, and the life that a death loses."""

import numpy as np

from pregcore.inputs.location import Values
from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.models.maternal.formulas.exposure import period_edges
from pregcore.settings import Settings
from pregcore.units import Floats


def present_values(settings: Settings) -> Floats:
    """Of a dollar or a DALY in the middle of each period."""
    edges = period_edges(settings)
    return np.exp(-np.log(1 + settings.discount_rate) * (edges[:-1] + np.diff(edges) / 2))


def life_left(settings: Settings, values: Values, ages: Floats) -> Floats:
    """The years that a death at each age loses, as an annuity."""
    years, rate = np.interp(ages, LIFE_TABLE_AGES, values["life_expectancy"]), settings.discount_rate
    return (1 - (1 + rate) ** -years) / np.log(1 + rate) if rate > 1e-9 else years
