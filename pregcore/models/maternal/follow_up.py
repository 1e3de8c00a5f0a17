"""Totals that count all that the run's care brings about, even after the run has ended.

Baseline's totals are those of the run. Every other scenario also gets its difference from baseline in the
follow-up, so that the difference between any two totals is all that is averted.
"""

import math

import numpy as np

from pregcore.models.calendar import years_to_scale_up
from pregcore.models.maternal.definitions import SCENARIOS, Scenario
from pregcore.results.rounding import difference
from pregcore.settings import Settings
from pregcore.units import Floats, ratio


def with_follow_up(settings: Settings, by_period: Floats) -> Floats:
    """Turn an array by scenario and period into one by scenario and year. It may hold several runs in turn.

    The follow-up's difference from baseline is booked to the programme's last twelve months, whose care it comes from.
    """
    since = max(settings.years - 1, min(years_to_scale_up(settings), math.ceil(settings.years) - 1))
    months: Floats = np.diff(np.clip(np.arange(by_period.shape[1], dtype=float), since, settings.years))
    difference = by_period[:, -1:] - by_period[Scenario.BASELINE :: SCENARIOS, -1:].repeat(SCENARIOS, axis=0)
    by_year, shares = by_period[:, :-1].copy(), ratio(months, months.sum()).reshape(-1, *[1] * (by_period.ndim - 2))
    by_year[:, -2:] += shares[-2:] * difference
    return by_year


def averted(totals: Floats, comparator: Scenario) -> Floats:
    """How much less each scenario has than the comparator. A difference that is only rounding is zero."""
    return difference(totals[comparator], totals)


def added(totals: Floats, comparator: Scenario) -> Floats:
    """How much more each scenario has than the comparator."""
    return 0 - averted(totals, comparator)  # a bare minus would turn 0 into -0
