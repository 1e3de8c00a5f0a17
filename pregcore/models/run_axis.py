"""Arithmetic that is written once, for one run or for a batch.

A batch's arrays are one run's with a last axis of runs. So this code indexes from the front, and its comments leave
that axis out.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pregcore.units import Floats


def lined_up(array: ArrayLike, like: Floats) -> NDArray[Any]:
    """`array` with axes added at its end, so that it broadcasts along the first axes of `like`."""
    array = np.asarray(array)
    return array.reshape(array.shape + (1,) * (like.ndim - array.ndim))


def dot(matrix: Floats, array: Floats) -> Floats:
    """The product of a matrix or vector that all runs share with the first axis of `array`."""
    return (matrix @ array.reshape(len(array), -1)).reshape(matrix.shape[:-1] + array.shape[1:])


def interpolation(wanted: ArrayLike, known: Floats) -> Floats:
    """The matrix that does what `np.interp(wanted, known, values)` does to the values: [wanted, known]."""
    place = np.interp(np.asarray(wanted), known, np.arange(len(known)))
    return np.maximum(1 - abs(place[:, None] - np.arange(len(known))), 0)
