"""Line lists from kernels, which cannot allocate."""

from collections.abc import Callable

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.units import Floats


@compiled
def put_row(rows: Floats, index: int, values: tuple[float, ...]) -> int:
    """Write a row if there is room for it, and return the next index."""
    if index < len(rows):
        for column in range(len(values)):
            rows[index, column] = values[column]
    return index + 1


def collect_rows(fill: Callable[[Floats], int], columns: tuple[str, ...]) -> dict[str, Floats]:
    """Run `fill` once to count its rows, and again to write them."""
    rows = np.empty((fill(np.empty((0, len(columns)))), len(columns)))
    fill(rows)
    return dict(zip(columns, rows.T))
