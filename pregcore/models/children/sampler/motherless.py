"""Children who enter from live-birth counts. No intervention reaches them, so every scenario is the baseline."""

import math

import numpy as np
import pandas as pd

from pregcore.engine.compiling import kernel
from pregcore.engine.randomness import Purpose, choose, uniform
from pregcore.engine.rows import collect_rows, put_row
from pregcore.inputs.values import Values
from pregcore.models.births.sampler import in_their_years, live_births, model_scale, newborn
from pregcore.models.calendar import mean_of_years, year_lengths
from pregcore.models.children.sampler.weight import Shifts, category_shares, weight_shifts
from pregcore.models.maternal.definitions import Category, Regimen, Scenario
from pregcore.models.maternal.tally import empty_tally
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.pregnancy.sampler.course import BirthOdds, birth_odds, new_pregnancy
from pregcore.models.pregnancy.sampler.rates import pregnancy_rates
from pregcore.results.tables import categories
from pregcore.settings import Settings
from pregcore.units import Floats, ratio

_COLUMNS = (
    *("woman", "pregnancy", "ended_years", "infant_sex"),
    *("gestation_weeks", "unshifted_weight_grams", "category", "regimen"),
)
_REGIMENS = len(Regimen)  # a plain number, for the kernel


def births_by_class(settings: Settings, values: Values) -> Floats:
    """Live births in the layout of the maternal `Tally.newborns`."""
    births, per_year = empty_tally(settings.years).newborns, settings.size * _per_simulant_year(settings, values)
    classes = weight_shifts(values, category_shares(values)).baseline
    births[:, :-1, ..., 0] = np.einsum("y,yx,cr->yxcr", year_lengths(settings), per_year, classes)
    return births


def _per_simulant_year(settings: Settings, values: Values) -> Floats:
    """Live births a year for each child under five, by year and Sex."""
    return model_scale(1, (values.girls_under_5 + values.boys_under_5).item()) * live_births(settings, values)


def birth_list(settings: Settings, values: Values, shifts: Shifts, size: int) -> pd.DataFrame:
    """Rows like the maternal line list's. `woman` and `pregnancy` only number the child."""
    by_year = _per_simulant_year(settings, values)
    girls, boys = mean_of_years(settings, by_year)
    odds = birth_odds(pregnancy_rates(values))._replace(male=ratio(boys, girls + boys).item())
    classes = shifts.baseline.ravel().cumsum()
    columns = collect_rows(
        lambda rows: _list_births(odds, classes, settings.seed, girls + boys, settings.years, size, rows), _COLUMNS
    )
    columns["ended_years"] = in_their_years(settings, columns["ended_years"], by_year)
    named = {
        name: categories(columns[name], members)
        for name, members in (("infant_sex", Sex), ("category", Category), ("regimen", Regimen))
    }
    table = pd.DataFrame({"scenario": categories(0 * columns["woman"], Scenario)} | columns | named)
    return table.astype({"woman": int, "pregnancy": int}).assign(entrant=0, antenatal_iv=False)


@kernel
def _list_births(
    odds: BirthOdds, classes: Floats, seed: int, rate: float, years: float, size: int, rows: Floats
) -> int:
    row = 0
    for simulant in range(size):
        for order in range(math.ceil(rate * years)):
            key, born = newborn(seed, simulant, order, rate)
            if born < years:
                _, _, sex, weeks, grams = new_pregnancy(key, 0.0, odds)
                category, regimen = divmod(choose(classes, uniform(key, Purpose.COVERAGE)), _REGIMENS)
                child = (float(simulant), float(order), born, float(sex), weeks, grams, float(category), float(regimen))
                row = put_row(rows, row, child)
    return row
