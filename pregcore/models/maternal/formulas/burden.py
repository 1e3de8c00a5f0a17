"""Years of life lost, years lived with disability, and discounting."""

import numpy as np

from pregcore.inputs.location import Values
from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.models.maternal.formulas.exposure import period_edges
from pregcore.models.maternal.formulas.risks import at_every_age, other_cause_mortality
from pregcore.models.maternal.formulas.women import AGES
from pregcore.models.maternal.tally import Count, Tally, Time
from pregcore.settings import Settings
from pregcore.units import Floats, ratio


def present_values(settings: Settings) -> Floats:
    """Of a dollar or a DALY in the middle of each period."""
    edges = period_edges(settings)
    return np.exp(-np.log(1 + settings.discount_rate) * (edges[:-1] + np.diff(edges) / 2))


def life_left(settings: Settings, values: Values, ages: Floats) -> Floats:
    """The years that a death at each age loses, as an annuity."""
    years, rate = np.interp(ages, LIFE_TABLE_AGES, values["life_expectancy"]), settings.discount_rate
    return (1 - (1 + rate) ** -years) / np.log(1 + rate) if rate > 1e-9 else years


def add_burden(tally: Tally, settings: Settings, values: Values, woman_years: Floats) -> None:
    """Fill in deaths from other causes, YLLs and YLDs. `woman_years` are by period, age group and month of age."""
    by_month = life_left(settings, values, AGES).reshape(woman_years.shape[1:])
    life = ratio((woman_years * by_month).sum(axis=2), woman_years.sum(axis=2), empty=0)
    time, counts, today = tally.time[..., 0, :, :], tally.counts[..., 0, :], present_values(settings)[:, None]
    mild, moderate, severe = values["anemia_weights"]
    anemia = mild * time[..., Time.MILD] + moderate * time[..., Time.MODERATE] + severe * time[..., Time.SEVERE]
    time[..., Time.ANEMIA_YLDS] = today[..., None] * anemia
    time[..., Time.OTHER_DEATHS] = time[..., : Time.TIMES_LEVEL].sum(axis=-1) * other_cause_mortality(values)[:, None]
    time[..., Time.OTHER_YLLS] = time[..., Time.OTHER_DEATHS] * (today * life)[..., None]
    counts[..., Count.MATERNAL_YLLS] = counts[..., Count.MATERNAL_DEATHS] * today * life
    counts[..., Count.DISORDER_YLDS] = (
        counts[..., Count.NON_FATAL_DISORDERS] * today * at_every_age(values["ylds_per_disorder"])
    )
    per_case = values.get("depression_weight", 0) * values.get("depression_years", 0)
    counts[..., Count.DEPRESSION_YLDS] = counts[..., Count.DEPRESSION_CASES] * today * per_case
