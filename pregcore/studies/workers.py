"""Run a study's tasks on this machine's cores or on a Dask cluster, without ever falling silent."""

import pydoc
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from pregcore.engine.blocks import thread_count
from pregcore.errors import InputError
from pregcore.files import warn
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


def on_dask(design: Design, tasks: list[Task], beat: Callable[[float], None], address: str) -> Finished:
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
        kind, waiting, cluster = design.variants[0].model.kind, iter(tasks), _Cluster(client, address)
        running: dict[Any, Task] = {}
        settings: dict[int, Any] = {}  # each variant's, sent once
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            cluster.check_scheduler()
            while not cluster.check_workers():
                time.sleep(BEAT_SECONDS)
                beat(0)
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
                except queue.Empty:
                    cluster.check_workers()
                else:
                    if future.status != "finished":  # a worker that has just joined may be the cause
                        cluster.check_workers()
                    yield running.pop(future), future.result()
                beat(0)
        except (distributed.KilledWorker, distributed.client.FutureCancelledError, OSError, RuntimeError) as error:
            raise InputError(f"The cluster failed: {error}.") from None


class _Cluster:
    """Asks each of a cluster's processes for its version of pregcore, by a call that needs only Python itself."""

    _ASK = (pydoc.locate, "pregcore.version.VERSION")

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._checked: set[str] = set()
        self._had_workers = True

    def check_scheduler(self) -> None:
        """It unpacks the tasks, and so needs pregcore too."""
        try:
            version = self._client.run_on_scheduler(*self._ASK)
        except OSError:
            raise
        except Exception as error:  # whatever importing it raised there
            version = error
        _check_version(f"The scheduler at {self._address}", version)

    def check_workers(self) -> bool:
        """Refuse a new worker that cannot do the work. Returns whether there are any."""
        workers = set(self._client.nthreads())
        if new := sorted(workers - self._checked):
            for worker, version in self._client.run(*self._ASK, workers=new, on_error="return").items():
                if not isinstance(version, OSError):  # which only says that it has left
                    _check_version(f"The worker at {worker}", version)
                    self._checked.add(worker)
        if self._had_workers and not workers:
            warn(f"The scheduler at {self._address} has no workers. Waiting for one: dask worker {self._address}")
        self._had_workers = bool(workers)
        return bool(workers & self._checked)


def _check_version(who: str, version: object) -> None:
    if version != VERSION:
        has = f"has pregcore {version}" if isinstance(version, str) else "lacks pregcore"
        has = "cannot import pregcore" if isinstance(version, Exception) else has
        raise InputError(f"{who} {has}. Install pregcore {VERSION} there with its `dask` extra, and start it again.")
