"""Quick jobs take turns, and a long job rests between its steps while other visitors are moving sliders.

A low priority would help them too, but would also put the job behind every other program on a busy machine.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_REST_FOR_WORK = 3  # so that a job keeps at least a quarter of its pace
_LONGEST_WAIT_SECONDS = 0.5
_RECENT_SECONDS = 1

_turn = threading.Lock()
_moves: deque[tuple[float, int]] = deque(maxlen=100)  # when, and by which visitor


@contextmanager
def quick_turn(visitor: int) -> Iterator[None]:
    """Side by side, quick jobs would only fight over Python's one interpreter, and all end late."""
    _moves.append((time.monotonic(), visitor))
    has_turn = _turn.acquire(timeout=_LONGEST_WAIT_SECONDS)
    try:
        yield
    finally:
        if has_turn:
            _turn.release()


def give_way(visitor: int) -> Callable[[], None]:
    """What one of this visitor's long jobs calls between its steps."""
    resumed = time.monotonic()

    def rest() -> None:
        nonlocal resumed
        now = time.monotonic()
        if any(other != visitor and now - moved < _RECENT_SECONDS for moved, other in _moves.copy()):
            time.sleep(min(_REST_FOR_WORK * (now - resumed), _LONGEST_WAIT_SECONDS))
        resumed = time.monotonic()

    return rest
