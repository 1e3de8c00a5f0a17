import os
import signal
from functools import partial
from itertools import product
from types import SimpleNamespace

import numba
import psutil
import pytest

from dashboard.page import compiling
from dashboard.views import VIEWS
from pregcore.engine.compiling import Compiled
from support.servers import PATIENCE_SECONDS, hear_ctrl_c, panel_serve, wait_until


def has_ended(process):
    """An orphan stays a zombie where nothing reaps it, as in some containers."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it sends signals to a group of processes")
@pytest.mark.parametrize("is_killed", [False, True], ids=["Ctrl-C", "killed"])
def test_the_compiler_ends_quietly_with_the_server_in_the_middle_of_a_step(is_killed, tmp_path):
    cache = tmp_path / "cache"
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(cache)}, "preexec_fn": hear_ctrl_c, "process_group": 0}
    with panel_serve("dashboard", tmp_path / "log", **options) as server:
        wait_until(lambda: any(cache.rglob("*.nbi")), server.process, server.log)  # the first kernel is compiled
        children = psutil.Process(server.process.pid).children()
        if is_killed:
            server.process.kill()
        else:
            os.killpg(server.process.pid, signal.SIGINT)
        server.process.wait(PATIENCE_SECONDS)
    assert children
    for child in children:
        wait_until(partial(has_ended, child), SimpleNamespace(poll=lambda: None), server.log)
    assert "Traceback" not in server.log.read_text() and "leaked" not in server.log.read_text()


@pytest.mark.slow
def test_a_model_waits_for_a_step_that_compiles_each_kernel_that_it_calls(monkeypatch):
    """Any other would be compiled in the server, which would freeze every visitor's page meanwhile."""
    called, call = set(), Compiled.__call__

    def noted(kernel, *arguments):
        called.add((kernel.py_func, *map(numba.typeof, arguments)))
        return call(kernel, *arguments)

    def kernels_of(work):
        called.clear()
        work()
        return set(called)

    monkeypatch.setattr(Compiled, "__call__", noted)
    by_step = {step: kernels_of(partial(compiling.compile_step, step)) for step in compiling.STEPS}
    changes = ({"draws": 2}, {"age_shift": "none"}, {"reach_by": 2024}, {"reach_by": 2024, "start": "table"})
    for view, change, method in product(VIEWS.values(), changes, ("formulas", "simulation")):
        if view.comparable and change.keys() <= view.model.declarations().keys():
            model = view.settings(size=100, method=method).replace(**{"draws": 0} | change)
            if "decision_draws" in model.declarations():
                model = model.replace(decision_draws=100)
            awaited = set().union(*(by_step[step] for step in compiling._steps_of(model)))
            assert kernels_of(model.run) <= awaited, (model.kind, change, method)
