"""Pregnancy rates by age group, under the names that IHME's documents give them."""

from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.inputs import lbwsg
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import each_year
from pregcore.models.pregnancy.targets import multipliers
from pregcore.settings import Settings
from pregcore.units import Floats, ratio


class PregnancyRates(NamedTuple):
    """Rates are per woman a year, by age group from 5 to 59, at the age when pregnancy ends."""

    women: Floats
    asfr: Floats
    partial_term: Floats  # abortion, miscarriage and ectopic pregnancy
    sbr: float
    male_share: float
    lbwsg: Floats  # shares of births, by sex and cell

    @property
    def full_term(self) -> Floats:
        return self.asfr * (1 + self.sbr)

    @property
    def stillborn(self) -> float:
        """The share of full terms that end in a stillbirth."""
        return self.sbr / (1 + self.sbr)

    @property
    def pregnancy_incidence(self) -> Floats:
        return self.full_term + self.partial_term


def pregnancy_rates(
    values: Values, asfr_multiplier: Floats | float = 1, sbr_multiplier: float = 1, loss_multiplier: float = 1
) -> PregnancyRates:
    by_sex = values.lbwsg.reshape(2, len(lbwsg.CATEGORIES))
    return PregnancyRates(
        women=values.female_population,
        asfr=at_all_ages(values.asfr * asfr_multiplier),
        partial_term=at_all_ages((values.abortion_miscarriage + values.ectopic) * loss_multiplier),
        sbr=float(values.sbr.item() * sbr_multiplier),
        male_share=values.male_share.item(),
        lbwsg=by_sex / by_sex.sum(axis=1, keepdims=True),
    )


def yearly_rates(settings: Settings, values: Values, on_trend: bool = False) -> list[PregnancyRates]:
    """The rates of each row, with the multipliers. `on_trend` leaves out any target."""
    factors = multipliers(settings, values, on_trend)
    return list(map(pregnancy_rates, each_year(values, len(factors.sbr)), *factors))


@compiled
def row_at(rows: int, time: float) -> int:
    """The row of the rates that hold at a time."""
    return min(int(time + 1), rows - 1)


def at_all_ages(fertile: Floats) -> Floats:
    """Rates for ages 10–54, with zeros for 5–9 and 55–59."""
    return np.concatenate(([0.0], fertile, [0.0]))


def partial_term_probability(rates: PregnancyRates) -> Floats:
    """Share of pregnancies that end in abortion, miscarriage or ectopic pregnancy."""
    return ratio(rates.partial_term, rates.pregnancy_incidence, empty=0)


def age_shift_weeks(rates: PregnancyRates) -> float:
    """The documents' mean duration d: 40 weeks for a full term and 15 for a partial one."""
    full, partial = rates.women @ rates.full_term, rates.women @ rates.partial_term
    return ratio(40 * full + 15 * partial, full + partial, empty=0).item()


def national_ends(rates: PregnancyRates) -> Floats:
    """Pregnancies that end each year in the whole location, by age group and Outcome."""
    return rates.women[:, None] * np.column_stack([rates.asfr, rates.asfr * rates.sbr, rates.partial_term])
