"""How a run uses the processor's cores: many threads for blocks of women, and one for linear algebra."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from pregcore.engine.progress import Progress
from pregcore.errors import InputError, quoted

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

BLOCK_SIZE = 50_000  # women; another size would round every sum differently

_blas_lock, _blas_limit = threading.Lock(), ExitStack()
_blas_users = 0


def thread_count() -> int:
    """PREGCORE_THREADS, or else the cores that this process may use."""
    if text := os.environ.get("PREGCORE_THREADS"):
        if not text.isdecimal() or int(text) < 1:
            raise InputError(f"PREGCORE_THREADS must be a whole number from 1, not {quoted(text)}.")
        return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def add_blocks(
    tally_block: Callable[[int, int], Arrays], size: int, progress: Progress, blocks_per_thread: int = 1
) -> Arrays:
    """Sum `tally_block(first, stop)`, a tuple of arrays, over women 0 to `size`.

    The blocks are fixed and are added in order, so the number of threads changes no result. `blocks_per_thread` is the
    least work that is worth starting a thread for.
    """
    blocks = [(first, min(first + BLOCK_SIZE, size)) for first in range(0, size, BLOCK_SIZE)]
    tallies = _map_in_order(tally_block, blocks, min(thread_count(), len(blocks) // blocks_per_thread))
    total = next(tallies)
    for done, tally in enumerate(tallies, start=1):
        progress(done / len(blocks))
        for running, part in zip(total, tally):
            running += part
    progress(1.0)
    return total


def _map_in_order(work: Callable[[int, int], Arrays], blocks: list[tuple[int, int]], threads: int) -> Iterator[Arrays]:
    """`Executor.map`, with only one block submitted ahead of the threads.

    Before Python 3.14, `map` submits them all. A run that its progress callback holds back would then go on using every
    core, and keep every block's tally in memory.
    """
    if threads <= 1:
        yield from (work(*block) for block in blocks)
        return
    # Each run has its own threads, so that a short one never queues behind a long one.
    pool = ThreadPoolExecutor(threads)
    try:
        # This thread takes the first block. Its caches are warm, and a short run then starts one thread fewer.
        waiting = deque(pool.submit(work, *block) for block in blocks[1:threads])
        yield work(*blocks[0])
        for block in blocks[threads:]:
            waiting.append(pool.submit(work, *block))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # a run that is stopped does not wait for its last blocks


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep NumPy's linear algebra on one thread. The formulas' matrices are small, so more threads would only spin.

    The limit holds for the whole process, so the first of several overlapping runs sets it and the last lifts it. With
    `threadpool_limits` alone, the last to end could restore the limit of 1, and leave the user's own work with it.
    """
    global _blas_users
    with _blas_lock:
        if not _blas_users:
            _blas_limit.enter_context(_blas_libraries().limit(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()


@cache
def _blas_libraries() -> ThreadpoolController:
    """Found once, as the search takes about as long as a small run."""
    return ThreadpoolController()
