"""Years of life lost, years lived with disability, and discounting."""

import numpy as np

from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.inputs.values import Batch
from pregcore.models.maternal.formulas.risks import Yearly, at_every_age
from pregcore.models.maternal.formulas.spans import period_edges
from pregcore.models.maternal.formulas.women import AGES
from pregcore.models.maternal.tally import Count, Tally, Time
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, Floats, ratio


def present_values(settings: Settings) -> Floats:
    """What a dollar or a DALY in the middle of each period is worth at the run's start."""
    edges = period_edges(settings)
    return np.exp(-np.log(1 + settings.discount_rate) * (edges[:-1] + np.diff(edges) / 2))


def life_left(settings: Settings, values: Batch, ages: Floats) -> Floats:
    """The years that a death loses, as an annuity, by age and run."""
    table, rate = values.life_expectancy, settings.discount_rate
    place = np.interp(ages, LIFE_TABLE_AGES, np.arange(len(table)))
    below = np.minimum(place.astype(int), len(table) - 2)
    years = table[below] + (place - below)[:, None] * np.diff(table, axis=0)[below]
    return (1 - (1 + rate) ** -years) / np.log(1 + rate) if rate > 1e-9 else years


def life_lost(settings: Settings, values: Batch, woman_years: Floats) -> Floats:
    """The discounted years that a death loses, by run, period and age group. `woman_years` weight each month of age."""
    lived = woman_years.reshape(*woman_years.shape[:2], AGE_GROUPS, -1)
    left = life_left(settings, values, AGES).T.reshape(-1, *lived.shape[2:])
    mean = ratio(np.einsum("npgm,ngm->npg", lived, left), lived.sum(axis=3), empty=0)
    return mean * present_values(settings)[:, None]


def add_burden(tally: Tally, settings: Settings, values: Batch, yearly: Yearly, life: Floats) -> None:
    """Fill in deaths from other causes, YLLs and YLDs. `life` is what `life_lost` gives."""

    def by_run(inputs: Floats) -> Floats:
        return inputs.T[:, None, None]

    time, counts, today = tally.time[..., 0, :, :], tally.counts[..., 0, :], present_values(settings)[:, None]
    mild, moderate, severe = values.anemia_weights.reshape(3, -1, 1, 1, 1, 1)
    anemia = mild * time[..., Time.MILD] + moderate * time[..., Time.MODERATE] + severe * time[..., Time.SEVERE]
    years = time[..., Time.NOT_ANEMIC] + time[..., Time.MILD] + time[..., Time.MODERATE] + time[..., Time.SEVERE]
    time[..., Time.ANEMIA_YLDS] = today[..., None] * anemia
    time[..., Time.OTHER_DEATHS] = years * yearly.other_deaths[:, None, ..., None]
    time[..., Time.OTHER_YLLS] = time[..., Time.OTHER_DEATHS] * life[:, None, ..., None]
    counts[..., Count.MATERNAL_YLLS] = counts[..., Count.MATERNAL_DEATHS] * life[:, None]
    per_disorder = by_run(at_every_age(values.ylds_per_disorder))
    counts[..., Count.DISORDER_YLDS] = counts[..., Count.NON_FATAL_DISORDERS] * today * per_disorder
    if values.has(Batch.depression_risk):
        per_case = by_run(values.depression_weight * values.depression_years)
        counts[..., Count.DEPRESSION_YLDS] = counts[..., Count.DEPRESSION_CASES] * today * per_case
