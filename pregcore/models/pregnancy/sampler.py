"""Pregnancy rates by age group, under the names that IHME's documents give them, and one pregnancy drawn from them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pregcore.engine.compiling import compiled, index
from pregcore.engine.randomness import Categories, Key, Purpose, choose, uniform
from pregcore.inputs.figures.birth_table import birth_table, grid_of
from pregcore.inputs.values import Values, each_year
from pregcore.models.pregnancy.definitions import NO_SEX, PARTIAL_TERM_WEEKS, SHORTEST_FULL_TERM_WEEKS, Outcome
from pregcore.models.pregnancy.multipliers import multipliers
from pregcore.models.pregnancy.settings import PregnancySettings
from pregcore.units import Floats, ratio


class PregnancyRates(NamedTuple):
    """Rates are per woman a year, by age group from 5 to 59, at the age when pregnancy ends."""

    women: Floats
    asfr: Floats
    partial_term: Floats  # incidence_c995 + incidence_c374: abortion and miscarriage, and ectopic pregnancy
    sbr: float
    male_share: float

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
    """The probabilities that decide how a pregnancy goes, once its term is known."""

    male: float
    stillbirth: float
    lbwsg_edges: Floats  # by Sex, as in Categories
    lbwsg_guide: NDArray[np.uint16]  # likewise
    cells: Floats  # each cell's shortest duration, weeks from and to, and grams from; the last is for a partial term
    band_grams: float


class Pregnancy(NamedTuple):
    """A partial-term pregnancy has no sex, gestation or birth weight."""

    outcome: int
    duration_weeks: float
    sex: int
    gestation_weeks: float  # the LBWSG exposure; in GBD's cells of 0–24 weeks it is shorter than the duration
    birth_weight_grams: float


class PregnancyRanks(NamedTuple):
    """The random numbers that decide a pregnancy, in the order of their Purpose."""

    term: float
    sex: float
    lbwsg_cell: float
    duration: float
    birth_weight: float
    outcome: float


def pregnancy_rates(
    values: Values, asfr_multiplier: Floats | float = 1, sbr_multiplier: float = 1, loss_multiplier: Floats | float = 1
) -> PregnancyRates:
    return PregnancyRates(
        women=values.female_population,
        asfr=at_all_ages(values.asfr * asfr_multiplier),
        partial_term=at_all_ages((values.abortion_miscarriage + values.ectopic) * loss_multiplier),
        sbr=float(values.sbr.item() * sbr_multiplier),
        male_share=values.male_share.item(),
    )


def yearly_rates(settings: PregnancySettings, values: Values, on_trend: bool = False) -> list[PregnancyRates]:
    """The rates of each row, with the multipliers. `on_trend` leaves out any target."""
    factors = multipliers(settings, values, on_trend)
    return list(map(pregnancy_rates, each_year(values, len(factors.sbr)), *factors))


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


def birth_odds(rates: PregnancyRates, values: Values) -> BirthOdds:
    grid, (shortest, longest) = grid_of(values), PARTIAL_TERM_WEEKS
    edges, guide = map(np.array, zip(*map(Categories.of, birth_table(values))))
    earliest = np.maximum(grid.weeks_start, SHORTEST_FULL_TERM_WEEKS)
    full_terms = np.column_stack([earliest, grid.weeks_start, grid.weeks_end, grid.grams_start])
    cells = np.concatenate([full_terms, [[shortest, np.nan, longest, np.nan]]])
    return BirthOdds(rates.male_share, rates.stillborn, edges, guide, cells, float(grid.band_grams))


@compiled
def row_at(rows: int, time: float) -> int:
    """The row of the rates that hold at a time, in years since the start."""
    return index(min(int(time + 1), rows - 1))


@compiled
def new_pregnancy(key: Key, partial_term_probability: float, odds: BirthOdds) -> Pregnancy:
    ranks = PregnancyRanks(
        uniform(key, Purpose.TERM),
        uniform(key, Purpose.SEX),
        uniform(key, Purpose.LBWSG_CELL),
        uniform(key, Purpose.DURATION),
        uniform(key, Purpose.BIRTH_WEIGHT),
        uniform(key, Purpose.OUTCOME),
    )
    return pregnancy_with(ranks, partial_term_probability, odds)


@compiled
def pregnancy_with(ranks: PregnancyRanks, partial_term_probability: float, odds: BirthOdds) -> Pregnancy:
    """The documents' steps: term length, sex of infant, duration of pregnancy and outcome. Every model calls this.

    Each step is taken for a partial term too, and then overruled. That is quicker than a branch on chance.
    """
    partial = ranks.term < partial_term_probability
    sex = index(ranks.sex < odds.male)
    cell = choose(Categories(odds.lbwsg_edges[sex], odds.lbwsg_guide[sex]), ranks.lbwsg_cell)
    cell = index(max(cell, partial * (len(odds.cells) - 1)))
    earliest, start, end, grams = odds.cells[cell, 0], odds.cells[cell, 1], odds.cells[cell, 2], odds.cells[cell, 3]
    position, stillborn = ranks.duration, ranks.outcome < odds.stillbirth
    return Pregnancy(
        max(stillborn * Outcome.STILLBIRTH.value, partial * Outcome.OTHER.value),
        earliest + position * (end - earliest),
        sex + partial * (NO_SEX - sex),
        start + position * (end - start),
        grams + odds.band_grams * ranks.birth_weight,
    )
