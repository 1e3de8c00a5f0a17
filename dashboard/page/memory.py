"""The memory that all visitors hold together: their pages, uploads and results, and the work that is running.

Without a limit, one visitor's uploads could crash the server for all. The bytes are counted here because the process's
own size says little: Python keeps much of what it has freed, to use again.
"""

import gc
import os
import sys
import threading
import time
import weakref
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from dashboard.workspace.own_figures import OwnFile
from dashboard.workspace.workspace import Workspace
from pregcore import InputError, Result
from pregcore.engine.progress import Progress
from pregcore.errors import quoted
from pregcore.inputs.files.dataset import Dataset
from pregcore.studies.finished import FinishedStudy

MB = 10**6
VISIT = 3 * MB  # an open page, with the HTML of its tabs
_USUAL_LIMIT = 2000 * MB
_SLIGHT = 5 * MB  # work that needs less is never held up, so that sliders still move on a full server
_COLLECT_SECONDS = 2

_released = threading.Condition()  # guards `_reserved`
_held: dict[tuple[int, str], int] = {}  # bytes, by the id of what holds them and by what they are
_reserved: dict[int, int] = {}  # by the thread that is working
_collected = 0.0


def limit() -> int:
    text = os.environ.get("PREGCORE_MEMORY_MB")
    if text and not (text.isdecimal() and int(text)):
        raise InputError(f"PREGCORE_MEMORY_MB must be a whole number from 1, not {quoted(text)}.")
    return int(text) * MB if text else _USUAL_LIMIT


def free() -> int:
    """The bytes that nothing holds. Running work gives its memory back, so it does not count here."""
    return limit() - _total(_held)


def has_room(size: int) -> bool:
    global _collected
    if size > free() and time.monotonic() > _collected + _COLLECT_SECONDS:
        gc.collect()  # files and pages refer to themselves, so only this frees those that were dropped
        _collected = time.monotonic()
    return size <= free()


def check_room(size: int, outcome: str = "This was not done.") -> None:
    if not has_room(size):
        raise InputError(
            f"{outcome} It needs more memory than is left of the {limit() // MB:,} MB that all visitors share. "
            "Remove uploads that you do not need, or try again when others have left."
        )


def hold(owner: object, size: int, what: str = "") -> None:
    """Count this many bytes for as long as `owner` lives, in place of those counted for the same thing before."""
    if (key := (id(owner), what)) not in _held:
        weakref.finalize(owner, _held.pop, key)
    _held[key] = size


def hold_at_least(owner: object, size: int, what: str) -> None:
    hold(owner, max(size, _held.get((id(owner), what), 0)), what)


class HeldBytes(bytes):
    """An upload, counted for as long as anything keeps it."""

    def __init__(self, _: bytes | bytearray) -> None:
        _held[id(self), ""] = len(self)

    def __del__(self) -> None:
        _held.pop((id(self), ""), None)


def hold_outcome(outcome: Any) -> None:
    """Count the results, files and studies in what a job has made."""
    if isinstance(outcome, tuple | list | dict):
        for each in outcome.values() if isinstance(outcome, dict) else outcome:
            hold_outcome(each)
    elif isinstance(outcome, Workspace):
        hold_outcome(list(outcome.files()))
    elif isinstance(outcome, Result | Dataset | FinishedStudy | OwnFile) and (id(outcome), "") not in _held:
        if (size := _size(outcome)) > _SLIGHT:
            check_room(size)
        hold(outcome, size)


def reserve(size: int, progress: Progress) -> None:
    """Set bytes aside for this thread's work, until `release`. This waits while other work has the room."""
    size = max(size, release())
    while size > _SLIGHT:
        check_room(size)
        with _released:
            if _released.wait_for(lambda: size <= free() - _total(_reserved), timeout=0.1):
                _reserved[threading.get_ident()] = size
                return
        progress(0)  # which raises if the visitor has cancelled


def release() -> int:
    """Give back this thread's reserved bytes, and return their number."""
    with _released:
        _released.notify_all()
        return _reserved.pop(threading.get_ident(), 0)


def _total(sizes: dict[Any, int]) -> int:
    return sum(sizes.copy().values())


def _size(thing: object) -> int:
    """Roughly the bytes of `thing` and of all that it refers to, leaving out code and what is counted already."""
    total, seen, waiting = 0, set(), [thing]
    while waiting:
        each = waiting.pop()
        if id(each) in seen or (id(each), "") in _held or isinstance(each, type | ModuleType):
            continue
        seen.add(id(each))
        if isinstance(each, pd.DataFrame):  # its own memory_usage is slow
            total += 10_000 + 16 * each.size
            continue
        total += sys.getsizeof(each)
        if isinstance(each, Result):
            waiting += [each.tables, each.inputs, each.runs]
        elif isinstance(each, np.ndarray):
            waiting.append(each.base)
        else:
            waiting += [each.__closure__] if isinstance(each, FunctionType) else gc.get_referents(each)
    return total
