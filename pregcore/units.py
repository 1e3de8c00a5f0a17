"""Array types, units of time, and the age groups, which are half-open: 10–14 is [10, 15)."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

DAYS_PER_YEAR = 365.25
WEEKS_PER_YEAR = DAYS_PER_YEAR / 7
YEARS_PER_WEEK = 1 / WEEKS_PER_YEAR

Z_95 = 1.959963984540054  # half the width of a 95% interval, in standard deviations

GROUP_YEARS = 5
YOUNGEST, OLDEST = 5, 60
AGE_STARTS = np.arange(YOUNGEST, OLDEST, GROUP_YEARS)
AGE_GROUPS = len(AGE_STARTS)
FERTILE = slice(1, AGE_GROUPS - 1)  # ages 10–54, which the concept model calls reproductive age
AGES_15_TO_49 = slice(2, AGE_GROUPS - 2)  # reproductive age in most other sources


def age_label(start: float, end: float | None = None) -> str:
    """An age group as people write it: 15–19."""
    return f"{start:g}–{(end or start + GROUP_YEARS) - 1:g}"


def ratio(numerator: Floats | Ints | float, denominator: Floats | Ints | float, empty: float = np.nan) -> Floats:
    """A quotient that is `empty` where there is nothing to divide by."""
    result = np.full(np.broadcast(numerator, denominator).shape, empty, dtype=float)
    return np.divide(numerator, denominator, out=result, where=np.not_equal(denominator, 0))
