"""Differences between totals, without the noise of floating-point sums."""

import numpy as np

from pregcore.units import Floats


def difference(first: Floats, second: Floats, tolerance: float = 1e-12) -> Floats:
    """`first` minus `second`, or zero where that is under `tolerance` as a share of `first`."""
    gap = first - second
    return np.where((abs(gap) < tolerance * abs(first)) | (first == second), 0.0, gap)  # they may both be infinite
