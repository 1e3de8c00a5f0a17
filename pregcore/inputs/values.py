"""The numbers that a model reads: those of one run, or of a batch of runs.

Most of the formulas' time goes on calling NumPy, not on arithmetic, so a batch costs little more than one run.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol, Self

import numpy as np

from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.child import ChildCareMeasures, ChildMeasures, DepressionMeasures
from pregcore.inputs.measures.decision import DecisionMeasures
from pregcore.inputs.measures.ingredients import Ingredients
from pregcore.inputs.measures.maternal import MaternalMeasures
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.measures.pregnancy import PregnancyMeasures
from pregcore.units import Floats, ratio


class Declared(Protocol):
    """A measure, or a setting that has evidence."""

    @property
    def name(self) -> str: ...


class Values(
    PregnancyMeasures,
    MaternalMeasures,
    DepressionMeasures,
    ChildMeasures,
    ChildCareMeasures,
    DecisionMeasures,
    Ingredients,
    dict[str, Floats],
):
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


def runs_of(batch: Batch) -> list[Values]:
    """Each run's own values."""
    return [Values(zip(batch, run)) for run in zip(*(each.T for each in batch.values()))]


def part_of_batch(batch: Batch, runs: slice) -> Batch:
    return Batch({name: np.ascontiguousarray(values[:, runs]) for name, values in batch.items()})


# A run that spans several years also holds series, each under a key of its own: `values.has(yearly(Values.asfr))`.


class SeriesKey(str):
    """The key of one array that holds several years' values, end to end."""

    @property
    def name(self) -> str:
        return self


UN_BIRTHS = SeriesKey("the UN's births")  # from FIRST_YEAR to LAST_YEAR

FOLLOWED = tuple(each for each in MEASURES.values() if each.by_year)  # every other input stays at the run's own year
REMEMBERED = (Values.asfr, Values.sbr, Values.female_population)  # whose past a projection is shown against


def yearly(measure: Declared) -> SeriesKey:
    """The key of its values from the run's own year on."""
    return SeriesKey(f"{measure.name} by year")


def past(measure: Declared) -> SeriesKey:
    """The key of its values up to the run's own year."""
    return SeriesKey(f"{measure.name} in the past")


def by_year(values: Values, measure: Measure, rows: int) -> Floats:
    """A measure's values in each of `rows` years, on a new first axis. Row 0 is the run's own year.

    Where no later years were gathered, each is like the first. Where the run's own figure has been changed since, as it
    is to test its influence, later years change in proportion.
    """
    own = values.of(measure)
    if (series := values.get(yearly(measure))) is None:
        return own[None] if rows == 1 else own[None].repeat(rows, axis=0)
    series = series.reshape(-1, *own.shape).take(np.arange(rows), axis=0, mode="clip")
    return series * ratio(own, series[0], empty=1)


def each_year(values: Values, rows: int) -> list[Values]:
    """A full set of values for each of `rows` years."""
    later = {each.name: by_year(values, each, rows) for each in FOLLOWED if yearly(each) in values}
    return [values, *(values | {name: each[row] for name, each in later.items()} for row in range(1, rows))]


def in_the_past(values: Values, measure: Measure) -> Floats:
    """A measure's values by year, up to the run's own. NaN where nothing is known."""
    series = values.of(past(measure))
    return series.reshape(-1, len(measure.cells), *series.shape[1:])
