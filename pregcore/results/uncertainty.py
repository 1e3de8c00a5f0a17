"""95% intervals over draws of the inputs, for any model's result and for the difference between two."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pregcore.errors import InputError
from pregcore.inputs.measures.measure import lower_first
from pregcore.inputs.values import Values
from pregcore.messages import Note, NoteKind
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, difference, number_columns, tidy
from pregcore.units import Floats

_ENDS = np.array([0.025, 0.975])

Columns = dict[str, Floats]


class ByDraw(NamedTuple):
    """A result's numbers in every draw."""

    summary: dict[str, Floats]  # [draw]
    tables: dict[str, Columns]  # [draw, row]

    @classmethod
    def of(cls, summaries: Sequence[Mapping[str, float]], tables: Sequence[Mapping[str, Columns]]) -> "ByDraw":
        """From each draw's summary, and its tables' columns by row."""
        return cls(
            {name: np.array([each[name] for each in summaries], dtype=float) for name in summaries[0]},
            {
                name: {column: np.array([each[name][column] for each in tables]) for column in columns}
                for name, columns in tables[0].items()
            },
        )

    @classmethod
    def joined(cls, parts: Sequence["ByDraw"]) -> "ByDraw":
        """The draws of each part in turn."""

        def together(columns: Sequence[Columns]) -> Columns:
            return {name: np.concatenate([each[name] for each in columns]) for name in columns[0]}

        tables = {name: together([each.tables[name] for each in parts]) for name in parts[0].tables}
        return cls(together([each.summary for each in parts]), tables)

    @classmethod
    def of_results(cls, results: Sequence[Result]) -> "ByDraw":
        """From a result for each draw. Only tables that have expected values get intervals."""
        wanted = {
            name: [column for column in number_columns(table) if not column.startswith(EXPECTED)]
            for name, table in results[0].tables.items()
            if table.columns.str.startswith(EXPECTED).any()
        }
        tables = [
            {name: {each: run.tables[name][each].to_numpy() for each in columns} for name, columns in wanted.items()}
            for run in results
        ]
        return cls.of([run.summary for run in results], tables)

    def intervals(self) -> "Intervals":
        summary = dict(zip(self.summary, interval(np.array(list(self.summary.values())).T).T))
        return Intervals(self.summary, summary, table_intervals(self.tables))


class Intervals(NamedTuple):
    """What a result shows of its draws. It is far smaller than a ByDraw."""

    draws: dict[str, Floats]  # each summary figure, [draw]
    summary: dict[str, Floats]  # [lower or upper]
    tables: dict[str, Columns]  # [lower or upper, row]


def interval(by_draw: ArrayLike) -> Floats:
    """The 2.5th and 97.5th percentiles along the first axis; NaN where any draw is undefined. They may be infinite."""
    # np.percentile gives NaN between two infinite values, which a cost per DALY has in draws that gain nothing.
    ordered = np.array(np.asarray(by_draw, dtype=float).T, order="C")
    ordered.sort()
    place = _ENDS * (ordered.shape[-1] - 1)
    below, above = ordered[..., np.floor(place).astype(int)], ordered[..., np.ceil(place).astype(int)]
    gap = np.subtract(above, below, out=np.zeros(below.shape), where=above != below)
    return np.where(np.isnan(ordered[..., -1:]), np.nan, below + place % 1 * gap).T


def table_intervals(tables: Mapping[str, Columns]) -> dict[str, Columns]:
    """From columns by draw and row to columns by end and row."""
    return {name: {column: interval(each) for column, each in columns.items()} for name, columns in tables.items()}


def with_intervals(point: Result, intervals: Intervals) -> Result:
    """`point` with lower_ and upper_ columns, the tables `intervals` and `draws`, and a note on them."""
    lower, upper = np.array([intervals.summary[name] for name in point.summary]).T
    draws = len(next(iter(intervals.draws.values())))
    tables = point.tables | {name: _with_ends(point.tables[name], ends) for name, ends in intervals.tables.items()}
    tables["intervals"] = tidy({"measure": point.summary}, value=list(point.summary.values()), lower=lower, upper=upper)
    tables["draws"] = tidy({"draw": range(draws)}, **intervals.draws)
    return replace(point, tables=tables, notes=(*point.notes, about_draws(point, draws)))


def _with_ends(table: pd.DataFrame, ends: Columns) -> pd.DataFrame:
    columns = tuple(table.columns.tolist())
    if not (shown := tuple(column for column in ends if column in columns)):
        return table
    bounds = pd.DataFrame(np.concatenate([ends[column] for column in shown]).T, table.index, copy=False)
    joined = pd.concat([table, bounds], axis=1, ignore_index=True)
    joined.columns, joined.attrs = _header_with_ends(columns, shown).view(), table.attrs
    return joined


@lru_cache(maxsize=128)  # building headers would take a fifth of the time that a move of a price slider does
def _header_with_ends(columns: tuple[str, ...], shown: tuple[str, ...]) -> pd.Index:
    return pd.Index([*columns, *(f"{end}_{column}" for column in shown for end in ("lower", "upper"))])


def about_draws(result: Result, draws: int, seeds: int = 1) -> Note:
    """What the intervals are over, and which inputs add nothing to them. Its subject is the setting `draws`."""
    columns = ("measure", "input", "has_interval", "interval_is_assumed")
    table = result.sources
    sources = [row for row in zip(*(table[name].tolist() for name in columns)) if row[0] != Values.asfr_log_sd.name]
    assumed = [lower_first(label) for _, label, _, is_assumed in sources if is_assumed]
    certain = {measure: lower_first(label) for measure, label, varies, _ in sources if not varies}
    if (later := result.tables.get(YEARLY_INPUTS)) is not None:
        varying = set(later["measure"][later["upper"] > later["lower"]])
        certain = {measure: label for measure, label in certain.items() if measure not in varying}
    chance = f", each averaged over {seeds} seeds" if seeds > 1 else " on one seed, so they leave out sampling error"
    if not result.settings.get("simulate_draws", True):
        chance = ", by the formulas, so they are about the expected values"
    sentences = [f"Intervals are 95% over {draws:,} parameter draws{'' if result.by_formulas else chance}."]
    if assumed:
        sentences.append(f"These inputs' intervals are assumed: {'; '.join(assumed)}.")
    if assumed and Values.sbr.name in certain:
        sentences.append("IHME's documents give the stillbirth ratio no interval, so none is assumed for it.")
    if certain:
        sentences.append(f"These inputs have no interval and add no uncertainty: {'; '.join(certain.values())}.")
    return Note(NoteKind.INTERVALS, " ".join(sentences), subject="draws")


def compare(result: Result, reference: Result) -> pd.DataFrame:
    """Each summary number minus the reference's, with a 95% interval if both ran the same draws.

    Two runs with one seed and size follow the same women, so most of their sampling noise cancels.
    """
    if result.model != reference.model:
        raise InputError(f"A {result.model} result cannot be compared with a {reference.model} result.")
    measures = [name for name in result.summary if name in reference.summary]
    ours, theirs = (np.array([run.summary[name] for name in measures], dtype=float) for run in (result, reference))
    lower = upper = np.full(len(measures), np.nan)
    if result.settings["draws"] == reference.settings["draws"] > 0:
        first, second = (run.tables["draws"].reindex(columns=measures) for run in (result, reference))
        lower, upper = interval(difference(first.to_numpy(float), second.to_numpy(float)))
    return tidy(
        {"measure": measures},
        value=ours,
        reference=theirs,
        difference=difference(ours, theirs),
        lower=lower,
        upper=upper,
    )
