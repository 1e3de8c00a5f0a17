"""The terms and ages of the child model, which its sampler and its formulas both start from."""

from enum import IntEnum

import numpy as np

from pregcore.units import DAYS_PER_YEAR

EDGES = np.array([0, 7, 28]) / DAYS_PER_YEAR  # of the early and late neonatal periods
BAND_EDGES = np.array([EDGES[-1], 0.5, 1, 2, 5])  # within a band, every hazard is constant
BANDS = len(BAND_EDGES) - 1
GROUP_OF_BAND = np.array([0, 0, 1, 1])  # the inputs' age groups: post-neonatal, and 1–4 years
AGE_GROUPS = ("early_neonatal", "late_neonatal", "post_neonatal", "1_to_4_years")
RISKS = ("wasting", "stunting")

LOW_GRAMS = 2500
TMREL_WEEKS, TMREL_GRAMS = 38, 3500


class Cause(IntEnum):
    """The first three are infections."""

    DIARRHEA = 0
    LRI = 1
    MEASLES = 2
    MALNUTRITION = 3
    OTHER = 4
    NEONATAL = 5


class Feeding(IntEnum):
    """Under six months."""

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
