"""Pregnancy rates by age group, under the names that IHME's documents give them, and one pregnancy drawn from them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.engine.randomness import Key, Purpose, cumulative_shares, uniform
from pregcore.inputs.figures.birth_table import birth_table, grid_of
from pregcore.inputs.measures.lbwsg import Grid
from pregcore.inputs.values import Values, each_year
from pregcore.models.pregnancy.definitions import NO_SEX, PARTIAL_TERM_WEEKS, SHORTEST_FULL_TERM_WEEKS, Outcome
from pregcore.models.pregnancy.multipliers import multipliers
from pregcore.models.pregnancy.settings import PregnancySettings
from pregcore.units import Floats, Ints, ratio

_GUIDE_STEPS = 1024


class PregnancyRates(NamedTuple):
    """Rates are per woman a year, by age group from 5 to 59, at the age when pregnancy ends."""

    women: Floats
    asfr: Floats
    partial_term: Floats  # incidence_c995 + incidence_c374: abortion and miscarriage, and ectopic pregnancy
    sbr: float
    male_share: float
    grid: Grid
    lbwsg: Floats  # shares of births, by Sex and cell of `grid`

    @property
    def full_term(self) -> Floats:
        """ASFR + ASFR × SBR."""
        return self.asfr * (1 + self.sbr)

    @property
    def stillborn(self) -> float:
        """The probability that a full term ends in a stillbirth."""
        return self.sbr / (1 + self.sbr)

    @property
    def pregnancy_incidence(self) -> Floats:
        """E = ASFR + ASFR × SBR + incidence_c995 + incidence_c374."""
        return self.full_term + self.partial_term


class BirthOdds(NamedTuple):
    """The probabilities that decide a full-term pregnancy."""

    male: float
    stillbirth: float
    lbwsg_cumulative: Floats  # by Sex and cell
    lbwsg_guide: Ints  # by Sex and even step of rank: the cell at which to start searching `lbwsg_cumulative`
    cells: Floats  # by cell: its weeks from and to, and its grams from
    band_grams: float


class Pregnancy(NamedTuple):
    """A partial-term pregnancy has no sex, gestation or birth weight."""

    outcome: int
    duration_weeks: float
    sex: int
    gestation_weeks: float  # the LBWSG exposure; in GBD's cells of 0–24 weeks it is shorter than the duration
    birth_weight_grams: float


def pregnancy_rates(
    values: Values,
    asfr_multiplier: Floats | float = 1,
    sbr_multiplier: float = 1,
    loss_multiplier: Floats | float = 1,
    table: Floats | None = None,
) -> PregnancyRates:
    """`table` is the values' table of births, if that is at hand."""
    return PregnancyRates(
        women=values.female_population,
        asfr=at_all_ages(values.asfr * asfr_multiplier),
        partial_term=at_all_ages((values.abortion_miscarriage + values.ectopic) * loss_multiplier),
        sbr=float(values.sbr.item() * sbr_multiplier),
        male_share=values.male_share.item(),
        grid=grid_of(values),
        lbwsg=birth_table(values) if table is None else table,
    )


def yearly_rates(settings: PregnancySettings, values: Values, on_trend: bool = False) -> list[PregnancyRates]:
    """The rates of each row, with the multipliers. `on_trend` leaves out any target."""
    factors = multipliers(settings, values, on_trend)
    return list(map(partial(pregnancy_rates, table=birth_table(values)), each_year(values, len(factors.sbr)), *factors))


def at_all_ages(fertile: Floats) -> Floats:
    """Rates for ages 10–54, with zeros for 5–9 and 55–59."""
    return np.concatenate(([0.0], fertile, [0.0]))


def partial_term_probability(rates: PregnancyRates) -> Floats:
    """Share of pregnancies that end in abortion, miscarriage or ectopic pregnancy."""
    return ratio(rates.partial_term, rates.pregnancy_incidence, empty=0)


def age_shift_weeks(rates: PregnancyRates) -> float:
    """The documents' mean duration d: 40 weeks for a full term and 15 for a partial one."""
    full, losses = rates.women @ rates.full_term, rates.women @ rates.partial_term
    return ratio(40 * full + 15 * losses, full + losses, empty=0).item()


def outcome_rates(rates: PregnancyRates) -> Floats:
    """Pregnancies that end, per woman a year, by age group and Outcome."""
    return np.column_stack([rates.asfr, rates.asfr * rates.sbr, rates.partial_term])


def birth_odds(rates: PregnancyRates) -> BirthOdds:
    cumulative = cumulative_shares(rates.lbwsg)
    ranks = np.arange(_GUIDE_STEPS) / _GUIDE_STEPS
    guide = np.array([np.searchsorted(shares, ranks, side="right") for shares in cumulative])
    cells = np.column_stack([rates.grid.weeks_start, rates.grid.weeks_end, rates.grid.grams_start])
    return BirthOdds(rates.male_share, rates.stillborn, cumulative, guide, cells, float(rates.grid.band_grams))


@compiled
def row_at(rows: int, time: float) -> int:
    """The row of the rates that hold at a time, in years since the start."""
    return min(int(time + 1), rows - 1)


@compiled
def new_pregnancy(key: Key, partial_term_probability: float, odds: BirthOdds) -> Pregnancy:
    """The documents' steps: term length, sex of infant, duration of pregnancy and outcome. Every model calls this."""
    position = uniform(key, Purpose.DURATION)
    if uniform(key, Purpose.TERM) < partial_term_probability:
        shortest, longest = PARTIAL_TERM_WEEKS
        return Pregnancy(Outcome.OTHER.value, shortest + position * (longest - shortest), NO_SEX, np.nan, np.nan)
    sex = np.int64(uniform(key, Purpose.SEX) < odds.male)
    cell = _lbwsg_cell(odds, sex, uniform(key, Purpose.LBWSG_CELL))
    start, end = odds.cells[cell, 0], odds.cells[cell, 1]
    earliest = max(start, SHORTEST_FULL_TERM_WEEKS)
    stillborn = uniform(key, Purpose.OUTCOME) < odds.stillbirth
    return Pregnancy(
        Outcome.STILLBIRTH.value if stillborn else Outcome.LIVE_BIRTH.value,
        earliest + position * (end - earliest),
        int(sex),
        start + position * (end - start),
        odds.cells[cell, 2] + odds.band_grams * uniform(key, Purpose.BIRTH_WEIGHT),
    )


@compiled
def with_outcome(pregnancy: Pregnancy, outcome: int) -> Pregnancy:
    """`_replace`, which Numba lacks."""
    return Pregnancy(outcome, pregnancy[1], pregnancy[2], pregnancy[3], pregnancy[4])


@compiled
def _lbwsg_cell(odds: BirthOdds, sex: np.int64, rank: float) -> int:
    cell = odds.lbwsg_guide[sex, int(rank * _GUIDE_STEPS)]
    while odds.lbwsg_cumulative[sex, cell] <= rank:
        cell += 1
    return cell
