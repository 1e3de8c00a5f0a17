"""The limit on the memory that all visitors share."""

import gc
import threading

import numpy as np
import pytest

import dashboard
from dashboard.page import memory
from pregcore import InputError
from support.servers import PATIENCE_SECONDS
from support.visitors import FakeBrowser


@pytest.fixture
def leave_room(monkeypatch):
    """Sets the limit so that this many megabytes are free."""
    monkeypatch.setattr(memory, "_COLLECT_SECONDS", 0)

    def leave(megabytes):
        gc.collect()
        monkeypatch.setenv("PREGCORE_MEMORY_MB", str((memory.limit() - memory.free()) // 10**6 + megabytes))

    gc.freeze()  # so that each collection does not walk all that earlier tests have left
    yield leave
    gc.unfreeze()


def test_one_visitors_upload_leaves_less_room_for_anothers_until_it_is_dropped(leave_room):
    apps = [dashboard.explore(size=10) for _ in range(2)]
    first, second = map(FakeBrowser, apps)
    names = np.random.default_rng(0).integers(ord("A"), ord("z"), (5000, 995), dtype=np.uint8)  # which pack to 3.7 MB
    table = b"Ward,Figure\n" + b"".join(name.tobytes() + b",0.5\n" for name in names)  # it waits to be described
    leave_room(8)
    for browser in (first, second):
        browser.send("tab:inputs")
        browser.upload(table)
    tabs = [app._tabs["inputs"] for app in apps]
    assert [len(tab.plain.waiting) for tab in tabs] == [1, 0] and "more memory" in tabs[1].refused()[0]
    first.send("discard")
    second.upload(table)
    assert len(tabs[1].plain.waiting) == 1


def test_a_run_that_needs_more_memory_than_is_left_is_refused_and_small_ones_go_on(leave_room):
    app = dashboard.explore(size=10)
    leave_room(2)
    app.settings.draws = 500
    assert "more memory" in app.model_tab.error
    app.settings.param.update(draws=0, size=20)
    assert app.result.summary["pregnancies"] == 20


def test_work_waits_for_the_memory_that_other_work_will_give_back(leave_room):
    leave_room(100)
    memory.reserve(60 * memory.MB, pytest.fail)
    waiting = threading.Event()
    other = threading.Thread(target=lambda: (memory.reserve(60 * memory.MB, lambda _: waiting.set()), memory.release()))
    other.start()
    assert waiting.wait(PATIENCE_SECONDS) and other.is_alive()
    memory.release()
    other.join()
    with pytest.raises(InputError, match="more memory"):
        memory.reserve(200 * memory.MB, pytest.fail)
