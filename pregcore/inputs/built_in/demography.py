"""The UN's population, fertility and mortality, for each year between those that its table holds."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from pregcore.inputs.built_in.zones import Zone, zones
from pregcore.inputs.places.countries import countries
from pregcore.units import AGES_15_TO_49, FERTILE, GROUP_YEARS, Flags, Floats

DATA = Path(__file__).parent / "data"

FIRST_YEAR, LAST_YEAR = 1990, 2050
LAST_ESTIMATE = 2023  # later years are the UN's projections

POPULATIONS = ("female_population", "male_population", "girls_under_5", "boys_under_5", "all_females", "all_males")
MORTALITIES = ("female_mortality", "infant_mortality", "under5_mortality")
DEMOGRAPHY = (*POPULATIONS, *MORTALITIES, "asfr", "male_share")

# For a country with no death rates: ln(deaths per 1,000) = its Zone's intercept + slope × ln(total fertility).
CHILD_DEATHS_SD, WOMEN_DEATHS_SD = 0.48, 0.36
_CHILD_DEATHS = (1.925, 1.253, 1.933, 1.636, 1.773, 1.371, 1.131, 0.756), 1.507
_WOMEN_DEATHS = (0.020, -0.996, -0.419, -0.403, -0.198, -0.311, -0.475, -0.930), 0.923

_YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)
_FEW_CHILDREN = 10_000  # under 5; among fewer, the share of boys is mostly chance, so the world's is used
_BOYS = 0.512  # of births, to join the two sexes' mortality


def nearest_built_in(year: int) -> int:
    return min(max(year, FIRST_YEAR), LAST_YEAR)


@cache
def row_of() -> dict[str, int]:
    """Each country's position along the first axis of the arrays here."""
    return {name: row for row, name in enumerate(countries())}


@cache
def demography(measure: str) -> Floats:
    """A measure's values by country, year and cell, in its base unit."""
    match measure:
        case "female_population" | "male_population":
            return _yearly(measure)[..., 1:-1]
        case "girls_under_5" | "boys_under_5":
            return _yearly("female_population" if measure == "girls_under_5" else "male_population")[..., :1]
        case "all_females" | "all_males":
            people = _yearly("female_population" if measure == "all_females" else "male_population")
            return people.sum(axis=2, keepdims=True)
        case "asfr":
            return _yearly("fertility")
        case "male_share":
            shares, children = _yearly(measure), demography("girls_under_5") + demography("boys_under_5")
            everywhere = np.average(shares, axis=0, weights=children)
            return np.where(children.min(axis=1, keepdims=True) < _FEW_CHILDREN, everywhere, shares)
        case "total_fertility":
            return GROUP_YEARS * demography("asfr").sum(axis=2, keepdims=True)
        case "live_births":
            return (demography("asfr") * demography("female_population")[..., FERTILE]).sum(axis=2, keepdims=True)
        case "female_mortality":
            rates = _yearly(measure)[..., 2:]
            return _filled(rates, rates[..., AGES_15_TO_49].mean(axis=2, keepdims=True), *_WOMEN_DEATHS)
        case "infant_mortality" | "under5_mortality":
            dying = (1 - _BOYS) * _dying("female_mortality") + _BOYS * _dying("male_mortality")
            return _filled(dying[..., [int(measure == "under5_mortality")]], dying[..., 1:], *_CHILD_DEATHS)
    return _yearly(measure)


@cache
def has_death_rates() -> Flags:
    """Whether the UN's table has death rates, by country."""
    return np.isfinite(_yearly("male_mortality")[:, 0, 0])


def _dying(series: str) -> Floats:
    """The chances of dying before 1 and before 5."""
    first_year, next_four = np.moveaxis(_yearly(series)[..., :2], 2, 0)
    infant, child = first_year / (1 + 0.85 * first_year), 4 * next_four / (1 + 2.5 * next_four)
    return np.stack([infant, infant + (1 - infant) * child], axis=2)


def _filled(rates: Floats, levels: Floats, intercepts: tuple[float, ...], slope: float) -> Floats:
    """The rates, with a guess for each country that has none: a level from its fertility, and its zone's pattern."""
    known = has_death_rates()
    patterns = np.array([(rates / levels)[known & (zones() == zone)].mean(axis=0) for zone in Zone])
    guessed = np.exp(intercepts)[zones(), None, None] * demography("total_fertility") ** slope / 1000
    return np.where(known[:, None, None], rates, guessed * patterns[zones()])


@cache
def _yearly(series: str) -> Floats:
    """A series of the UN's table by country, year and age. It is NaN for a country that the table lacks.

    Years between the table's are interpolated in a straight line, which for death rates is on a log scale.
    """
    rows = _table()[_table()["series"] == series]
    years, held = np.unique(rows["year"]), rows["iso3"].unique()
    values = rows["value"].to_numpy(dtype=float).reshape(len(held), len(years), -1)
    weights = np.array([np.interp(_YEARS, years, unit) for unit in np.eye(len(years))]).T
    found = np.exp(weights @ np.log(values)) if series.endswith("mortality") else weights @ values
    everywhere = np.full((len(countries()), *found.shape[1:]), np.nan)
    everywhere[pd.Index([each.iso3 for each in countries().values()]).get_indexer(list(held))] = found
    return everywhere


@cache
def _table() -> pd.DataFrame:
    """The UN's table. Each series' rows are in order of country, year and age."""
    from pyarrow.parquet import ParquetFile  # the default location and year do without it

    return ParquetFile(DATA / "un_demography.parquet").read().to_pandas()
