"""A study's work in pieces that can run anywhere, in any order, and more than once."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.blocks import thread_count
from pregcore.errors import InputError
from pregcore.models.registry import MODELS
from pregcore.results.result import Result
from pregcore.results.tables import key_columns
from pregcore.studies.design import Design
from pregcore.units import Floats
from pregcore.version import VERSION

SUMMARY = "run_summary"  # stands among the tables for a result's summary and its expected values
_SEEDS_PER_TASK = 10
_QUEUED_ON_CLUSTER = 2000

Numbers = dict[str, Floats]  # by table: seed, measure and row


class Task(NamedTuple):
    variant: int
    draw: int | None
    seeds: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"{self.variant}-{'point' if self.draw is None else self.draw}-{self.seeds[0]}"


def tasks_of(design: Design) -> list[Task]:
    seeds = design.seeds
    batches = [tuple(seeds[first : first + _SEEDS_PER_TASK]) for first in range(0, len(seeds), _SEEDS_PER_TASK)]
    return [
        Task(variant, draw, batch)
        for variant in range(len(design.variants))
        for draw in design.draws
        for batch in batches
    ]


def measures_of(table: pd.DataFrame) -> list[str]:
    keys = key_columns(table)
    return [name for name, kind in table.dtypes.items() if name not in keys and kind.kind in "if"]


def summary_of(result: Result) -> dict[str, float]:
    return result.summary | {f"expected_{name}": value for name, value in result.expected.items()}


def run_task(kind: str, settings: dict[str, Any], task: Task, wanted_version: str) -> Numbers:
    if wanted_version != VERSION:
        raise InputError(f"A worker has pregcore {VERSION}, and the study needs {wanted_version}.")
    model = MODELS[kind](**settings | {"draw": task.draw})
    try:
        results = model.run_seeds(task.seeds)
    except InputError as error:
        raise InputError(f"In {model.location}, draw {task.draw}: {error}") from None
    numbers = {SUMMARY: np.array([list(summary_of(result).values()) for result in results], dtype=float)[..., None]}
    for name, table in results[0].tables.items():
        measures = measures_of(table)
        numbers[name] = np.array(
            [[run.tables[name][each].to_numpy() for each in measures] for run in results], dtype=float
        )
    return numbers


def on_threads(design: Design, tasks: list[Task]) -> Iterator[tuple[Task, Numbers]]:
    kind, settings = design.variants[0].model.kind, [variant.model.values() for variant in design.variants]
    queue = iter(tasks)
    running: dict[Any, Task] = {}
    with ThreadPoolExecutor(thread_count()) as pool:
        while True:
            for task in islice(queue, thread_count() + 1 - len(running)):
                running[pool.submit(run_task, kind, settings[task.variant], task, VERSION)] = task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


def on_dask(design: Design, tasks: list[Task], address: str) -> Iterator[tuple[Task, Numbers]]:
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
        kind, queue = design.variants[0].model.kind, iter(tasks)
        running: dict[Any, Task] = {}
        settings = [client.submit(dict, variant.model.values(), pure=False) for variant in design.variants]  # sent once
        finished = distributed.as_completed(loop=client.loop)
        try:
            while True:
                for task in islice(queue, _QUEUED_ON_CLUSTER - len(running)):
                    future = client.submit(run_task, kind, settings[task.variant], task, VERSION, pure=False)
                    running[future.key] = task
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                yield running.pop(future.key), future.result()
        except (distributed.KilledWorker, distributed.client.FutureCancelledError, OSError) as error:
            raise InputError(f"The cluster failed: {error}.") from None
