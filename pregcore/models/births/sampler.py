"""Newborns step by step, as the document gives them, and one by one for the line list."""

import math

import numpy as np
import pandas as pd

from pregcore.engine.compiling import compiled, kernel
from pregcore.engine.randomness import Key, Purpose, event_key, uniform, woman_key
from pregcore.engine.rows import collect_rows, put_row
from pregcore.inputs.location import Values
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.models.births.settings import ALL_AGES
from pregcore.models.births.tally import Tally, step_starts
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.pregnancy.sampler.rates import pregnancy_rates
from pregcore.results.tables import categories, names
from pregcore.settings import Settings
from pregcore.units import DAYS_PER_YEAR, GROUP_YEARS, Floats, ratio


def model_scale(simulants: float, population: float) -> float:
    """The share of the real population that a simulation stands for, where `population` has the simulants' limits."""
    return simulants / population


def births_per_step(scale: float, live_births: Floats, step_days: Floats) -> Floats:
    """Fractions are kept: rounding them down would lose every birth of a small simulation."""
    return scale * live_births * step_days / DAYS_PER_YEAR


def live_births(settings: Settings, values: Values) -> Floats:
    """In the whole location in a year, by Sex. Multipliers change counts as much as they would change fertility's."""
    rates = pregnancy_rates(values, settings.asfr_multiplier * np.array(settings.asfr_by_age))
    from_fertility = float(rates.women @ rates.asfr)
    if BIRTH_COUNTS not in values:
        return from_fertility * np.array([1 - rates.male_share, rates.male_share])
    return values[BIRTH_COUNTS] * ratio(from_fertility, rates.women @ pregnancy_rates(values).asfr, empty=0)


def simulate(settings: Settings, values: Values) -> Tally:
    population, national = _population(settings, values), live_births(settings, values)
    scale, joining = model_scale(settings.size, population), national * _included(settings)
    days = np.minimum(settings.years * DAYS_PER_YEAR - step_starts(settings), settings.step_days)
    return Tally(
        population=population,
        model_scale=scale,
        national_live_births=float(national.sum()),
        births_per_step=float(births_per_step(scale, joining.sum(), settings.step_days)),
        births=births_per_step(scale, joining, days[:, None]),
    )


def line_list(settings: Settings, values: Values, size: int) -> pd.DataFrame:
    joining = live_births(settings, values) * _included(settings)
    rate, male_share = joining.sum() / _population(settings, values), ratio(joining[Sex.MALE], joining.sum()).item()
    columns = collect_rows(
        lambda rows: _list_newborns(settings.seed, rate, settings.years, male_share, size, rows), ("born", "sex")
    )
    table = pd.DataFrame({"born_years": columns["born"], "sex": categories(columns["sex"], Sex)})
    return table.sort_values("born_years", ignore_index=True)


def _included(settings: Settings) -> Floats:
    return np.array([settings.sex in ("both", sex) for sex in names(Sex)], dtype=float)


def _population(settings: Settings, values: Values) -> float:
    if settings.age_end == ALL_AGES:
        return float(np.r_[values["all_females"], values["all_males"]] @ _included(settings))
    women = np.r_[values["girls_under_5"], values["female_population"]]
    men = np.r_[values["boys_under_5"], values.get("male_population", 0 * values["female_population"])]
    inside = np.clip(settings.age_end / GROUP_YEARS - np.arange(len(women)), 0, 1)
    return float(_included(settings) @ np.array([women, men]) @ inside)


@compiled
def newborn(seed: int, simulant: int, order: int, births_per_simulant_year: float) -> tuple[Key, float]:
    """The key and birth time of a simulant's share of the newborns, evenly spaced from a random phase."""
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
