"""What models' criteria are made of. A criterion compares a simulated value with a target; `pregcore.checks` judges it.

`agreement` gives the criteria that every model has: each figure against the formulas. It measures sampling error from
*replicates*, which are smaller runs on other seeds, and so needs to know nothing about the model.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.progress import no_progress
from pregcore.models.base import Model, Output
from pregcore.results.meanings import SUMMARY, FigureName
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, key_columns
from pregcore.units import Flags, Floats, ratio

ENOUGH_EVENTS = 100  # with fewer, even a fault of 40% could pass
ROUNDING = 1e-9
REPLICATES = 40
_SIZES = (5000, 25_000)  # the fewest and the most simulants in a replicate

Figures = dict[FigureName, Floats]
Contrasts = Mapping[str, Callable[[Figures], float]]  # further figures to compare, by name


class Criterion(NamedTuple):
    name: str
    simulated: float
    target: float
    error: float  # the simulated value's standard error
    events: float = math.inf  # how many the comparison rests on
    seen: float | None = None  # the events seen, where `events` is their Poisson mean
    slack: float = 0  # how far the target itself may be off
    degrees: float = math.inf  # of freedom, where the error is itself estimated
    among: int = 1  # the comparisons of which this is the worst
    needs_population: bool = False  # so it is left out where the location borrows its women


def rate(name: str, count: float, exposure: float, target: float) -> Criterion:
    expected = max(target * exposure, 0)
    return Criterion(name, _per(count, exposure), target, _per(math.sqrt(expected), exposure), expected, count)


def share(name: str, count: float, total: float, target: float) -> Criterion:
    error = math.sqrt(_per(max(target * (1 - target), 0), total))
    rarer = (count, target * total) if target <= 0.5 else (total - count, (1 - target) * total)
    return Criterion(name, _per(count, total), target, error, max(rarer[1], 0), rarer[0])


def mean(name: str, values: pd.Series, target: float) -> Criterion:
    return Criterion(name, values.mean(), target, _per(values.std(), math.sqrt(len(values))), len(values))


def exact(name: str, simulated: float, target: float) -> Criterion:
    return Criterion(name, simulated, target, 0)


def if_defined(name: str, simulated: float, target: float) -> Criterion:
    """An exact criterion that is too few to tell if the simulated value is NaN."""
    return Criterion(name, math.nan, target, math.nan, 0) if math.isnan(simulated) else exact(name, simulated, target)


def _per(amount: float, base: float) -> float:
    return amount / base if base else math.nan


def agreement(
    model: Model,
    result: Result,
    slack: float,
    contrasts: Contrasts | None = None,
    replicate_size: int | None = None,
    rare: Mapping[FigureName, Flags] = {},
) -> Iterator[Criterion]:
    """One criterion for each summary figure, and one for the worst cell of each table.

    `slack` is how far the formulas themselves may be off, as a share. `rare` marks the cells not to judge, because
    their events are so rare that the replicates may all miss them, and so show too little error.
    """
    inputs = model.needs()._replace(optional=()).find(model.catalogue(), model.location)
    values = inputs.values(model.draw)
    small = model.replace(size=replicate_size or int(np.clip(model.size // REPLICATES, *_SIZES)))
    seeds = [(model.seed + 1 + each) % 2**32 for each in range(REPLICATES)]
    replicates = [_of_output(small.replace(seed=seed).simulate(values, no_progress)) for seed in seeds]
    simulated, expected = _of_result(result, ""), _of_result(result, EXPECTED)
    runs = (simulated, expected, _of_output(small.calculate(values)), *replicates)
    for figures in runs:
        figures |= {(SUMMARY, name): np.array([contrast(figures)]) for name, contrast in (contrasts or {}).items()}

    simulable = [key for key in expected if key in replicates[0]]  # the rest are made of these, or by formulas alone
    of_population = model.blanks(inputs)
    by_table = {table: [key for key in simulable if key[0] == table] for table, _ in simulable}
    for keys in (*([key] for key in by_table.pop(SUMMARY)), *by_table.values()):
        cells = np.array([np.concatenate([figures[key] for key in keys]) for figures in runs])
        too_rare = np.concatenate([rare.get(key, np.zeros(len(expected[key]), dtype=bool)) for key in keys])
        cell, criterion = _furthest(cells, model.size / small.size, slack, too_rare)
        table, column = keys[cell // len(expected[keys[0]])]
        yield criterion._replace(name=_name(result, keys, cell), needs_population=(table, column) in of_population)


def _furthest(cells: Floats, times_larger: float, slack: float, too_rare: Flags) -> tuple[int, Criterion]:
    """The cell that lies the most standard errors from the formulas, and its criterion.

    The rows of `cells` are the simulation, its formulas, the formulas at a replicate's size, and then the replicates.
    """
    found, target, small_target = cells[:3]
    grows_with_size = np.isclose(target, times_larger * small_target, rtol=1e-6, atol=0) & (target != 0)
    error, events = _sampling_error(cells[3:] * np.where(grows_with_size, times_larger, 1), target, times_larger)
    if len(found) > 1:  # empty cells may fail a table, but cannot pass it
        events[(abs(found) <= ROUNDING) & (abs(target) <= ROUNDING)] = 0
    if times_larger < 5:  # a small run may have no one in a cell
        events[np.isnan(found)] = 0
    events[too_rare] = 0
    judged, allowed = events >= ENOUGH_EVENTS, slack * abs(target)
    distance = (abs(found - target) - allowed) / (error + ROUNDING * np.maximum(abs(target), 1) / 10)
    cell = int(np.where(judged, np.nan_to_num(distance, nan=np.inf), -np.inf).argmax())
    criterion = Criterion("", found[cell], target[cell], error[cell], events[cell])
    return cell, criterion._replace(slack=allowed[cell], degrees=REPLICATES - 1, among=max(int(judged.sum()), 1))


def _of_output(output: Output) -> Figures:
    summary = {(SUMMARY, name): np.array([value]) for name, value in output.summary.items()}
    return summary | {
        (name, column): table.column(column) for name, table in output.tables.items() for column in table.values
    }


def _of_result(result: Result, prefix: str) -> Figures:
    """The simulated figures, or with the prefix EXPECTED the formulas' figures that stand beside them."""
    figures = {
        (SUMMARY, name): np.array([value]) for name, value in (result.expected if prefix else result.summary).items()
    }
    for name, table in result.tables.items():
        paired = [column for column in table if EXPECTED + column in table]
        figures |= {(name, column): table[prefix + column].to_numpy(dtype=float) for column in paired}
    return figures


