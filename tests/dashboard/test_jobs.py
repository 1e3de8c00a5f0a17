import asyncio
import threading
from contextlib import nullcontext

import pytest

from dashboard.page.jobs import Jobs
from dashboard.page.turns import give_way, right_of_way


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
        return shown, ended.wait(60), started

    assert asyncio.run(move()) == (["quick"], True, [True])


def test_a_long_job_goes_on_beside_a_slider_that_never_rests():
    pause = give_way()
    job = threading.Thread(target=lambda: [pause() for _ in range(10)], daemon=True)
    with right_of_way(True):
        job.start()
        job.join(60)
        assert not job.is_alive()
