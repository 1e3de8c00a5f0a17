"""How often pregnancies end, and after how long, from the raw inputs. No sampler uses this."""

from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs import lbwsg
from pregcore.inputs.location import Values
from pregcore.models.pregnancy.definitions import LONGEST_WEEKS, PARTIAL_TERM_WEEKS, SHORTEST_FULL_TERM_WEEKS, Outcome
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
        """The documents' d."""
        full, partial = (self.by_term @ self.women).tolist()
        return (40 * full + 15 * partial) / (full + partial)

    @property
    def mean_birth_weight_grams(self) -> float:
        return float(self.births.sum(axis=0) @ lbwsg.GRAMS_START + lbwsg.BAND_GRAMS / 2)


def pregnancy_ends(settings: Settings, values: Values) -> Ends:
    live = values["asfr"] * settings.asfr_by_age * settings.asfr_multiplier
    still_per_live = values["sbr"].item() * settings.sbr_multiplier
    lost = settings.loss_multiplier * (values["abortion_miscarriage"] + values["ectopic"])
    rates = np.zeros((len(Outcome), AGE_GROUPS))
    rates[:, FERTILE] = live, live * still_per_live, lost
    if not (rates @ values["female_population"]).any():
        raise InputError(
            "Fertility and loss rates are zero at every age, so no one becomes pregnant. "
            "Raise the fertility (ASFR) multiplier or the loss multiplier."
        )
    girls, boys = values["lbwsg"].reshape(2, -1)
    male = values["male_share"].item()
    births = np.array([(1 - male) * girls / girls.sum(), male * boys / boys.sum()])
    return Ends(values["female_population"], rates, 1 - 1 / (1 + still_per_live), births)
