"""How often pregnancies end, and after how long, from the raw inputs. No sampler uses this."""

from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs import lbwsg
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import by_year
from pregcore.models.pregnancy.definitions import LONGEST_WEEKS, PARTIAL_TERM_WEEKS, SHORTEST_FULL_TERM_WEEKS, Outcome
from pregcore.models.pregnancy.targets import multipliers
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, FERTILE, Floats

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


class Ends(NamedTuple):
    women: Floats  # in the location, by age group
    rates: Floats  # per woman a year, by Outcome and her age group at the end
    stillborn: float  # the share of full terms
    births: Floats  # shares, by Sex and LBWSG cell, that add up to 1

    @property
    def by_term(self) -> Floats:
        """The rates of full and of partial terms."""
        return np.array([self.rates[: Outcome.OTHER].sum(axis=0), self.rates[Outcome.OTHER]])

    @property
    def by_day(self) -> Floats:
        """For each term, the share that ends on each day of gestation."""
        return np.array([np.einsum("xc,cd->d", self.births, _CELLS_BY_DAY), PARTIAL_TERM_BY_DAY])

    @property
    def mean_shift_weeks(self) -> float:
        """The mean length of a pregnancy as the documents count it, which they call d."""
        full, partial = (self.by_term @ self.women).tolist()
        return (40 * full + 15 * partial) / (full + partial)

    @property
    def mean_birth_weight_grams(self) -> float:
        return float(self.births.sum(axis=0) @ lbwsg.GRAMS_START + lbwsg.BAND_GRAMS / 2)


def pregnancy_ends(settings: Settings, values: Values) -> Ends:
    """How pregnancies end in the year of the figures."""
    return yearly_ends(settings, values)[0]


def yearly_ends(settings: Settings, values: Values, on_trend: bool = False) -> list[Ends]:
    """How they end in each row of rates. `on_trend` leaves out any target."""
    factors = multipliers(settings, values, on_trend)
    rows, male = len(factors.sbr), values.male_share.item()
    live = by_year(values, "asfr", rows) * factors.asfr
    still_per_live = by_year(values, "sbr", rows)[:, 0] * factors.sbr
    lost = factors.loss[:, None] * (by_year(values, "abortion_miscarriage", rows) + by_year(values, "ectopic", rows))
    rates, women = np.zeros((len(Outcome), rows, AGE_GROUPS)), by_year(values, "female_population", rows)
    rates[..., FERTILE] = live, live * still_per_live[:, None], lost
    if not (rates[:, 0] @ women[0]).any():
        raise InputError(
            "Fertility and loss rates are zero at every age, so no one becomes pregnant. "
            "Raise the fertility (ASFR) multiplier or the loss multiplier."
        )
    girls, boys = values.lbwsg.reshape(2, -1)
    births = np.array([(1 - male) * girls / girls.sum(), male * boys / boys.sum()])
    return [Ends(women[row], rates[:, row], 1 - 1 / (1 + still_per_live.item(row)), births) for row in range(rows)]
