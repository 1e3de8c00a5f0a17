import asyncio
import itertools
import threading
from collections import deque
from contextlib import nullcontext
from queue import SimpleQueue
from types import SimpleNamespace

import pytest
from bokeh.application import Application
from bokeh.server.contexts import ApplicationContext
from panel.io.resources import patch_model_css
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from dashboard.page import throttling
from dashboard.page.jobs import Jobs
from pregcore import ClosedCohort, InputError
from pregcore.messages import Advice
from support.servers import PATIENCE_SECONDS


def test_a_running_quick_job_is_shown_and_then_only_the_latest():
    async def drag():
        jobs, shown, release = Jobs(nullcontext, pytest.fail), [], threading.Event()
        for value in range(5):
            jobs.start("", lambda _, value=value: release.wait() and value, shown.append, pytest.fail)
        release.set()
        jobs.wait()
        return shown

    assert asyncio.run(drag()) == [0, 4]


def test_a_long_job_is_cancelled_by_the_next_but_not_by_its_own_key():
    async def move():
        jobs, shown, started, ended = Jobs(nullcontext, pytest.fail), [], [], threading.Event()

        def endless(progress):
            started.append(True)
            try:
                while not ended.wait(0.001):
                    progress(0)
            finally:
                ended.set()

        for _ in range(2):
            jobs.start("", endless, shown.append, pytest.fail, long=True, key="same")
        jobs.start("", lambda _: "quick", shown.append, pytest.fail)
        jobs.wait()
        return shown, ended.wait(PATIENCE_SECONDS), started

    assert asyncio.run(move()) == (["quick"], True, [True])


def test_a_job_that_ends_while_panel_writes_the_first_page_is_still_shown():
    async def arrive():
        server = ApplicationContext(Application(), IOLoop.current())
        document = (await server.create_session_if_needed("visitor")).document
        shown, workers, release = asyncio.Queue(), SimpleQueue(), threading.Event()

        def work(_):
            workers.put(threading.current_thread())
            return release.wait() and "result"

        def end_the_job(_):
            release.set()
            workers.get().join()
            return []

        with set_curdoc(document):
            Jobs(nullcontext, pytest.fail).start("", work, shown.put_nowait, pytest.fail)
        patch_model_css(SimpleNamespace(document=document, select=end_the_job), "")  # as Panel does for each root
        return await asyncio.wait_for(shown.get(), PATIENCE_SECONDS)

    assert asyncio.run(arrive()) == "result"


def test_a_long_job_rests_only_for_other_visitors_recent_moves_and_only_so_long(monkeypatch):
    clock, rests = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(throttling, "time", SimpleNamespace(monotonic=lambda: clock.now, sleep=rests.append))
    monkeypatch.setattr(throttling, "_moves", deque())
    rest = throttling.give_way(visitor=1)
    for mover, seconds_of_work in ((1, 0.1), (2, 0.1), (2, 0.9), (1, 0.9)):
        with throttling.quick_turn(mover):
            clock.now += seconds_of_work
        rest()
    assert rests == pytest.approx([0.3, 0.5])


def test_cancel_stops_a_job_that_is_gathering_inputs_and_reports_no_progress():
    async def cancel():
        jobs, started, ended = Jobs(nullcontext, lambda: None), threading.Event(), threading.Event()

        def gather(_):
            started.set()
            try:
                for year in itertools.cycle(range(1990, 2050)):
                    ClosedCohort(location="Oceania", year=year).resolve_inputs()
            finally:
                ended.set()

        jobs.start("", gather, pytest.fail, pytest.fail)
        started.wait()
        jobs.cancel_by_hand()
        return await asyncio.to_thread(ended.wait, PATIENCE_SECONDS)

    assert asyncio.run(cancel())


def test_a_jobs_error_keeps_its_parts_and_a_fault_of_ours_shows_no_details(caplog):
    def refuse(_):
        raise InputError("Too many. ", Advice("draws", 0))

    errors = []
    for work in (refuse, lambda _: {}["secret"]):
        Jobs(nullcontext, pytest.fail).start("", work, pytest.fail, errors.append)
    assert errors[0].message.parts == ("Too many. ", Advice("draws", 0)) and errors[0].__traceback__ is None
    assert "KeyError" in str(errors[1]) and "secret" not in str(errors[1]) and "secret" in caplog.text
