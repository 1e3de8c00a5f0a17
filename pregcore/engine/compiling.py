"""Compile functions with Numba. Compiled code cannot allocate, so it takes its working arrays as arguments."""

import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from pregcore.errors import InputError
from pregcore.units import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

MOST_ROWS = 20_000_000  # in a line list

_meeting_numba = threading.Lock()


class Compiled:
    """A function for Numba, which is imported only once some such function is called."""

    def __init__(self, function: Callable[..., Any], is_kernel: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self.is_kernel = function, is_kernel
        self._dispatchers: dict[bool, Any] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.dispatcher()(*arguments, **named)

    def dispatcher(self, is_inlined: bool = False) -> Any:
        """Numba's own object, for Python to call or for compiled code to inline."""
        with _meeting_numba:
            if is_inlined not in self._dispatchers:
                from pregcore.engine.compiler import StepDispatcher, kernel_dispatcher

                made = StepDispatcher(self.py_func) if is_inlined else kernel_dispatcher(self.py_func, self.is_kernel)
                self._dispatchers[is_inlined] = made
            return self._dispatchers[is_inlined]

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks of a value that it meets in compiled code."""
        return self.dispatcher(is_inlined=True)._numba_type_


def compiled(function: Function) -> Function:
    """A step of a kernel. It is inlined into its callers, without which an open cohort takes five times as long."""
    return cast(Function, Compiled(function, is_kernel=False))


def kernel(function: Function) -> Function:
    """A loop that Python calls. It is compiled once, kept on disk, and releases the GIL."""
    return cast(Function, Compiled(function, is_kernel=True))


@compiled
def index(number: float) -> int:
    """The whole part of a number from 0 to 2³¹. As an index, it spares Numba's test for a negative one."""
    return int(np.int64(np.uint32(np.int32(number))))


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
