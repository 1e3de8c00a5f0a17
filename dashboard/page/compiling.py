"""Compile the models in another process, where Numba cannot hold up the page, and then load them from its cache.

That process is this module, run as a script: it reads the name of a step, takes it, and answers with a line.
"""

import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from pregcore import MODELS, Checks, InputError
from pregcore.engine.blocks import Progress
from pregcore.models.base import Model
from pregcore.models.calendar import is_projection

_FORMULAS = "formulas"  # the open cohort's, which are the only ones with kernels; Births uses them too
_SIMULATIONS = [kind for kind in MODELS if kind != Checks.kind]
_PROJECTING, _TARGET = "projecting", "target"  # the formulas of a projection, and the simulation of its trend
_SIZE = 500

_lock = threading.Lock()
_done: dict[str, threading.Event] = {}  # by step; empty where compiling is left to each model's first run
_waiting: list[str] = []


def start() -> None:
    """Once in a process; later calls do nothing."""
    with _lock:
        if not _done:
            _waiting.extend([_FORMULAS, *_SIMULATIONS, _PROJECTING, _TARGET])
            _done.update({step: threading.Event() for step in _waiting})
            threading.Thread(target=_supervise, daemon=True).start()


def is_ready(model: Model) -> bool:
    return all(_done[step].is_set() for step in _steps(model))


def wait_for(model: Model, progress: Progress) -> None:
    """What a visitor waits for is compiled next."""
    for step in _steps(model):
        with _lock:
            _waiting.sort(key=lambda other: other not in (_FORMULAS, step))
        while not _done[step].wait(0.1):
            progress(0)


def _steps(model: Model) -> list[str]:
    if not _done:
        return []
    has_cohort = model.kind in ("open", "births")
    projecting = [_PROJECTING] * (has_cohort and is_projection(model))
    if model.by_formulas:
        return [_FORMULAS] * has_cohort + projecting
    target = [_TARGET] * bool(has_cohort and model.reach_by)
    return _SIMULATIONS if isinstance(model, Checks) else [*projecting, model.kind, *target]


def _take(step: str) -> None:
    of_open: dict[str, dict[str, object]] = {
        _FORMULAS: {"method": "formulas"},
        _PROJECTING: {"method": "formulas", "reach_by": 2024},
        _TARGET: {"size": _SIZE, "reach_by": 2024},
    }
    if step in of_open:
        MODELS["open"](**of_open[step]).run()
        return
    also: dict[str, dict[str, object]] = {
        "open": {"start": "table"},
        "iron": {"child_dalys": True},
        "children": {"entry": "births"},
    }
    for settings in ({}, also.get(step, {})):
        MODELS[step](size=_SIZE, **settings).run().simulants()


def _supervise() -> None:
    """Should the other process fail, each step is compiled here instead."""
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    try:
        with subprocess.Popen([sys.executable, "-P", __file__], env=environment, bufsize=0, **pipes) as compiler:  # type: ignore[call-overload]
            while _waiting:
                with _lock:
                    step = _waiting.pop(0)
                with suppress(OSError):
                    compiler.stdin.write(f"{step}\n".encode())
                    compiler.stdout.readline()
                _take(step)
                _done[step].set()
    except (OSError, InputError):
        logging.getLogger(__name__).exception("Compiling ahead failed, so each model compiles on its first run")
    finally:
        for done in _done.values():
            done.set()


def _serve() -> None:
    """Input is read beside the work, so that this process ends as soon as the server does."""

    def answer(step: str) -> None:
        try:
            _take(step)
        finally:
            print(flush=True)

    with suppress(KeyboardInterrupt):
        for line in sys.stdin:
            threading.Thread(target=answer, args=(line.strip(),), daemon=True).start()
    os._exit(0)


if __name__ == "__main__":
    _serve()
