"""Children who enter from live-birth counts. No intervention reaches them, so every scenario is the baseline."""

import math

import numpy as np
import pandas as pd

from pregcore.engine.compiling import kernel
from pregcore.engine.randomness import Purpose, choose, uniform
from pregcore.engine.rows import collect_rows, put_row
from pregcore.models.births.sampler import newborn
from pregcore.models.children.sampler.weight import Shifts
from pregcore.models.maternal.definitions import Category, Regimen, Scenario
from pregcore.models.maternal.tally import empty_tally
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.pregnancy.sampler.course import BirthOdds, birth_odds, new_pregnancy
from pregcore.models.pregnancy.sampler.rates import PregnancyRates
from pregcore.results.tables import categories
from pregcore.units import Floats

_COLUMNS = (
    "woman",
    "pregnancy",
    "ended_years",
    "infant_sex",
    "gestation_weeks",
    "unshifted_weight_grams",
    "category",
    "regimen",
)


def newborns_by_class(per_year: float, years: float, male_share: float, shifts: Shifts) -> Floats:
    """In the layout of the maternal tally's newborns."""
    newborns = empty_tally(years).newborns
    lengths = np.minimum(years - np.arange(math.ceil(years)), 1)
    newborns[..., 0] = np.einsum("y,x,cr->yxcr", per_year * lengths, [1 - male_share, male_share], shifts.baseline)
    return newborns


def birth_list(
    rates: PregnancyRates, shifts: Shifts, seed: int, per_simulant_year: float, years: float, size: int
) -> pd.DataFrame:
    """Rows like the maternal line list's. `woman` and `pregnancy` only number the child."""
    odds, classes = birth_odds(rates), shifts.baseline.ravel().cumsum()
    columns = collect_rows(
        lambda rows: _list_births(odds, classes, seed, per_simulant_year, years, size, rows), _COLUMNS
    )
    named = {
        name: categories(columns[name], members)
        for name, members in (("infant_sex", Sex), ("category", Category), ("regimen", Regimen))
    }
    table = pd.DataFrame({"scenario": categories(0 * columns["woman"], Scenario)} | columns | named)
    return table.astype({"woman": int, "pregnancy": int}).assign(entrant=0, antenatal_iv=False)


_REGIMENS = len(Regimen)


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
                row = put_row(
                    rows,
                    row,
                    (float(simulant), float(order), born, float(sex), weeks, grams, float(category), float(regimen)),
                )
    return row
