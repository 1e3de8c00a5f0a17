"""exp and log by series. In a plain loop over an array, the processor works these out for several numbers at once.

It cannot do so with those in `math`, which are calls to a library. Those are better anywhere else.
"""

import math

import numpy as np

from pregcore.engine.compiling import compiled

_ONE, _ROOT_HALF, _TWO_TO_52 = np.array([1, math.sqrt(0.5), 2.0**52]).view(np.uint64)  # as bits
_FRACTION = np.uint64(2**52 - 1)


@compiled
def exp(x: float) -> float:
    """exp(x / 64)^64. Its relative error is under 1e-9 from −10 to 10. Lower down, it is as good as 0."""
    y = max(x, -64.0) * (1 / 64)
    low, high = (1 + y) + y * y * (1 / 2 + y * (1 / 6)), (1 / 24 + y * (1 / 120)) + y * y * (1 / 720 + y * (1 / 5040))
    result = low + (y * y) * (y * y) * high
    for _ in range(6):
        result *= result
    return result


@compiled
def log(x: float) -> float:
    """Of a positive x = m × 2^n, to within rounding: n ln 2 + 2 artanh((m − 1) / (m + 1)), with m from √½ to √2."""
    bits = np.float64(x).view(np.uint64) + (_ONE - _ROOT_HALF)
    m = np.uint64((bits & _FRACTION) + _ROOT_HALF).view(np.float64)
    n = np.uint64((bits >> np.uint64(52)) | _TWO_TO_52).view(np.float64) - (2.0**52 + 1023)
    s = (m - 1) / (m + 1)
    square, even, odd = s * s, 0.0, 0.0  # the series' terms are added in two halves, side by side
    for power in range(17, 0, -4):
        even, odd = even * (square * square) + 1 / power, odd * (square * square) + 1 / (power + 2)
    return n * math.log(2) + 2 * s * (even + odd * square)
