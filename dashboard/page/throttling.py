"""Share the processor between visitors: quick jobs take turns, and long ones rest while others move sliders.

Without this, one visitor's long run would make everyone's sliders lag. A low priority for its thread would put the run
behind every other program on a busy machine too.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pregcore.engine.progress import Progress

_REST_FOR_WORK = 3  # so that a job keeps at least a quarter of its pace
_LONGEST_WAIT_SECONDS = 0.5
_RECENT_SECONDS = 1
_LOOK_SECONDS, _MOST_LOOKS = 0.05, 100  # for a prompt job's turn

_turn, _prompt_turn = threading.Lock(), threading.Lock()
_moves: deque[tuple[float, int]] = deque(maxlen=100)  # when, and by which visitor


@contextmanager
def quick_turn(visitor: int) -> Iterator[None]:
    """Run one quick job at a time. Side by side, they would compete for the GIL, and all end late."""
    _moves.append((time.monotonic(), visitor))
    has_turn = _turn.acquire(timeout=_LONGEST_WAIT_SECONDS)
    try:
        yield
    finally:
        if has_turn:
            _turn.release()


@contextmanager
def prompt_turn(progress: Progress) -> Iterator[None]:
    """Run one prompt job at a time, such as the intervals after a move. Twenty at once would hold up every slider."""
    has_turn = False
    for _ in range(_MOST_LOOKS):
        progress(0)  # which raises if the visitor has moved on
        if has_turn := _prompt_turn.acquire(timeout=_LOOK_SECONDS):
            break
    try:
        yield
    finally:
        if has_turn:
            _prompt_turn.release()


def let_sliders_pass() -> None:
    """For a prompt job to call between steps. It waits for a quick job that is running."""
    if _turn.acquire(timeout=_LONGEST_WAIT_SECONDS):
        _turn.release()


def give_way(visitor: int) -> Callable[[], None]:
    """A function for this visitor's long job to call between steps. It sleeps if another has just moved a slider."""
    resumed = time.monotonic()

    def rest() -> None:
        nonlocal resumed
        now = time.monotonic()
        if any(other != visitor and now - moved < _RECENT_SECONDS for moved, other in _moves.copy()):
            time.sleep(min(_REST_FOR_WORK * (now - resumed), _LONGEST_WAIT_SECONDS))
        resumed = time.monotonic()

    return rest
