"""What the sampler and the formulas each work out about children.

A newborn's *class* is four axes: her Sex, her mother's Category and Regimen, and whether her mother had antenatal IV
iron.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.inputs import lbwsg
from pregcore.inputs.measures.child import INFECTIONS
from pregcore.units import DAYS_PER_YEAR, Floats

EDGES = np.array([0, 7, 28]) / DAYS_PER_YEAR  # of the early and late neonatal periods
BAND_EDGES = np.array([EDGES[-1], 0.5, 1, 2, 5])  # within a band, every hazard is constant
BANDS = len(BAND_EDGES) - 1
GROUP_OF_BAND = np.array([0, 0, 1, 1])  # the inputs' age groups: post-neonatal, and 1–4 years
AGE_GROUPS = ("early_neonatal", "late_neonatal", "post_neonatal", "1_to_4_years")
QUARTERS = np.r_[EDGES, np.arange(1, 21) / 4]  # the edges of the neonatal periods, then of quarter years
RISKS = ("wasting", "stunting")
NAMED_CAUSES = (*INFECTIONS, "malnutrition")  # those that have an input of deaths, in the order of Cause

LOW_GRAMS = 2500
TMREL_WEEKS, TMREL_GRAMS = 38, 3500  # a newborn who reaches both has no excess risk

# The grid over which the risk of neonatal death is interpolated. Each node takes it from the nearest of GBD's cells of
# low birth weight and short gestation (LBWSG).
WEEK_NODES = np.array([0, 12, 25, 27, 29, 31, 33, 35, 36.5, 37.5, 39, 41, 42])
GRAM_NODES = np.array([0, *range(250, 4500, 500), 4500], dtype=float)
NEAREST_CELL = np.hypot(
    (WEEK_NODES[:, None, None] - (lbwsg.WEEKS_START + lbwsg.WEEKS_END) / 2) / 29,
    (GRAM_NODES[:, None] - lbwsg.GRAMS_START - lbwsg.BAND_GRAMS / 2) / 4000,
).argmin(axis=2)

WEIGHT_BINS = np.arange(0, 5001, 250)  # the edges of those in the tables, in grams

# Mothers' shifts widen the spread of birth weight, which the input already includes. So the bands of unshifted
# weight are drawn in at two edges: the first up, to return the input's low birth weight, and the second down, to
# keep its mean.
WEIGHT_BANDS = np.arange(0, 4501.0, lbwsg.BAND_GRAMS)
LIGHT_EDGE, HEAVY_EDGE = 5, 7  # 2,500 and 3,500 g
FURTHEST_PULL_GRAMS = 250.0


class Cause(IntEnum):
    """The first three are infections."""

    DIARRHEA = 0
    LRI = 1
    MEASLES = 2
    MALNUTRITION = 3
    OTHER = 4
    NEONATAL = 5


class Feeding(IntEnum):
    """How a child is breastfed under six months."""

    EXCLUSIVE = 0
    PREDOMINANT = 1
    PARTIAL = 2
    NONE = 3


class Severity(IntEnum):
    NONE = 0
    MILD = 1
    MODERATE = 2
    SEVERE = 3


class Quantity(IntEnum):
    DEATHS = 0
    EPISODES = 1
    YEARS_ILL = 2
    YLDS = 3
    YLLS = 4


class Lives(NamedTuple):
    """What one live birth can expect, by class and age. YLLs and YLDs are discounted to birth."""

    outcomes: Floats  # then by Cause and Quantity
    person_years: Floats  # then by wasting and stunting, which begin at day 28


class AtBirth(NamedTuple):
    """Mean birth weight and gestation, and the distribution of weight. Each is by class, or broadcasts to that."""

    grams: Floats
    weeks: Floats
    lighter_than: Floats  # shares, then by WEIGHT_BINS


class Newborns(NamedTuple):
    births: Floats  # by scenario, period and class
    discount: Floats  # by period
    at_birth: AtBirth
    lives: Lives  # by AGE_GROUPS
    cell_shares: Floats  # of births, by Sex and LBWSG cell
    cell_rrs: Floats  # of neonatal death, by LBWSG cell
    lives_by_quarter: Lives | None = None  # by QUARTERS, for the strata
