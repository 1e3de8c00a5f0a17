"""What one pregnancy is. Every model calls `new_pregnancy`."""

from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.engine.randomness import Key, Purpose, cumulative_shares, uniform
from pregcore.inputs.lbwsg import BAND_GRAMS, GRAMS_START, WEEKS_END, WEEKS_START
from pregcore.models.pregnancy.definitions import NO_SEX, PARTIAL_TERM_WEEKS, SHORTEST_FULL_TERM_WEEKS, Outcome
from pregcore.models.pregnancy.sampler.rates import PregnancyRates
from pregcore.units import Floats, Ints

_GUIDE_STEPS = 1024


class BirthOdds(NamedTuple):
    """What decides a full-term pregnancy."""

    male: float
    stillbirth: float
    lbwsg_cumulative: Floats  # by sex and cell
    lbwsg_guide: Ints  # by sex and step of rank: the first cell worth trying


class Pregnancy(NamedTuple):
    """A partial-term pregnancy has no sex, gestation or birth weight."""

    outcome: int
    duration_weeks: float
    sex: int
    gestation_weeks: float  # the LBWSG exposure; under 24 weeks it is shorter than the duration
    birth_weight_grams: float


def birth_odds(rates: PregnancyRates) -> BirthOdds:
    cumulative = cumulative_shares(rates.lbwsg)
    ranks = np.arange(_GUIDE_STEPS) / _GUIDE_STEPS
    guide = np.array([np.searchsorted(shares, ranks, side="right") for shares in cumulative])
    return BirthOdds(rates.male_share, rates.stillborn, cumulative, guide)


@compiled
def new_pregnancy(key: Key, partial_term_probability: float, odds: BirthOdds) -> Pregnancy:
    position = uniform(key, Purpose.DURATION)
    if uniform(key, Purpose.TERM) < partial_term_probability:
        shortest, longest = PARTIAL_TERM_WEEKS
        return Pregnancy(Outcome.OTHER.value, shortest + position * (longest - shortest), NO_SEX, np.nan, np.nan)
    sex = np.int64(uniform(key, Purpose.SEX) < odds.male)
    cell = _lbwsg_cell(odds, sex, uniform(key, Purpose.LBWSG_CELL))
    start, end = WEEKS_START[cell], WEEKS_END[cell]
    earliest = max(start, SHORTEST_FULL_TERM_WEEKS)
    stillborn = uniform(key, Purpose.OUTCOME) < odds.stillbirth
    return Pregnancy(
        Outcome.STILLBIRTH.value if stillborn else Outcome.LIVE_BIRTH.value,
        earliest + position * (end - earliest),
        int(sex),
        start + position * (end - start),
        GRAMS_START[cell] + BAND_GRAMS * uniform(key, Purpose.BIRTH_WEIGHT),
    )


@compiled
def ending_in(pregnancy: Pregnancy, outcome: int) -> Pregnancy:
    return Pregnancy(outcome, pregnancy[1], pregnancy[2], pregnancy[3], pregnancy[4])


@compiled
def _lbwsg_cell(odds: BirthOdds, sex: np.int64, rank: float) -> int:
    cell = odds.lbwsg_guide[sex, int(rank * _GUIDE_STEPS)]
    while odds.lbwsg_cumulative[sex, cell] <= rank:
        cell += 1
    return cell
