"""Compare every summary figure and every table of a simulation with the formulas.

Each figure's sampling error is measured from *replicates*, which are smaller runs on other seeds. So this needs to know
nothing about the model.
"""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from pregcore.engine.blocks import no_progress
from pregcore.models.base import Model
from pregcore.models.exchange import Output
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, key_columns
from pregcore.results.verdicts import ENOUGH_EVENTS, ROUNDING, Criterion
from pregcore.units import Flags, Floats, ratio

REPLICATES = 40
_SIZES = (5000, 25_000)  # the fewest and the most simulants in a replicate
_SUMMARY = "summary"

Figures = dict[tuple[str, str], Floats]  # by table and column
Contrasts = Mapping[str, Callable[[Figures], float]]  # further figures to compare, by name


def agreement(
    model: Model,
    result: Result,
    slack: float,
    contrasts: Contrasts | None = None,
    replicate_size: int | None = None,
    rare: Mapping[tuple[str, str], Flags] = {},
) -> Iterator[Criterion]:
    """One criterion for each summary figure, and one for the worst cell of each table.

    `slack` is how far the formulas themselves may be off, as a share. `rare` marks the cells not to judge, because
    their events are so rare that the replicates may all miss them, and so show too little error.
    """
    values = model.resolve_inputs().values(model.draw)
    small = model.replace(size=replicate_size or int(np.clip(model.size // REPLICATES, *_SIZES)))
    seeds = [(model.seed + 1 + each) % 2**32 for each in range(REPLICATES)]
    replicates = [_of_output(small.replace(seed=seed).simulate(values, no_progress)) for seed in seeds]
    simulated, expected = _of_result(result, ""), _of_result(result, EXPECTED)
    runs = (simulated, expected, _of_output(small.calculate(values)), *replicates)
    for figures in runs:
        figures |= {(_SUMMARY, name): np.array([contrast(figures)]) for name, contrast in (contrasts or {}).items()}

    simulable = [key for key in expected if key in replicates[0]]  # the rest are made of these, or by formulas alone
    by_table = {table: [key for key in simulable if key[0] == table] for table, _ in simulable}
    for keys in (*([key] for key in by_table.pop(_SUMMARY)), *by_table.values()):
        cells = np.array([np.concatenate([figures[key] for key in keys]) for figures in runs])
        too_rare = np.concatenate([rare.get(key, np.zeros(len(expected[key]), dtype=bool)) for key in keys])
        cell, criterion = _furthest(cells, model.size / small.size, slack, too_rare)
        yield criterion._replace(name=_name(result, keys, cell))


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
    summary = {(_SUMMARY, name): np.array([value]) for name, value in output.summary.items()}
    return summary | {
        (name, column): table.column(column) for name, table in output.tables.items() for column in table.values
    }


def _of_result(result: Result, prefix: str) -> Figures:
    """The simulated figures, or with the prefix EXPECTED the formulas' figures that stand beside them."""
    figures = {
        (_SUMMARY, name): np.array([value]) for name, value in (result.expected if prefix else result.summary).items()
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


def _name(result: Result, keys: list[tuple[str, str]], cell: int) -> str:
    table, name = keys[0]
    if table == _SUMMARY:
        return f"Against the formulas: {name}"
    frame = result.tables[table]
    column, row = divmod(cell, len(frame))
    place = (frame[key].iloc[row] for key in key_columns(frame))
    where = ", ".join(f"{each:.4g}" if isinstance(each, float) else str(each) for each in place)
    return f"Against the formulas: table {table}, furthest in {keys[column][1]} at {where}"
