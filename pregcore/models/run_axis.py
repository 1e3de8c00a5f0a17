"""Arithmetic that is written once, for one run or for a batch.

A batch's arrays are one run's with a last axis of runs. So this code indexes from the front, and its comments leave
that axis out.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pregcore.models.base import Output
from pregcore.results.uncertainty import ByDraw
from pregcore.units import Floats


def lined_up(array: ArrayLike, like: Any) -> NDArray[Any]:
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


def figures(by_name: Mapping[str, Any]) -> dict[str, Any]:
    """A summary: Python's own numbers for one run, and arrays for a batch."""
    return {name: each if (array := np.asarray(each)).ndim else array.item() for name, each in by_name.items()}


def by_draw(output: Output) -> ByDraw:
    """A batch's output, as the intervals need it. A column that all runs share has a last axis of length 1."""
    runs, tables = len(next(iter(output.summary.values()))), {}  # type: ignore[arg-type]
    for name, table in output.tables.items():
        if table.values:
            shape, columns = (*map(len, table.keys.values()), runs), {**table.values, **table.given}
            tables[name] = {key: np.broadcast_to(each, shape).reshape(-1, runs).T for key, each in columns.items()}
    return ByDraw(output.summary, tables)  # type: ignore[arg-type]
