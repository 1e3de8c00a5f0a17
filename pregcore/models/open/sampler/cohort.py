"""All that the women of an open cohort have in common, laid out for the sampler."""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.randomness import cumulative_shares
from pregcore.inputs.values import Values
from pregcore.models.calendar import during_run, year_lengths, years_to_target
from pregcore.models.open.sampler.conception import Conception, conception_hazards
from pregcore.models.open.tally import AgeShift, Start
from pregcore.models.pregnancy.definitions import ENTRY_AGES
from pregcore.models.pregnancy.sampler.course import BirthOdds, birth_odds
from pregcore.models.pregnancy.sampler.rates import yearly_rates
from pregcore.settings import Settings
from pregcore.units import AGE_STARTS, DAYS_PER_YEAR, GROUP_YEARS, Floats


class Cohort(NamedTuple):
    seed: int
    years: float
    start: int
    disorders_years: float
    age_cumulative: Floats
    entry_rate: Floats  # by row: girls who turn 7 in a year, for each woman at the start
    places: int  # for each simulant: the starting woman, and then the girls who age in behind her
    mortality: Floats  # by row and age group
    least_survival: float  # no one's chance of surviving the run is lower, so most women need no age at death
    conception: Conception
    odds: BirthOdds  # in the run's first year
    stillborn: Floats  # by row: the share of full terms


def starting_women(women: Floats) -> Floats:
    """The location's women aged 7–54, by age group."""
    first, stop = ENTRY_AGES
    years_inside = np.clip(np.minimum(AGE_STARTS + GROUP_YEARS, stop) - np.maximum(AGE_STARTS, first), 0, None)
    return women * years_inside / GROUP_YEARS


def national_scale(settings: Settings, values: Values) -> float:
    """The real women that a simulant stands for."""
    return float(starting_women(values.female_population).sum()) / settings.size


def open_cohort(
    settings: Settings, values: Values, mortality: Floats, age_shift: AgeShift, on_trend: bool = False
) -> Cohort:
    """A cohort `on_trend` has the same women and random numbers as the one on the way to its target."""
    years = yearly_rates(settings, values, on_trend)
    other_years = yearly_rates(settings, values, not on_trend) if years_to_target(settings) else []
    women = starting_women(years[0].women)
    entry_rate = settings.age_in * np.array([each.women[0] for each in years]) / GROUP_YEARS / women.sum()
    return Cohort(
        seed=settings.seed,
        years=settings.years,
        start=Start[settings.start.upper()].value,
        disorders_years=settings.step_days / DAYS_PER_YEAR,
        age_cumulative=cumulative_shares(women),
        entry_rate=entry_rate,
        places=1 + math.ceil(during_run(settings, entry_rate) @ year_lengths(settings)),
        mortality=mortality.copy(),  # Numba would compile every kernel again for a read-only array
        least_survival=math.exp(-mortality.max() * settings.years),
        conception=conception_hazards(years, age_shift, other_years),
        odds=birth_odds(years[min(1, len(years) - 1)]),
        stillborn=np.array([each.stillborn for each in years]),
    )
