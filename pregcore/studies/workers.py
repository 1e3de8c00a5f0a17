"""Run a study's tasks on this machine's cores or on a Dask cluster, without ever falling silent."""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from pregcore.engine.blocks import thread_count
from pregcore.errors import InputError
from pregcore.studies.bars import BEAT_SECONDS
from pregcore.studies.design import Design
from pregcore.studies.tasks import Numbers, Task, run_task
from pregcore.version import VERSION

_QUEUED_ON_CLUSTER = 2000

Finished = Iterator[tuple[Task, Numbers]]


def on_threads(design: Design, tasks: list[Task], beat: Callable[[float], None]) -> Finished:
    """While it waits, `beat` is told how many runs' worth of the unfinished tasks is done."""
    kind, waiting, stopped = design.variants[0].model.kind, iter(tasks), threading.Event()
    running: dict[Any, Task] = {}
    done: dict[Task, float] = {}

    def run(task: Task) -> Numbers:
        def progress(share: float) -> None:
            if stopped.is_set():
                raise CancelledError
            done[task] = share * len(task.seeds)

        return run_task(kind, design.variants[task.variant].model.values(), task, VERSION, progress)

    pool = ThreadPoolExecutor(thread_count())
    try:
        while True:
            running |= {pool.submit(run, task): task for task in islice(waiting, thread_count() + 1 - len(running))}
            if not running:
                return
            for future in wait(running, BEAT_SECONDS, FIRST_COMPLETED).done:
                done.pop(running[future], None)
                yield running.pop(future), future.result()
            beat(sum(done.get(task, 0) for task in running.values()))
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def on_dask(
    design: Design, tasks: list[Task], beat: Callable[[float], None], address: str, say: Callable[[str], None]
) -> Finished:
    """Results come back to this process, so workers need no shared disk. Dask reruns a lost worker's tasks."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs pregcore's `dask` extra.") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        kind, waiting, had_workers = design.variants[0].model.kind, iter(tasks), True
        running: dict[Any, Task] = {}
        settings: dict[int, Any] = {}  # each variant's, sent once
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            while True:
                for task in islice(waiting, _QUEUED_ON_CLUSTER - len(running)):
                    if task.variant not in settings:
                        values = design.variants[task.variant].model.values()
                        settings[task.variant] = client.submit(dict, values, pure=False)
                    future = client.submit(run_task, kind, settings[task.variant], task, VERSION, pure=False)
                    running[future] = task
                    future.add_done_callback(finished.put)
                if not running:
                    return
                try:
                    future = finished.get(timeout=BEAT_SECONDS)
                    yield running.pop(future), future.result()
                except queue.Empty:
                    if not (has_workers := bool(client.nthreads())) and had_workers:
                        say(f"The scheduler at {address} has no workers. Waiting for one: dask worker {address}")
                    had_workers = has_workers
                beat(0)
        except (distributed.KilledWorker, distributed.client.FutureCancelledError, OSError, RuntimeError) as error:
            raise InputError(f"The cluster failed: {error}.") from None
