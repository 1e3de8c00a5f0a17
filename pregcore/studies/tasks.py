"""A study's work in pieces that can run anywhere, in any order, and more than once."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress, no_progress
from pregcore.errors import InputError
from pregcore.registry import MODELS
from pregcore.results.result import Result
from pregcore.results.tables import key_columns
from pregcore.studies.design import Design
from pregcore.units import Floats
from pregcore.version import VERSION

SUMMARY = "run_summary"  # stands among the tables for a result's summary and its expected values
_SEEDS_PER_TASK = 10

Numbers = dict[str, Floats]  # for each table, an array by seed, measure and row


class Task(NamedTuple):
    """A few seeds of one variant at one draw."""

    variant: int  # its place in the design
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


def run_task(
    kind: str, settings: dict[str, Any], task: Task, wanted_version: str, progress: Progress = no_progress
) -> Numbers:
    if wanted_version != VERSION:
        raise InputError(f"A worker has pregcore {VERSION}, and the study needs {wanted_version}.")
    model = MODELS[kind](**settings | {"draw": task.draw})
    try:
        results = model.run_seeds(task.seeds, progress)
    except InputError as error:
        raise InputError(f"In {model.location}, draw {task.draw}: {error}") from None
    numbers = {SUMMARY: np.array([list(summary_of(result).values()) for result in results], dtype=float)[..., None]}
    for name, table in results[0].tables.items():
        measures = measures_of(table)
        numbers[name] = np.array(
            [[run.tables[name][each].to_numpy() for each in measures] for run in results], dtype=float
        )
    return numbers
