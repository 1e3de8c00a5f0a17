"""Long jobs pause for the quick ones behind sliders, in any visit.

A low priority would do that too, but would also put them behind every other program on a busy machine.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PAUSE_FOR_WORK = 3  # at most this many times as long as it has just worked, so a long job keeps a quarter of its pace
_LONGEST_PAUSE_SECONDS = 0.5

_changed = threading.Condition()
_quick_threads: set[int] = set()


@contextmanager
def right_of_way(wanted: bool) -> Iterator[None]:
    if wanted:
        _quick_threads.add(threading.get_ident())
    try:
        yield
    finally:
        with _changed:
            _quick_threads.discard(threading.get_ident())
            _changed.notify_all()


def give_way() -> Callable[[], None]:
    """What one long job calls between its steps."""
    resumed = time.monotonic()

    def pause() -> None:
        nonlocal resumed
        longest = min(_PAUSE_FOR_WORK * (time.monotonic() - resumed), _LONGEST_PAUSE_SECONDS)
        with _changed:
            _changed.wait_for(lambda: not _quick_threads, longest)
        resumed = time.monotonic()

    return pause
