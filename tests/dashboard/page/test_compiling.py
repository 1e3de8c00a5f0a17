import os
import signal
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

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
