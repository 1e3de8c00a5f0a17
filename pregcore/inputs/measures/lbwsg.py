"""GBD's 58 cells of low birth weight and short gestation (LBWSG)."""

import numpy as np

BAND_GRAMS = 500

# Weeks from and to, then grams from and to.
_ROWS = (
    (0, 24, 0, 1000),
    (24, 26, 500, 1000),
    (26, 28, 500, 1500),
    (28, 30, 500, 3500),
    (30, 32, 500, 4000),
    (32, 34, 1000, 4000),
    (34, 36, 1000, 4500),
    (36, 37, 1000, 4500),
    (37, 38, 1000, 4500),
    (38, 40, 1000, 4500),
    (40, 42, 1500, 4500),
)
_CELLS = [(start, end, grams) for start, end, low, high in _ROWS for grams in range(low, high, BAND_GRAMS)]

WEEKS_START, WEEKS_END, GRAMS_START = np.array(_CELLS, dtype=float).T.copy()
CATEGORIES = tuple(f"{start}-{end} weeks {grams}-{grams + BAND_GRAMS} g" for start, end, grams in _CELLS)


IS_PRETERM, IS_LOW_WEIGHT = WEEKS_END <= 37, GRAMS_START < 2500
