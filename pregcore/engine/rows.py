"""Line lists from kernels, which cannot allocate."""

from collections.abc import Callable

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.errors import InputError
from pregcore.units import Floats

MOST_ROWS = 20_000_000


@compiled
def put_row(rows: Floats, index: int, values: tuple[float, ...]) -> int:
    """Write a row if there is room for it, and return the next index."""
    if index < len(rows):
        for column in range(len(values)):
            rows[index, column] = values[column]
    return index + 1


def collect_rows(fill: Callable[[Floats], int], columns: tuple[str, ...]) -> dict[str, Floats]:
    """Run `fill` once to count its rows, and again to write them."""
    count = fill(np.empty((0, len(columns))))
    if count > MOST_ROWS:
        raise InputError(f"This line list would have {count:,} rows; the most is {MOST_ROWS:,}. Pass a lower limit.")
    rows = np.empty((count, len(columns)))
    fill(rows)
    return dict(zip(columns, rows.T))
