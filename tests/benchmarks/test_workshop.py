"""One server on loopback, shared by a workshop. Every loop is bounded."""

import asyncio
import random
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from pregcore import ClosedCohort
from pregcore.engine.threads import thread_count
from support.servers import Server, free_port, running
from support.visitors import Visitor

pytestmark = pytest.mark.benchmark

VISITORS, MOVES = 20, 20
PAUSE_SECONDS = (1, 3)  # between one visitor's moves, to look at the charts
LARGEST_JOB = "?view=iron&size=600000&draws=66&simulate_draws=true"


@pytest.fixture
def shared(tmp_path):
    port, log = free_port(), tmp_path / "log"
    with running(["dashboard", "serve", "--port", port], log, port) as process:
        yield Server(f"http://127.0.0.1:{port}/dashboard", psutil.Process(process.pid), log)
        assert "Traceback" not in log.read_text()


async def arrive(server, query="", until="tag simulated"):
    visitor = await Visitor().arrive(server.url + query)
    await visitor.see(until)
    return visitor


async def compile_iron(server):
    (await arrive(server, "?view=iron&draws=0")).leave()


async def explore(visitor, seed, pause=PAUSE_SECONDS):
    """Returns her settings, the number that she saw, and her wait, for each move."""
    pauses, moves = random.Random(seed), []
    for move in range(MOVES):
        await asyncio.sleep(pauses.uniform(*pause))
        multiplier = 1.1 + move / 10
        moves.append(
            (
                {"seed": seed, "sbr_multiplier": multiplier},
                *await visitor.move("sbr_multiplier", multiplier, "stillbirths"),
            )
        )
    return moves


def cores_busy(server, seconds=2):
    before = sum(server.process.cpu_times()[:2])
    time.sleep(seconds)
    return (sum(server.process.cpu_times()[:2]) - before) / seconds


def test_twenty_visitors_beside_the_largest_job(shared):
    async def workshop():
        await compile_iron(shared)
        (await arrive(shared, "?view=children")).leave()  # so that nothing is left to compile
        visitors = [await arrive(shared, f"?seed={seed}") for seed in range(VISITORS + 1)]
        alone = await explore(visitors[-1], VISITORS, pause=(0.3, 0.3))
        heavy = await arrive(shared, LARGEST_JOB)

        async def keep_it_running():
            for effect in range(1, 21):  # a new price would need no new run
                await heavy.see("each simulated")
                await heavy.move("iv_effect", effect, "cost_per_daly_antenatal")

        job = asyncio.create_task(keep_it_running())
        together = await asyncio.gather(*map(explore, visitors, range(VISITORS)))
        assert not job.done(), job.exception()
        job.cancel()
        return alone, [move for moves in together for move in moves]

    alone, together = asyncio.run(workshop())
    for settings, seen, _ in together:
        assert seen == f"{ClosedCohort(**settings).run().summary['stillbirths']:,}"
    lone, crowded = (1000 * np.percentile([wait for *_, wait in moves], [50, 95]) for moves in (alone, together))
    print(f"\nmedian and 95th, ms: alone {lone.round()}, crowded {crowded.round()}; ratio {crowded[1] / lone[1]:.1f}")
    assert crowded[1] <= 5 * lone[1]


def test_arrivals_do_not_hold_up_a_slider(shared):
    async def workshop():
        (await arrive(shared, "?view=children")).leave()  # so that nothing is left to compile
        visitor = await arrive(shared)
        alone = await explore(visitor, 0, pause=(0.2, 0.4))

        async def crowd():
            for seed in range(100):
                (await arrive(shared, f"?seed={seed}")).leave()
                await asyncio.sleep(0.3)

        arrivals = asyncio.create_task(crowd())
        beside = await explore(visitor, 0, pause=(0.2, 0.4))
        assert not arrivals.done()
        arrivals.cancel()
        return alone, beside

    alone, beside = (1000 * np.percentile([wait for *_, wait in moves], 95) for moves in asyncio.run(workshop()))
    print(f"\n95th percentile, ms: alone {alone:.0f}, beside arrivals {beside:.0f}; ratio {beside / alone:.1f}")
    assert beside <= 5 * alone


def test_a_busy_machine_does_not_starve_a_job(shared):
    async def seconds_for_draws(seed):
        visitor, started = (
            await arrive(shared, f"?view=iron&seed={seed}&draws=66&simulate_draws=true"),
            time.perf_counter(),
        )
        await visitor.see("each simulated")
        visitor.leave()
        return time.perf_counter() - started

    asyncio.run(compile_iron(shared))
    _, quiet = (asyncio.run(seconds_for_draws(seed)) for seed in (1, 2))
    busy_loop = "import time\nend = time.monotonic() + 150\nwhile time.monotonic() < end: pass"
    others = [subprocess.Popen([sys.executable, "-c", busy_loop]) for _ in range(thread_count())]
    try:
        busy = asyncio.run(seconds_for_draws(3))
    finally:
        for other in others:
            other.kill()
            other.wait()
    print(f"\n66 draws: {quiet:.1f} s, and {busy:.1f} s with another program on every core; ratio {busy / quiet:.1f}")
    assert busy <= 4 * quiet


def test_closing_a_tab_cancels_its_work(shared):
    async def start_and_leave():
        await compile_iron(shared)
        visitor = await arrive(shared, LARGEST_JOB)
        await visitor.see("Running 66 draws")
        busy = cores_busy(shared)
        visitor.leave()
        await asyncio.sleep(1)
        return busy

    before, after = asyncio.run(start_and_leave()), cores_busy(shared)
    print(f"\ncores busy: {before:.2f} with the tab open, {after:.2f} a second after closing it")
    assert after < before / 4


def test_memory_is_level_after_200_visits(shared):
    async def megabytes_after(visits):
        for seed in range(visits):
            (await arrive(shared, f"?seed={seed}")).leave()
        await asyncio.sleep(20)  # until the server has dropped them
        return shared.process.memory_info().rss / 1e6

    async def visit():
        return [await megabytes_after(visits) for visits in (100, 100)]

    half, whole = asyncio.run(visit())
    print(f"\nmemory: {half:.0f} MB after 100 visits, {whole:.0f} MB after 200")
    assert whole < 1.1 * half
