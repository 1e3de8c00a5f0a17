"""The distribution of a pregnancy's length, for expected values. No sampler uses it."""

import numpy as np

from pregcore.inputs import lbwsg
from pregcore.models.pregnancy.definitions import LONGEST_WEEKS, PARTIAL_TERM_WEEKS, SHORTEST_FULL_TERM_WEEKS
from pregcore.models.pregnancy.sampler.rates import PregnancyRates
from pregcore.units import Floats

MIDDAY_WEEKS = (np.arange(7 * LONGEST_WEEKS) + 0.5) / 7


def _evenly_by_day(start_weeks: float, end_weeks: float) -> Floats:
    inside = (start_weeks < MIDDAY_WEEKS) & (end_weeks > MIDDAY_WEEKS)
    return inside / inside.sum()


PARTIAL_TERM_BY_DAY = _evenly_by_day(*PARTIAL_TERM_WEEKS)
_CELLS_BY_DAY = np.array(
    [
        _evenly_by_day(max(start, SHORTEST_FULL_TERM_WEEKS), end)
        for start, end in zip(lbwsg.WEEKS_START, lbwsg.WEEKS_END)
    ]
)


def lbwsg_shares(rates: PregnancyRates) -> Floats:
    """Shares of all births by cell."""
    return np.array([1 - rates.male_share, rates.male_share]) @ rates.lbwsg


def full_term_by_day(rates: PregnancyRates) -> Floats:
    """The share of full-term pregnancies that end on each day of gestation."""
    return np.einsum("c,cd->d", lbwsg_shares(rates), _CELLS_BY_DAY)


def mean_birth_weight_grams(rates: PregnancyRates) -> float:
    return float(lbwsg_shares(rates) @ (lbwsg.GRAMS_START + lbwsg.BAND_GRAMS / 2))
