"""A long job rests between its steps while other visitors are moving sliders.

A low priority would help them too, but would also put the job behind every other program on a busy machine.
"""

import time
from collections import deque
from collections.abc import Callable

_REST_FOR_WORK = 3  # so that a job keeps at least a quarter of its pace
_LONGEST_REST_SECONDS = 0.5
_RECENT_SECONDS = 1

_moves: deque[tuple[float, int]] = deque(maxlen=100)  # when, and by which visitor


def note_move(visitor: int) -> None:
    _moves.append((time.monotonic(), visitor))


def give_way(visitor: int) -> Callable[[], None]:
    """What one of this visitor's long jobs calls between its steps."""
    resumed = time.monotonic()

    def rest() -> None:
        nonlocal resumed
        now = time.monotonic()
        if any(other != visitor and now - moved < _RECENT_SECONDS for moved, other in _moves.copy()):
            time.sleep(min(_REST_FOR_WORK * (now - resumed), _LONGEST_REST_SECONDS))
        resumed = time.monotonic()

    return rest
