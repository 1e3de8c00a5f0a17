"""Mothers by simulation: the open cohort's women, with hemoglobin, care and the risks of delivery.

`hemoglobin` has its distribution and the risks that depend on it, and `care` decides what happens to one pregnancy in
one scenario. `observer` follows each woman, and adds her to the tally through `events` and `person_time`.
`line_lists` writes her rows instead. `course` has what those share.
"""

import math

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress
from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.inputs.values import Values, each_year
from pregcore.models.calendar import row_count
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS
from pregcore.models.maternal.sampler.care import MaternalModel, programme_of
from pregcore.models.maternal.sampler.course import MaternalRun
from pregcore.models.maternal.sampler.hemoglobin import (
    at_edge_ages,
    delivery_risks,
    level_factors,
    other_cause_mortality,
    pregnant_women,
)
from pregcore.models.maternal.sampler.line_lists import pregnancy_list
from pregcore.models.maternal.sampler.observer import tally_run
from pregcore.models.maternal.settings import MaternalSettings
from pregcore.models.maternal.tally import Count, MaternalTally, Time
from pregcore.models.open.population import is_weighted, population_weights
from pregcore.models.open.sampler import weights_at
from pregcore.models.open.sampler.cohort import Cohort, open_cohort
from pregcore.models.open.settings import chosen_shift
from pregcore.units import OLDEST, Floats


def simulate(settings: MaternalSettings, values: Values, progress: Progress) -> MaternalTally:
    tally = tally_run(*_maternal_run(settings, values), settings.size, progress)
    _add_burden(tally, settings, values)
    return tally


def line_list(settings: MaternalSettings, values: Values, size: int) -> pd.DataFrame:
    table = pregnancy_list(*_maternal_run(settings, values), size)
    if is_weighted(settings):
        table["weight"] = weights_at(settings, values, *table[["ended_years", "age_at_end"]].to_numpy().T)
    return table


def _maternal_run(settings: MaternalSettings, values: Values) -> tuple[Cohort, MaternalModel, MaternalRun]:
    pregnant, years = pregnant_women(values), each_year(values, row_count(settings))
    weights = population_weights(settings, values).path
    cohort = open_cohort(settings, values, np.array([*map(other_cause_mortality, years)]), chosen_shift(settings))
    model = MaternalModel(
        hemoglobin=level_factors(
            np.array([values.hemoglobin_mean, pregnant.mean]), np.array([values.hemoglobin_sd, pregnant.sd])
        ),
        risks=delivery_risks(years, cohort.stillborn, settings.calibrate_cap),
        programme=programme_of(settings, values),
    )
    run = MaternalRun(
        years=cohort.years,
        disorders_years=cohort.disorders_years,
        ylls=years_of_life_lost(np.arange(OLDEST + 1.0), values.life_expectancy, settings.discount_rate),
        weights=np.vstack([weights, weights[-1]]),  # the follow-up has the last year's
        count_events=settings.estimator == "counted",
        stratified=settings.strata,
    )
    return cohort, model, run


def years_of_life_lost(ages: Floats, life_expectancy: Floats, discount_rate: float) -> Floats:
    """YLL = (1 − exp(−ρL)) / ρ for a death at each age, where L is life expectancy and ρ = ln(1 + discount rate)."""
    years = np.interp(ages, LIFE_TABLE_AGES, life_expectancy)
    force = math.log1p(discount_rate)
    return -np.expm1(-force * years) / force if force else years


def discount_factors(settings: MaternalSettings) -> Floats:
    """(1 + discount rate)^−t by period, where t is the years from the run's start to the period's middle."""
    starts = np.arange(math.ceil(years := settings.years))
    middles = np.append((starts + np.minimum(starts + 1, years)) / 2, years + FOLLOW_UP_YEARS / 2)
    return (1 + settings.discount_rate) ** -middles


def _add_burden(tally: MaternalTally, settings: MaternalSettings, values: Values) -> None:
    """Fill in a tally's YLDs, and discount them and its YLLs."""
    time, counts, discount = tally.time, tally.counts, discount_factors(settings)[:, None, None, None]
    time[..., Time.ANEMIA_YLDS] = (time[..., Time.MILD : Time.SEVERE + 1] * values.anemia_weights).sum(axis=-1)
    if settings.calibrate_cap:  # a chance of 1 then stands for as many cases as the inputs give a pregnancy
        disorders, hemorrhages = (
            np.maximum(at_edge_ages(each), 1)[:, None]
            for each in (values.disorders_per_pregnancy, values.hemorrhage_per_pregnancy)
        )
        counts[..., Count.NON_FATAL_DISORDERS] *= disorders
        counts[..., [Count.MODERATE_HEMORRHAGE, Count.SEVERE_HEMORRHAGE]] *= hemorrhages[..., None]
        counts[..., Count.CASES_LOST_TO_CAP] = 0
    per_disorder = at_edge_ages(values.ylds_per_disorder)[:, None]
    counts[..., Count.DISORDER_YLDS] = counts[..., Count.NON_FATAL_DISORDERS] * per_disorder
    if values.has(Values.depression_risk):
        per_depression = values.depression_years * values.depression_weight
        counts[..., Count.DEPRESSION_YLDS] = counts[..., Count.DEPRESSION_CASES] * per_depression
    time[..., [Time.ANEMIA_YLDS, Time.OTHER_YLLS]] *= discount[..., None]
    counts[..., [Count.MATERNAL_YLLS, Count.DISORDER_YLDS, Count.DEPRESSION_YLDS]] *= discount
