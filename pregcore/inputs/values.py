"""The numbers that a model reads: those of one run, or of a batch of runs.

Most of the formulas' time goes on calling NumPy, not on arithmetic, so a batch costs little more than one run.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, Self

import numpy as np

from pregcore.inputs.measures.child import ChildMeasures, DepressionMeasures
from pregcore.inputs.measures.ingredients import Ingredients
from pregcore.inputs.measures.maternal import MaternalMeasures
from pregcore.inputs.measures.pregnancy import PregnancyMeasures
from pregcore.units import Floats


class Declared(Protocol):
    """A measure, or a setting that has evidence."""

    @property
    def name(self) -> str: ...


class Values(PregnancyMeasures, MaternalMeasures, DepressionMeasures, ChildMeasures, Ingredients, dict[str, Floats]):
    """Each input's numbers by cell, in base units. `values.asfr` is the same as `values.of(Values.asfr)`."""

    def of(self, declared: Declared) -> Floats:
        return self[declared.name]

    def has(self, declared: Declared) -> bool:
        return declared.name in self

    def __or__(self, changes: Mapping[str, Floats]) -> Self:  # type: ignore[override]
        return type(self)({**self, **changes})


Batch = Values  # of several runs, such as draws or countries: each input's cells, and then the runs


def batch_of(runs: Sequence[Values]) -> Batch:
    """Several runs' values as one batch. A measure that any run lacks is left out."""
    shared = [name for name in runs[0] if all(name in run for run in runs)]
    return Batch({name: np.array([run[name] for run in runs]).T for name in shared})


def size_of(batch: Batch) -> int:
    """The number of runs in a batch."""
    return next(iter(batch.values())).shape[-1]


def runs_of(batch: Batch, measures: Iterable[str] | None = None) -> list[Values]:
    """Each run's values, of these measures or of all."""
    names = list(measures or batch)
    return [Values(zip(names, run)) for run in zip(*(batch[name].T for name in names))]


def part_of_batch(batch: Batch, runs: slice) -> Batch:
    return Batch({name: np.ascontiguousarray(values[:, runs]) for name, values in batch.items()})
