"""Keep NumPy's linear algebra on one thread while a model runs.

The formulas' matrices are small, so more threads finish no sooner. They only spin between calls, each on its own core.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock, _limit = threading.Lock(), ExitStack()
_runs = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so the first of several runs sets it and the last one lifts it."""
    global _runs
    with _lock:
        if not _runs:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _runs += 1
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            if not _runs:
                _limit.close()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
