"""The cells of a table of births by gestation and weight.

There are two sets: GBD's 58 cells of low birth weight and short gestation (LBWSG), and single weeks by 250 g.
"""

from collections.abc import Sequence

import numpy as np

PRETERM_WEEKS, LOW_GRAMS = 37, 2500


class Grid:
    """A table's edges. A *row* is a range of gestation, a *band* is a range of weight, and a cell is one of each."""

    def __init__(self, band_grams: int, rows: Sequence[tuple[int, int, int, int]]) -> None:
        """Each of `rows` has its weeks from and to, and then its grams from and to."""
        cells = [(start, end, grams) for start, end, low, high in rows for grams in range(low, high, band_grams)]
        self.categories = tuple(f"{start}-{end} weeks {grams}-{grams + band_grams} g" for start, end, grams in cells)
        self.weeks_start, self.weeks_end, self.grams_start = np.array(cells, dtype=float).T.copy()  # by cell
        self.band_grams, self.longest_weeks = band_grams, rows[-1][1]
        self.rows = np.array(rows, dtype=float)[:, :2]  # weeks from and to
        self.bands = np.arange(self.grams_start.min(), self.grams_start.max() + band_grams + 1, band_grams)  # edges
        self.row_of_cell = np.searchsorted(self.rows[:, 0], self.weeks_start)
        self.band_of_cell = np.searchsorted(self.bands, self.grams_start)


_GBD_ROWS = (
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
GBD = Grid(500, _GBD_ROWS)
WEEKLY = Grid(250, [(week, week + 1, 250, 5500) for week in range(22, 44)])
GRIDS = (GBD, WEEKLY)

# Files, and the relative risks, always have GBD's cells.
CATEGORIES = GBD.categories
IS_PRETERM, IS_LOW_WEIGHT = GBD.weeks_end <= PRETERM_WEEKS, GBD.grams_start < LOW_GRAMS


def gbd_cells(grid: Grid) -> np.ndarray:
    """For each of the grid's cells, GBD's cell that holds it. Beyond GBD's, that is the nearest row and then band."""
    row = np.searchsorted(GBD.rows[:, 0], grid.weeks_start, side="right") - 1
    low, high = np.array(_GBD_ROWS)[row, 2:].T
    band = (grid.grams_start.clip(low, high - 1) - low) // GBD.band_grams
    return np.searchsorted(GBD.row_of_cell, row) + band.astype(int)
