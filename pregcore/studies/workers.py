"""Run a study's tasks on this machine's cores or on a Dask cluster, and report progress while waiting for them."""

import pydoc
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from pregcore.engine.progress import Progress, no_progress
from pregcore.engine.threads import thread_count
from pregcore.errors import InputError
from pregcore.files import warn
from pregcore.messages import Named
from pregcore.models.base import Model
from pregcore.registry import MODELS
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, number_columns
from pregcore.studies.design import BEAT_SECONDS, Design, Task
from pregcore.units import Floats
from pregcore.version import VERSION

RUN_SUMMARY = "run_summary"  # among a task's tables, this one holds the summary and its expected values
_QUEUED_ON_CLUSTER = 2000

Numbers = dict[str, Floats]  # for each table, [seed, column, row]
Finished = Generator[tuple[Task, Numbers], None, None]


def summary_of(result: Result) -> dict[str, float]:
    return result.summary | {EXPECTED + name: value for name, value in result.expected.items()}


def run_task(
    kind: str, settings: dict[str, Any], task: Task, wanted_version: str, progress: Progress = no_progress
) -> Numbers:
    if wanted_version != VERSION:
        raise InputError(f"A worker has pregcore {VERSION}, and the study needs {wanted_version}.")
    model = MODELS[kind](**settings | {"draw": task.draw})
    assert isinstance(model, Model)
    try:
        results = model.run_seeds(task.seeds, progress)
    except InputError as error:
        raise InputError(f"In {model.location}, draw {task.draw}: ", error) from None
    numbers = {RUN_SUMMARY: np.array([list(summary_of(result).values()) for result in results], dtype=float)[..., None]}
    for name, table in results[0].tables.items():
        measures = number_columns(table)
        numbers[name] = np.array(
            [[run.tables[name][each].to_numpy() for each in measures] for run in results], dtype=float
        )
    return numbers


def on_threads(design: Design, tasks: list[Task], beat: Callable[[float], None]) -> Finished:
    """While it waits, `beat` is told how many runs' worth of the unfinished tasks is done."""
    pool, stopped, under_way = ThreadPoolExecutor(thread_count()), threading.Event(), dict[Task, float]()

    def run(task: Task) -> Numbers:
        def progress(share: float) -> None:
            if stopped.is_set():
                raise CancelledError
            under_way[task] = share * len(task.seeds)

        model = design.variants[task.variant].model
        return run_task(model.kind, model.values(), task, VERSION, progress)

    try:
        for done in _as_completed(lambda task: pool.submit(run, task), tasks, thread_count() + 1):
            for task, future in done.items():
                under_way.pop(task, None)
                yield task, future.result()
            beat(sum(under_way.copy().values()))
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def on_dask(design: Design, tasks: list[Task], beat: Callable[[float], None], address: str) -> Finished:
    """Results come back to this process, so workers need no shared disk. Dask reruns a lost worker's tasks."""
    try:
        import distributed
    except ImportError:
        raise InputError(Named("scheduler"), " needs pregcore's `dask` extra.") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    kind, cluster, executor = design.variants[0].model.kind, _Cluster(client, address), client.get_executor(pure=False)

    @cache
    def sent_settings(variant: int) -> Any:
        return client.submit(dict, design.variants[variant].model.values(), pure=False)

    def submit(task: Task) -> Future[Numbers]:
        return executor.submit(run_task, kind, sent_settings(task.variant), task, VERSION)

    with client:
        try:
            cluster.check_scheduler()
            while not cluster.check_workers():
                time.sleep(BEAT_SECONDS)
                beat(0)
            for done in _as_completed(submit, tasks, _QUEUED_ON_CLUSTER):
                if not done or any(each.cancelled() or each.exception() for each in done.values()):
                    cluster.check_workers()  # one that has just joined or left may be the cause
                yield from ((task, future.result()) for task, future in done.items())
                beat(0)
        except (distributed.KilledWorker, CancelledError, OSError, RuntimeError) as error:
            raise InputError(f"The cluster failed: {str(error) or 'it cancelled a task'}.") from None


def _as_completed(
    submit: Callable[[Task], Future[Numbers]], tasks: list[Task], most_queued: int
) -> Iterator[dict[Task, Future[Numbers]]]:
    """Yield the tasks that have ended, if any, at least once a beat.

    `Executor.map` would queue millions of tasks at once, and stay silent for as long as the first one takes.
    """
    waiting, queued = iter(tasks), dict[Future[Numbers], Task]()
    while queued := queued | {submit(task): task for task in islice(waiting, most_queued - len(queued))}:
        yield {queued.pop(future): future for future in wait(queued, BEAT_SECONDS, FIRST_COMPLETED).done}


class _Cluster:
    """Asks each of a cluster's processes for its version of pregcore, by a call that needs only Python itself."""

    _ASKED = ("pregcore.version.VERSION", "pregcore.studies.workers.VERSION")  # the second imports all that tasks need

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._checked: set[str] = set()
        self._had_workers = True

    def check_scheduler(self) -> None:
        """It unpacks the tasks, and so needs pregcore too."""
        for name in self._ASKED:
            try:
                version = self._client.run_on_scheduler(pydoc.locate, name)
            except OSError:
                raise
            except Exception as error:  # whatever importing it raised there
                version = error
            _check_version(f"The scheduler at {self._address}", version)

    def check_workers(self) -> bool:
        """Refuse a new worker that cannot do the work. Returns whether there are any."""
        workers = set(self._client.nthreads())
        new = sorted(workers - self._checked)
        for name in self._ASKED:
            answers = self._client.run(pydoc.locate, name, workers=new, on_error="return") if new else {}
            new = [worker for worker, version in answers.items() if not isinstance(version, OSError)]  # still there
            for worker in new:
                _check_version(f"The worker at {worker}", answers[worker])
        self._checked.update(new)
        if self._had_workers and not workers:
            warn(f"The scheduler at {self._address} has no workers. Waiting for one: dask worker {self._address}")
        self._had_workers = bool(workers)
        return bool(workers & self._checked)


def _check_version(who: str, version: object) -> None:
    if version != VERSION:
        has = f"has pregcore {version}" if isinstance(version, str) else "lacks pregcore"
        has = "cannot import pregcore" if isinstance(version, Exception) else has
        raise InputError(f"{who} {has}. Install pregcore {VERSION} there with its `dask` extra, and start it again.")
