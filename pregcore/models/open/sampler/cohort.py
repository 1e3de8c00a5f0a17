"""All that the women of an open cohort have in common, laid out for the sampler."""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.randomness import cumulative_shares
from pregcore.inputs.location import Values
from pregcore.models.open.sampler.conception import (
    Conception,
    conception_hazards,
)
from pregcore.models.open.tally import AgeShift, Start
from pregcore.models.pregnancy.definitions import ENTRY_AGES
from pregcore.models.pregnancy.sampler.course import BirthOdds, birth_odds
from pregcore.models.pregnancy.sampler.rates import PregnancyRates
from pregcore.settings import Settings
from pregcore.units import AGE_STARTS, DAYS_PER_YEAR, GROUP_YEARS, Floats


class Cohort(NamedTuple):
    seed: int
    years: float
    start: int
    disorders_years: float
    age_cumulative: Floats
    entry_rate: float  # girls who turn 7 in a year, for each woman at the start
    places: int  # each starting woman, and the girls who age in behind her
    mortality: Floats
    least_survival: float  # over the run, at any age
    conception: Conception
    odds: BirthOdds


def starting_women(women: Floats) -> Floats:
    """The location's women aged 7–54, by age group."""
    first, stop = ENTRY_AGES
    years_inside = np.clip(np.minimum(AGE_STARTS + GROUP_YEARS, stop) - np.maximum(AGE_STARTS, first), 0, None)
    return women * years_inside / GROUP_YEARS


def national_scale(settings: Settings, values: Values) -> float:
    """The real women that a simulant stands for."""
    return float(starting_women(values["female_population"]).sum()) / settings.size


def open_cohort(settings: Settings, rates: PregnancyRates, mortality: Floats, age_shift: AgeShift) -> Cohort:
    women = starting_women(rates.women)
    entry_rate = float(settings.age_in * rates.women[0] / GROUP_YEARS / women.sum())
    return Cohort(
        seed=settings.seed,
        years=settings.years,
        start=Start[settings.start.upper()].value,
        disorders_years=settings.step_days / DAYS_PER_YEAR,
        age_cumulative=cumulative_shares(women),
        entry_rate=entry_rate,
        places=1 + math.ceil(entry_rate * settings.years),
        mortality=mortality,
        least_survival=math.exp(-mortality.max() * settings.years),
        conception=conception_hazards(rates, age_shift),
        odds=birth_odds(rates),
    )
