"""The UN's population, fertility and mortality, for each year between those that its table holds."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_YEAR
from pregcore.inputs.measures.fallbacks import UN, ByZone
from pregcore.inputs.places.countries import countries, zone_of
from pregcore.units import AGES_15_TO_49, FERTILE, GROUP_YEARS, Flags, Floats, Ints

DATA = Path(__file__).parent / "data"

POPULATIONS = (
    UN.FEMALE_POPULATION,
    UN.MALE_POPULATION,
    UN.GIRLS_UNDER_5,
    UN.BOYS_UNDER_5,
    UN.ALL_FEMALES,
    UN.ALL_MALES,
)
MORTALITIES = (UN.FEMALE_MORTALITY, UN.INFANT_MORTALITY, UN.UNDER5_MORTALITY)


class DeathsFromFertility(NamedTuple):
    """For a country with no death rates: ln(deaths per 1,000) = its zone's intercept + slope × ln(total fertility).

    Each is fitted to the UN's figures for the countries that have death rates.
    """

    intercepts: ByZone[float]
    slope: float
    sd: float


UNDER5_DEATHS = DeathsFromFertility(
    ByZone(ssa=1.925, nawa=1.253, sas=1.933, eas=1.636, lac=1.773, pac=1.371, eeca=1.131, west=0.756),
    slope=1.507,
    sd=0.48,
)
WOMENS_DEATHS = DeathsFromFertility(  # the mean of their rates at 15–49
    ByZone(ssa=0.020, nawa=-0.996, sas=-0.419, eas=-0.403, lac=-0.198, pac=-0.311, eeca=-0.475, west=-0.930),
    slope=0.923,
    sd=0.36,
)

YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)  # along the second axis of the arrays here

_FEW_CHILDREN = 10_000  # under 5; among fewer, the share of boys is mostly chance, so the world's is used
_BOYS = 0.512  # of births, to join the two sexes' mortality


@cache
def row_of() -> dict[str, int]:
    """Each country's position along the first axis of the arrays here."""
    return {name: row for row, name in enumerate(countries())}


@cache
def zones() -> Ints:
    """Each country's zone, in the same order."""
    return np.array([zone_of(country) for country in countries()])


@cache
def demography(series: UN) -> Floats:
    """A series by country, year and cell, in its base unit."""
    match series:
        case UN.FEMALE_POPULATION | UN.MALE_POPULATION:
            return _yearly(series)[..., 1:-1]
        case UN.GIRLS_UNDER_5 | UN.BOYS_UNDER_5:
            return _yearly("female_population" if series == UN.GIRLS_UNDER_5 else "male_population")[..., :1]
        case UN.ALL_FEMALES | UN.ALL_MALES:
            people = _yearly("female_population" if series == UN.ALL_FEMALES else "male_population")
            return people.sum(axis=2, keepdims=True)
        case UN.FERTILE_WOMEN:
            return demography(UN.FEMALE_POPULATION)[..., FERTILE]
        case UN.WOMEN_15_TO_49:
            return demography(UN.FEMALE_POPULATION)[..., AGES_15_TO_49].sum(axis=2, keepdims=True)
        case UN.LIVE_BIRTHS:
            return (demography(UN.ASFR) * demography(UN.FERTILE_WOMEN)).sum(axis=2, keepdims=True)
        case UN.ASFR:
            return _yearly("fertility")
        case UN.TOTAL_FERTILITY:
            return GROUP_YEARS * demography(UN.ASFR).sum(axis=2, keepdims=True)
        case UN.MALE_SHARE:
            shares, children = _yearly(series), demography(UN.GIRLS_UNDER_5) + demography(UN.BOYS_UNDER_5)
            everywhere = np.average(shares, axis=0, weights=children)
            return np.where(children.min(axis=1, keepdims=True) < _FEW_CHILDREN, everywhere, shares)
        case UN.FEMALE_MORTALITY:
            rates = _yearly(series)[..., 2:]
            return _filled(rates, rates[..., AGES_15_TO_49].mean(axis=2, keepdims=True), WOMENS_DEATHS)
        case UN.INFANT_MORTALITY | UN.UNDER5_MORTALITY:
            dying = (1 - _BOYS) * _dying("female_mortality") + _BOYS * _dying("male_mortality")
            return _filled(dying[..., [int(series == UN.UNDER5_MORTALITY)]], dying[..., 1:], UNDER5_DEATHS)


@cache
def has_death_rates() -> Flags:
    """Whether the UN's table has death rates, by country."""
    return np.isfinite(_yearly("male_mortality")[:, 0, 0])


def _dying(series: str) -> Floats:
    """The chances of dying before 1 and before 5."""
    first_year, next_four = np.moveaxis(_yearly(series)[..., :2], 2, 0)
    infant, child = first_year / (1 + 0.85 * first_year), 4 * next_four / (1 + 2.5 * next_four)
    return np.stack([infant, infant + (1 - infant) * child], axis=2)


def _filled(rates: Floats, levels: Floats, guess: DeathsFromFertility) -> Floats:
    """The rates, with a guess for each country that has none: a level from its fertility, and its zone's pattern."""
    known = has_death_rates()
    patterns = np.array(
        [(rates / levels)[known & (zones() == zone)].mean(axis=0) for zone in range(len(guess.intercepts))]
    )
    guessed = np.exp(guess.intercepts)[zones(), None, None] * demography(UN.TOTAL_FERTILITY) ** guess.slope / 1000
    return np.where(known[:, None, None], rates, guessed * patterns[zones()])


@cache
def _yearly(series: str) -> Floats:
    """A series of the UN's table by country, year and age. It is NaN for a country that the table lacks.

    Years between the table's are interpolated in a straight line, which for death rates is on a log scale.
    """
    rows = _table()[_table()["series"] == series]
    years, held = np.unique(rows["year"]), rows["iso3"].unique()
    values = rows["value"].to_numpy(dtype=float).reshape(len(held), len(years), -1)
    weights = np.array([np.interp(YEARS, years, unit) for unit in np.eye(len(years))]).T
    found = np.exp(weights @ np.log(values)) if series.endswith("mortality") else weights @ values
    everywhere = np.full((len(countries()), *found.shape[1:]), np.nan)
    everywhere[pd.Index([each.iso3 for each in countries().values()]).get_indexer(list(held))] = found
    return everywhere


@cache
def _table() -> pd.DataFrame:
    """The UN's table. Each series' rows are in order of country, year and age."""
    return read_parquet("un_demography.parquet")


def read_parquet(name: str) -> pd.DataFrame:
    """A shipped table. With Arrow's own threads, a server that is stopped while this runs might never exit."""
    from pyarrow.parquet import ParquetFile  # source="gbd" does without it in its own year

    return ParquetFile(DATA / name).read(use_threads=False).to_pandas(use_threads=False)
