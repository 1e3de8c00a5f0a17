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
from pregcore import MODELS, Births, Checks, Children, IronScenarios, OpenCohort
from pregcore.engine.progress import Progress
from pregcore.models.open.settings import WomenSettings, returns_input
from pregcore.models.settings import Runnable

_MOTHERS = "mothers"  # the formulas of IV iron and children
# The formulas for another age shift or start: with fixed rates, with changing ones, and those for mothers.
_SHIFTS, _PROJECTED_SHIFTS, _MOTHERS_SHIFTS = "shifts", "projected shifts", "mothers' projected shifts"
_TARGET = "target"  # the simulation of the trend that a target is compared with

_SHIFTED_PROJECTION = {"method": "formulas", "reach_by": 2024, "rates": "fixed", "age_shift": "mean"}

# Each step's model, and the settings of the small runs that between them use all its kernels. Formulas come first: a
# tab shows nothing without them, while they can stand in for its simulation.
STEPS: dict[str, tuple[str, list[dict[str, Any]]]] = {
    _SHIFTS: ("open", [{"method": "formulas", "all_shifts": True}]),
    _MOTHERS: ("iron", [{"method": "formulas"}]),
    "closed": ("closed", [{}]),
    "open": ("open", [{"all_shifts": True}, {"start": "table"}]),
    "births": ("births", [{}]),
    "iron": ("iron", [{}]),
    "children": ("children", [{}, {"entry": "births"}]),
    _TARGET: ("open", [{"method": "simulation", "reach_by": 2024, "rates": "fixed"}]),
    _PROJECTED_SHIFTS: ("open", [_SHIFTED_PROJECTION]),
    _MOTHERS_SHIFTS: ("children", [_SHIFTED_PROJECTION]),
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
            _waiting.sort(key=lambda other: other not in (_SHIFTS, _MOTHERS, name))
        while not step.wait(0.1):
            progress(0)  # which raises if the visitor has cancelled


def _events_of(model: Runnable) -> dict[str, threading.Event]:
    return {step: _done[step] for step in _steps_of(model) if step in _done}


def _steps_of(model: Runnable) -> list[str]:
    if isinstance(model, Checks):
        return [_SHIFTS, _MOTHERS, *MODELS]
    is_shifted = isinstance(model, WomenSettings) and (not returns_input(model) or getattr(model, "all_shifts", False))
    has_mothers, is_simulated = isinstance(model, IronScenarios | Children), not model.by_formulas
    needs = [
        (_SHIFTS, is_shifted),
        (_MOTHERS, has_mothers),
        (_PROJECTED_SHIFTS, is_shifted and model.is_projection),
        (_MOTHERS_SHIFTS, is_shifted and model.is_projection and has_mothers),
        (model.kind, is_simulated),
        ("open", is_simulated and is_shifted),
        (_TARGET, is_simulated and isinstance(model, OpenCohort | Births) and model.reach_by),
    ]
    return [step for step, is_needed in needs if is_needed]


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
