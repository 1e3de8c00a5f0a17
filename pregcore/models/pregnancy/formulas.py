"""How often pregnancies end, and after how long, from the raw inputs. No sampler uses this."""

from typing import Any, NamedTuple, Self

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.figures.birth_table import gestations, grid_of
from pregcore.inputs.measures.lbwsg import GRIDS, Grid
from pregcore.inputs.values import Values, by_year
from pregcore.messages import Named
from pregcore.models.pregnancy.definitions import (
    FULL,
    LONGEST_WEEKS,
    PARTIAL,
    PARTIAL_TERM_WEEKS,
    SHORTEST_FULL_TERM_WEEKS,
    Outcome,
)
from pregcore.models.pregnancy.multipliers import multipliers
from pregcore.models.pregnancy.settings import PregnancySettings
from pregcore.models.run_axis import dot, lined_up
from pregcore.units import FERTILE, Floats

MIDDAY_WEEKS = (np.arange(7 * LONGEST_WEEKS) + 0.5) / 7  # the middle of each day of gestation


def _evenly_by_day(start_weeks: float, end_weeks: float) -> Floats:
    """The share that ends on each day of gestation, for durations that are uniform over this range."""
    inside = (start_weeks < MIDDAY_WEEKS) & (end_weeks > MIDDAY_WEEKS)
    return inside / inside.sum()


PARTIAL_TERM_BY_DAY = _evenly_by_day(*PARTIAL_TERM_WEEKS)
_ROWS_BY_DAY = {
    grid: np.array([_evenly_by_day(max(start, SHORTEST_FULL_TERM_WEEKS), end) for start, end in grid.rows])
    for grid in GRIDS
}


class PregnancyEnds(NamedTuple):
    """How pregnancies end in each row of rates. For a batch, every array here has a last axis of runs."""

    women: Floats  # in the location, by row and age group
    rates: Floats  # per woman a year, by Outcome, row and her age group at the end: ASFR, ASFR × SBR, and c995 + c374
    stillborn: Floats  # by row, the share of full terms: SBR ÷ (1 + SBR)
    sexes: Floats  # the shares of births, by Sex
    gestations: Floats  # the shares of births, by the grid's row of gestation
    grid: Grid

    @property
    def by_term(self) -> Floats:
        """The rates by term, row and age group."""
        return np.array([self.rates[Outcome.LIVE_BIRTH] + self.rates[Outcome.STILLBIRTH], self.rates[Outcome.OTHER]])

    @property
    def by_day(self) -> Floats:
        """The distribution of duration_p: by term, the share that ends on each day of gestation."""
        return self._by_term(_ROWS_BY_DAY[self.grid].T, PARTIAL_TERM_BY_DAY)

    def mean_of(self, by_day: Floats) -> Floats:
        """By term, the mean over pregnancies of anything that is given with a last axis of days of gestation."""
        return self._by_term(by_day @ _ROWS_BY_DAY[self.grid].T, by_day @ PARTIAL_TERM_BY_DAY)

    def _by_term(self, by_gestation: Floats, partial: Floats) -> Floats:
        full = dot(by_gestation, self.gestations)
        both = np.empty((2, *full.shape))
        both[FULL], both[PARTIAL] = full, lined_up(partial, full)
        return both

    @property
    def mean_shift_weeks(self) -> Floats:
        """The documents' age shift, in row 0: d = 40 weeks × the full-term share + 15 × the partial-term share."""
        full, partial = (self.by_term[:, 0] * self.women[0]).sum(axis=1)
        return (40 * full + 15 * partial) / (full + partial)

    def of_run(self, *run: int) -> Self:
        """One run of a batch."""
        place: tuple[Any, ...] = (..., *run)
        women, rates, stillborn, sexes, gestations = (each[place] for each in self[:-1])
        return type(self)(women, rates, stillborn, sexes, gestations, self.grid)


def pregnancy_ends(settings: PregnancySettings, values: Values, on_trend: bool = False) -> PregnancyEnds:
    """With the multipliers, for one run or a batch. `on_trend` leaves out any target."""
    factors = multipliers(settings, values, on_trend)
    rows, sexes = len(factors.sbr), np.concatenate([1 - values.male_share, values.male_share])
    women = by_year(values, Values.female_population, rows)
    asfr = by_year(values, Values.asfr, rows) * factors.asfr
    sbr = by_year(values, Values.sbr, rows)[:, 0] * factors.sbr
    losses = by_year(values, Values.abortion_miscarriage, rows) + by_year(values, Values.ectopic, rows)
    rates = np.zeros((len(Outcome), *women.shape))
    rates[:, :, FERTILE] = asfr, asfr * sbr[:, None], factors.loss * losses
    if not (rates[:, 0] * women[0]).any(axis=(0, 1)).all():
        advice = ("Raise ", Named("asfr_multiplier"), " or ", Named("loss_multiplier"), ".")
        raise InputError("Fertility and loss rates are zero at every age, so no one becomes pregnant. ", *advice)
    both_sexes = np.einsum("s...,...sr->r...", sexes, gestations(values))
    return PregnancyEnds(women, rates, 1 - 1 / (1 + sbr), sexes, both_sexes, grid_of(values))