def _sampling_error(replicates: Floats, target: Floats, times_larger: float) -> tuple[Floats, Floats]:
    """Each cell's standard error in a run `times_larger` than a replicate, and the events that it rests on.

    The events are the size of a count that would be as precise. They are 0 where the replicates cannot show the error,
    and infinite where chance plays no part.
    """
    size = np.fmax(abs(target), abs(replicates.mean(axis=0)))
    spread, gaps = replicates.std(axis=0, ddof=1), np.diff(np.sort(replicates, axis=0), axis=0)
    ties = gaps <= ROUNDING * size
    # A count's variance is its mean. A count of all but a few moves in steps, and is as skewed as those few.
    step = np.where(ties, np.inf, gaps).min(axis=0)
    events = np.minimum(ratio(size, spread), ratio(spread, step)) ** 2 * min(times_larger, REPLICATES)
    mostly_one_value = (replicates == np.median(replicates, axis=0)).mean(axis=0) > 0.4
    events = np.where(mostly_one_value | (target == 0), 0, np.nan_to_num(events))
    fixed = ties.all(axis=0)
    never_seen = np.isin(replicates[0], (0, 1)) & (abs(replicates[0] - target) > ROUNDING)  # none, or all, of a few
    return np.where(fixed, 0, spread / math.sqrt(times_larger)), np.where(fixed & ~never_seen, np.inf, events)


def _name(result: Result, keys: list[FigureName], cell: int) -> str:
    table, name = keys[0]
    if table == SUMMARY:
        return f"Against the formulas: {name}"
    frame = result.tables[table]
    column, row = divmod(cell, len(frame))
    place = (frame[key].iloc[row] for key in key_columns(frame))
    where = ", ".join(f"{each:.4g}" if isinstance(each, float) else str(each) for each in place)
    return f"Against the formulas: table {table}, furthest in {keys[column][1]} at {where}"
