"""Newborns step by step, as the document gives them, and one by one for the line list."""

import math

import numpy as np
import pandas as pd

from pregcore.engine.compiling import collect_rows, compiled, kernel, put_row
from pregcore.engine.randomness import Key, Purpose, event_key, uniform, woman_key
from pregcore.inputs.values import Values, each_year
from pregcore.models.births.settings import ALL_AGES, BirthsSettings
from pregcore.models.births.tally import BirthsTally, step_starts
from pregcore.models.calendar import CalendarSettings, during_run, mean_of_years, year_lengths
from pregcore.models.open.population import share_born
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.pregnancy.multipliers import asfr_multipliers
from pregcore.models.pregnancy.sampler import pregnancy_rates
from pregcore.results.tables import categories, names
from pregcore.units import DAYS_PER_YEAR, FERTILE, GROUP_YEARS, Floats, ratio


def model_scale(simulants: float, population: float) -> float:
    """Model scale = initial simulants ÷ the real population of the same ages and sex."""
    return simulants / population


def births_per_step(scale: float, live_births: Floats, step_days: Floats) -> Floats:
    """The document's simulants_to_add_per_timestep = model scale × live births × the step in years.

    Fractions are kept: rounding them down would lose every birth of a small simulation.
    """
    return scale * live_births * step_days / DAYS_PER_YEAR


def live_births(settings: CalendarSettings, values: Values) -> Floats:
    """Live births in the whole location, by year of the run and Sex."""
    factors = asfr_multipliers(settings, values)
    years, rows = each_year(values, len(factors)), during_run(settings, np.arange(len(factors)))
    women_left = share_born(settings, values)[:, FERTILE]
    return np.array([_live_births_in_year(years[row], factors[row] * left) for row, left in zip(rows, women_left)])


def _live_births_in_year(values: Values, asfr_multiplier: Floats) -> Floats:
    """Live births by Sex. Multipliers scale a file's counts as they would scale births from fertility."""
    rates = pregnancy_rates(values, asfr_multiplier)
    from_fertility = float(rates.women @ rates.asfr)
    if not values.has(Values.births_by_sex):
        return from_fertility * np.array([1 - rates.male_share, rates.male_share])
    return values.births_by_sex * ratio(from_fertility, rates.women @ pregnancy_rates(values).asfr, empty=0)


def simulate(settings: BirthsSettings, values: Values) -> BirthsTally:
    population, national = _population(settings, values), live_births(settings, values)
    scale, joining = model_scale(settings.size, population), national * _included(settings)
    starts = step_starts(settings)
    days = np.minimum(settings.years * DAYS_PER_YEAR - starts, settings.step_days)
    year = (starts // DAYS_PER_YEAR).astype(int)
    next_days = np.maximum(starts + days - (year + 1) * DAYS_PER_YEAR, 0)  # the step's days in the next year
    births = births_per_step(scale, joining[year], (days - next_days)[:, None])
    births += births_per_step(scale, joining.take(year + 1, axis=0, mode="clip"), next_days[:, None])
    per_step = births_per_step(scale, mean_of_years(settings, joining).sum(), settings.step_days)
    return BirthsTally(population, scale, national.sum(axis=1), float(per_step), births)


def line_list(settings: BirthsSettings, values: Values, size: int) -> pd.DataFrame:
    by_year = live_births(settings, values) * _included(settings)
    joining = mean_of_years(settings, by_year)
    rate, male_share = joining.sum() / _population(settings, values), ratio(joining[Sex.MALE], joining.sum()).item()
    columns = collect_rows(
        lambda rows: _list_newborns(settings.seed, rate, settings.years, male_share, size, rows), ("born", "sex")
    )
    born = in_their_years(settings, columns["born"], by_year)
    table = pd.DataFrame({"born_years": born, "sex": categories(columns["sex"], Sex)})
    return table.sort_values("born_years", ignore_index=True)


def in_their_years(settings: CalendarSettings, born: Floats, births: Floats) -> Floats:
    """Stretch birth times that are even over the run, so that they follow `births`, which are by year and Sex."""
    if not settings.is_projection:
        return born
    lengths = year_lengths(settings)
    so_far = np.append(0, np.cumsum(lengths * births.sum(axis=1)))
    return np.interp(born / settings.years * so_far[-1], so_far, np.append(0, lengths.cumsum()))


def _included(settings: BirthsSettings) -> Floats:
    """By Sex: 1 if the simulants include it, and else 0."""
    return np.array([settings.sex in ("both", sex) for sex in names(Sex)], dtype=float)


def _population(settings: BirthsSettings, values: Values) -> float:
    """The real people of the simulants' ages and sex."""
    if settings.age_end == ALL_AGES:
        return float(np.r_[values.all_females, values.all_males] @ _included(settings))
    women = np.r_[values.girls_under_5, values.female_population]
    older_men = values.male_population if values.has(Values.male_population) else 0 * values.female_population
    men = np.r_[values.boys_under_5, older_men]
    inside = np.clip(settings.age_end / GROUP_YEARS - np.arange(len(women)), 0, 1)
    return float(_included(settings) @ np.array([women, men]) @ inside)


@compiled
def newborn(seed: int, simulant: int, order: int, births_per_simulant_year: float) -> tuple[Key, float]:
    """The key and birth time of a simulant's newborn number `order`. They are evenly spaced from a random start."""
    key = woman_key(seed, simulant)
    return event_key(key, order), (order + uniform(key, Purpose.ENTRY)) / births_per_simulant_year


@kernel
def _list_newborns(seed: int, rate: float, years: float, male_share: float, size: int, rows: Floats) -> int:
    row = 0
    for simulant in range(size):
        for order in range(math.ceil(rate * years)):
            key, born = newborn(seed, simulant, order, rate)
            if born < years:
                row = put_row(rows, row, (born, 1.0 * (uniform(key, Purpose.SEX) < male_share)))
    return row
