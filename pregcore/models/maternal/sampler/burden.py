"""Years of life lost, years lived with disability, and discounting."""

import math

import numpy as np

from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.inputs.values import Values
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS
from pregcore.models.maternal.sampler.risks import at_edge_ages
from pregcore.models.maternal.tally import Count, Tally, Time
from pregcore.settings import Settings
from pregcore.units import Floats


def years_of_life_lost(ages: Floats, life_expectancy: Floats, discount_rate: float) -> Floats:
    """For a death at each age, discounted to the moment of death."""
    years = np.interp(ages, LIFE_TABLE_AGES, life_expectancy)
    force = math.log1p(discount_rate)
    return -np.expm1(-force * years) / force if force else years


def discount_factors(settings: Settings) -> Floats:
    """What a dollar or a DALY in the middle of each period is worth at the run's start."""
    starts = np.arange(math.ceil(settings.years))
    middles = np.r_[(starts + np.minimum(starts + 1, settings.years)) / 2, settings.years + FOLLOW_UP_YEARS / 2]
    return (1 + settings.discount_rate) ** -middles


def add_burden(tally: Tally, settings: Settings, values: Values) -> None:
    """Fill in a tally's YLDs, and discount them and its YLLs."""
    time, counts, discount = tally.time, tally.counts, discount_factors(settings)[:, None, None, None]
    time[..., Time.ANEMIA_YLDS] = (time[..., Time.MILD : Time.SEVERE + 1] * values.anemia_weights).sum(axis=-1)
    per_disorder = at_edge_ages(values.ylds_per_disorder)[:, None]
    counts[..., Count.DISORDER_YLDS] = counts[..., Count.NON_FATAL_DISORDERS] * per_disorder
    if values.has(Values.depression_risk):
        per_depression = values.depression_years * values.depression_weight
        counts[..., Count.DEPRESSION_YLDS] = counts[..., Count.DEPRESSION_CASES] * per_depression
    time[..., [Time.ANEMIA_YLDS, Time.OTHER_YLLS]] *= discount[..., None]
    counts[..., [Count.MATERNAL_YLLS, Count.DISORDER_YLDS, Count.DEPRESSION_YLDS]] *= discount
