"""How often pregnancies end, and after how long, from the raw inputs. No sampler uses this."""

from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.figures.birth_table import gestations, grid_of
from pregcore.inputs.measures.lbwsg import GRIDS, Grid
from pregcore.inputs.values import Values, by_year
from pregcore.messages import Named
from pregcore.models.pregnancy.definitions import LONGEST_WEEKS, PARTIAL_TERM_WEEKS, SHORTEST_FULL_TERM_WEEKS, Outcome
from pregcore.models.pregnancy.multipliers import Multipliers, multipliers
from pregcore.models.pregnancy.settings import PregnancySettings
from pregcore.units import AGE_GROUPS, FERTILE, Floats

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
    """How pregnancies end in one year."""

    women: Floats  # in the location, by age group
    rates: Floats  # per woman a year, by Outcome and her age group at the end: ASFR, ASFR × SBR, and c995 + c374
    stillborn: float  # the share of full terms: SBR ÷ (1 + SBR)
    grid: Grid
    births: Floats  # shares, by Sex and the grid's row of gestation, that add up to 1

    @property
    def by_term(self) -> Floats:
        """The rates by term and age group."""
        return np.array([self.rates[: Outcome.OTHER].sum(axis=0), self.rates[Outcome.OTHER]])

    @property
    def by_day(self) -> Floats:
        """The distribution of duration_p: by term, the share that ends on each day of gestation."""
        return np.array([self.births.sum(axis=0) @ _ROWS_BY_DAY[self.grid], PARTIAL_TERM_BY_DAY])

    @property
    def mean_shift_weeks(self) -> float:
        """The documents' age shift: d = 40 weeks × the full-term share + 15 weeks × the partial-term share."""
        full, partial = (self.by_term @ self.women).tolist()
        return (40 * full + 15 * partial) / (full + partial)


def pregnancy_ends(settings: PregnancySettings, values: Values) -> PregnancyEnds:
    """In the year of the figures."""
    return yearly_ends(settings, values)[0]


def yearly_ends(settings: PregnancySettings, values: Values, on_trend: bool = False) -> list[PregnancyEnds]:
    """In each row of rates, with the multipliers. `on_trend` leaves out any target."""
    return ends_with(multipliers(settings, values, on_trend), values)


def ends_with(factors: Multipliers, values: Values) -> list[PregnancyEnds]:
    """The same, given the multipliers."""
    rows, male = len(factors.sbr), values.male_share.item()
    women = by_year(values, Values.female_population, rows)
    asfr = by_year(values, Values.asfr, rows) * factors.asfr
    sbr = by_year(values, Values.sbr, rows)[:, 0] * factors.sbr
    losses = by_year(values, Values.abortion_miscarriage, rows) + by_year(values, Values.ectopic, rows)
    rates = np.zeros((len(Outcome), rows, AGE_GROUPS))
    rates[..., FERTILE] = asfr, asfr * sbr[:, None], factors.loss * losses
    if not (rates[:, 0] @ women[0]).any():
        advice = ("Raise ", Named("asfr_multiplier"), " or ", Named("loss_multiplier"), ".")
        raise InputError("Fertility and loss rates are zero at every age, so no one becomes pregnant. ", *advice)
    grid, births = grid_of(values), gestations(values) * [[1 - male], [male]]
    return [PregnancyEnds(women[row], rates[:, row], 1 - 1 / (1 + sbr.item(row)), grid, births) for row in range(rows)]
