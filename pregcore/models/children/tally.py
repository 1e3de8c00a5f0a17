"""What the sampler and the formulas each work out about children.

A newborn's class is her Sex, her mother's Category and Regimen, and antenatal IV.
"""

from typing import NamedTuple

from pregcore.units import Floats


class Lives(NamedTuple):
    """Per live birth, by class and age. YLLs and YLDs are discounted to birth."""

    outcomes: Floats  # then by Cause and Quantity
    person_years: Floats  # then by wasting and stunting, which begin at day 28


class AtBirth(NamedTuple):
    """By class, or broadcasting to that."""

    grams: Floats
    weeks: Floats
    lighter_than: Floats  # shares, then by WEIGHT_BINS


class Newborns(NamedTuple):
    births: Floats  # by scenario, period and class
    discount: Floats  # by period
    at_birth: AtBirth
    lives: Lives  # by AGE_GROUPS
    cell_shares: Floats  # of births, by Sex and LBWSG cell
    cell_rrs: Floats
    lives_by_quarter: Lives | None = None  # by QUARTERS, for the strata
