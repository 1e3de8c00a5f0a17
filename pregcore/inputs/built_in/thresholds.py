"""Each country's willingness to pay for a DALY: about what its health system spends to avert one at the margin.

Dollars per DALY = k × GDP per head × health's share of GDP. This is the formula of Pichon-Riviere and others, with
its terms for growth folded into k. scripts/build_published.py writes the table of economies.
"""

import csv
import statistics
from functools import cache
from typing import NamedTuple

import numpy as np

from pregcore.inputs.built_in.demography import DATA, demography, row_of
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.periods import FIRST_YEAR
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures.decision import DecisionMeasures
from pregcore.inputs.measures.fallbacks import UN
from pregcore.inputs.places.countries import countries, zone_of


class IncomeGroup(NamedTuple):
    k: float
    share_of_gdp: float  # the threshold ÷ GDP per head, where spending on health is unknown
    highest_gdp: float  # per head, for a country that the World Bank puts in no group


_GROUPS = {
    "low": IncomeGroup(4.0, 0.24, 1_150),
    "lower middle": IncomeGroup(6.3, 0.32, 4_500),
    "upper middle": IncomeGroup(7.7, 0.53, 14_000),
    "high": IncomeGroup(7.7, 0.63, np.inf),
}
_RANGE = 2  # from half to double holds 95% of the published thresholds


def has_gdp(country: str) -> bool:
    return bool(_economies()[countries()[country].iso3]["gdp"])


@cache
def willingness_to_pay(country: str) -> Figure:
    """The same in every year."""
    if has_gdp(country):
        (dollars, text), status = _from_economy(country), Status.MODELLED
    else:
        others = (each for each in countries() if zone_of(each) == zone_of(country) and has_gdp(each))
        dollars, status = statistics.median(_from_economy(each)[0] for each in others), Status.BORROWED
        text = "The median of the countries in its part of the world, as it has no published GDP"
    values, measure = np.array([float(f"{dollars:.3g}")]).round(), DecisionMeasures.willingness_to_pay
    return Figure(measure, values, (status,), (Source(text),), interval=(values / _RANGE, values * _RANGE))


def _from_economy(country: str) -> tuple[float, str]:
    """The threshold, and its source."""
    economy = _economies()[countries()[country].iso3]
    cell = row_of()[country], int(economy["gdp_year"]) - FIRST_YEAR
    per_head = float(economy["gdp"]) / (demography(UN.ALL_FEMALES)[cell] + demography(UN.ALL_MALES)[cell]).item()
    group = _GROUPS.get(economy["income_group"]) or next(one for one in _GROUPS.values() if per_head <= one.highest_gdp)
    if percent := economy["health_percent"]:
        share, spending = group.k * float(percent) / 100, f" and health spending in {economy['health_year']}"
    else:
        share, spending = group.share_of_gdp, " alone"
    basis = f"GDP in {economy['gdp_year']}{spending}"
    return share * per_head, f"Opportunity cost, after Pichon-Riviere, from {basis} (the CIA's World Factbook)"


@cache
def _economies() -> dict[str, dict[str, str]]:
    with (DATA / "economies.csv").open(encoding="utf-8", newline="") as file:
        return {row["iso3"]: row for row in csv.DictReader(file)}
