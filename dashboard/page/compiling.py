"""Compile the models before visitors need them, one step at a time.

Numba holds the GIL for seconds as it compiles, which would freeze every page. So a second process compiles each step
into Numba's cache, and this one then only loads it.
"""

import logging
import multiprocessing
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import pregcore.engine.compiler  # noqa: F401  (Numba loads as the server starts, and not while a visitor waits)
from pregcore import MODELS, Births, Checks, OpenCohort
from pregcore.engine.progress import Progress
from pregcore.models.settings import Runnable

_FORMULAS, _PROJECTION_FORMULAS = "formulas", "projection formulas"  # of the open cohort; Births uses them too
_TARGET = "target"  # the simulation of the trend that a target is compared with

# Each step's model, and the settings of the small runs that between them use all its kernels. Formulas come first: a
# tab shows nothing without them, while they can stand in for its simulation.
STEPS: dict[str, tuple[str, list[dict[str, Any]]]] = {
    _FORMULAS: ("open", [{"method": "formulas"}]),
    _PROJECTION_FORMULAS: ("open", [{"method": "formulas", "reach_by": 2024, "rates": "fixed"}]),
    "closed": ("closed", [{}]),
    "open": ("open", [{}, {"start": "table"}]),
    "births": ("births", [{}]),
    "iron": ("iron", [{}]),
    "children": ("children", [{}, {"entry": "births"}]),
    _TARGET: ("open", [{"method": "simulation", "reach_by": 2024, "rates": "fixed"}]),
}

_lock = threading.Lock()
_done: dict[str, threading.Event] = {}  # by step; empty until `start`, when each model compiles on its first run
_waiting: list[str] = []


def start() -> None:
    """Begin compiling in the background. Later calls do nothing."""
    with _lock:
        if not _done:
            _waiting.extend(STEPS)
            _done.update({step: threading.Event() for step in STEPS})
            threading.Thread(target=_take_steps, args=(_start_compiler(),), daemon=True).start()


def is_ready(model: Runnable) -> bool:
    return all(step.is_set() for step in _events_of(model).values())


def wait_for(model: Runnable, progress: Progress) -> None:
    """Wait for the steps that this model needs, which go to the front of the queue."""
    for name, step in _events_of(model).items():
        with _lock:
            _waiting.sort(key=lambda other: other not in (_FORMULAS, name))
        while not step.wait(0.1):
            progress(0)  # which raises if the visitor has cancelled


def _events_of(model: Runnable) -> dict[str, threading.Event]:
    return {step: _done[step] for step in _steps_of(model) if step in _done}


def _steps_of(model: Runnable) -> list[str]:
    if isinstance(model, Checks):
        return list(MODELS)
    if not isinstance(model, OpenCohort | Births):  # no other model's formulas have kernels
        return [] if model.by_formulas else [model.kind]
    projection = [_PROJECTION_FORMULAS] if model.is_projection else []
    if model.by_formulas:
        return [_FORMULAS, *projection]
    return [*projection, model.kind, *([_TARGET] if model.reach_by else [])]


def compile_step(step: str) -> None:
    kind, runs = STEPS[step]
    for settings in runs:
        result = MODELS[kind](size=500, **settings).run()
        if step == kind:
            result.simulants()


def _start_compiler() -> Connection:
    """A bare process, as an executor would make the server finish a step before it could exit."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with theirs, suppress(Exception):  # if it cannot start, the pipe closes and each step is compiled here
        context.Process(target=_compile_on_request, args=(theirs,), daemon=True).start()
    return ours


def _take_steps(compiler: Connection) -> None:
    try:
        with compiler:
            while _waiting:
                with _lock:
                    step = _waiting.pop(0)
                with suppress(OSError, EOFError):
                    compiler.send(step)
                    compiler.recv()
                compile_step(step)
                _done[step].set()
    except Exception:
        if threading.main_thread().is_alive():  # as the server exits, a step may fail for that reason alone
            logging.getLogger(__name__).exception("Compiling ahead failed, so each model compiles on its first run")
    finally:
        for done in _done.values():
            done.set()


def _compile_on_request(server: Connection) -> None:
    """The second process. It listens while it compiles, so that it ends as soon as the server does."""

    def answer(step: str) -> None:
        with suppress(Exception):  # the server takes the step next, and logs any fault
            compile_step(step)
        with suppress(OSError):
            server.send(step)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this process
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # or Python would warn of leaked semaphores
    with suppress(OSError, EOFError):
        while True:
            threading.Thread(target=answer, args=(server.recv(),), daemon=True).start()
