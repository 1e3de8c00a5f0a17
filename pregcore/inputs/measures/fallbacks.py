"""What a measure may declare for the places and years that have no figure of their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pregcore.special import expit, logit
from pregcore.units import Floats

Item = TypeVar("Item")

# The detailed locations, which have built-in figures and lend them.
ETH, IND, NGA, PAK = "Ethiopia", "India", "Nigeria", "Pakistan"
SA, SSA = "South Asia", "Sub-Saharan Africa"
LIC, LMC = "World Bank low income", "World Bank lower middle income"


class UN(StrEnum):
    """A series that the UN's table gives for every country and year."""

    FEMALE_POPULATION = auto()
    MALE_POPULATION = auto()
    GIRLS_UNDER_5 = auto()
    BOYS_UNDER_5 = auto()
    ALL_FEMALES = auto()
    ALL_MALES = auto()
    FERTILE_WOMEN = auto()
    WOMEN_15_TO_49 = auto()
    LIVE_BIRTHS = auto()
    ASFR = auto()
    TOTAL_FERTILITY = auto()
    MALE_SHARE = auto()
    FEMALE_MORTALITY = auto()
    INFANT_MORTALITY = auto()
    UNDER5_MORTALITY = auto()


class ByZone(NamedTuple, Generic[Item]):
    """One item for each of the eight zones of the world by which the regressions differ."""

    ssa: Item  # Sub-Saharan Africa
    nawa: Item  # North Africa and West Asia
    sas: Item  # South Asia
    eas: Item  # East and South-East Asia
    lac: Item  # Latin America and the Caribbean
    pac: Item  # the Pacific islands
    eeca: Item  # Eastern Europe and Central Asia
    west: Item  # the rest of Europe, Northern America, Australia and New Zealand


@dataclass(frozen=True, kw_only=True, eq=False)
class Regression:
    """link(figure) = the zone's intercept + Σ slope × ln(predictor), where the predictors are the UN's figures.

    The link is ln(figure × per) for a ratio to live births, and the logit for a share. A country's own published
    figures are laid over it in built_in/regressions.py.
    """

    fitted_to: str  # the published figures
    countries: int  # that had one
    intercepts: ByZone[float]
    under5_slope: float  # for under-5 deaths per 1,000 live births
    fertility_slope: float = 0  # for total fertility
    women_slope: float = 0  # for the mean of women's death rates at 15–49, per 1,000
    other_slopes: Mapping[str, float] = field(default_factory=dict)  # for other measures' figures, on their links
    sd: float  # of its error on the link's scale, with each country left out of the fit in turn
    gap_sd: float = 0  # of a country's figure far from its published years, if not `sd`
    per: float = 0  # the number of live births that a ratio is per; 0 for a share
    errs_with: str = ""  # the measure that includes it, whose published gap and whose error in a draw it shares

    def link(self, values: Floats) -> Floats:
        return np.log(values * self.per) if self.per else logit(values)

    def unlink(self, linked: Floats) -> Floats:
        return np.exp(linked) / self.per if self.per else expit(linked)


class NearestGroup:
    """A country borrows from Sub-Saharan Africa, South Asia or else the lower-middle-income group.

    The figure is not scaled to the country, so this suits no count of people and no ratio to live births.
    """


class FromEconomy:
    """A country's figure follows from its GDP and its spending on health."""


class UsualValue(NamedTuple):
    """One assumed value for every country and cell."""

    value: float
    source: str


Fallback = UN | Regression | NearestGroup | FromEconomy | UsualValue


class YearlyChange(NamedTuple):
    """A trend: what a figure follows when it is moved to another year."""

    series: tuple[UN, ...] = ()  # it is in proportion to each of these
    regressions: tuple[str, ...] = ()  # and changes as these measures' regressions do, on their links' scale


WITH_FERTILITY = YearlyChange((UN.ASFR,))
