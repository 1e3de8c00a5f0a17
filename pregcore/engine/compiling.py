"""Compile functions with Numba. Compiled code cannot allocate, so it takes its working arrays as arguments."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from pregcore.engine.kernel_cache import jit_with_cache
from pregcore.errors import InputError
from pregcore.units import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

MOST_ROWS = 20_000_000  # in a line list

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Numba documents neither of these. A release that dropped one would refuse to compile, hence the cap on it.
    "_nrt": False,  # counting references to every array in a tuple makes an open cohort take over three times as long
    "no_cfunc_wrapper": True,  # nothing calls them from C, and the wrappers take a tenth more compiling
}


def compiled(function: Function) -> Function:
    """A step of a kernel. It is inlined into its callers, without which an open cohort takes five times as long."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A loop that Python calls. It is compiled once, kept on disk, and releases the GIL."""
    return cast(Function, jit_with_cache(function, _OPTIONS))


@compiled
def index(number: float) -> np.uint64:
    """The whole part of a number that is never negative. As an index, it spares Numba's test for a negative one."""
    return np.uint64(int(number))


@compiled
def put_row(rows: Floats, index: int, values: tuple[float, ...]) -> int:
    """Write a row of a line list if there is room for it, and return the next index."""
    if index < len(rows):
        for column in range(len(values)):
            rows[index, column] = values[column]
    return index + 1


def collect_rows(fill: Callable[[Floats], int], columns: tuple[str, ...]) -> dict[str, Floats]:
    """The columns that a kernel writes with `put_row`. It is run once to count its rows, and again to write them."""
    count = fill(np.empty((0, len(columns))))
    if count > MOST_ROWS:
        raise InputError(f"This line list would have {count:,} rows; the most is {MOST_ROWS:,}. Pass a lower limit.")
    rows = np.empty((count, len(columns)))
    fill(rows)
    return dict(zip(columns, rows.T))
