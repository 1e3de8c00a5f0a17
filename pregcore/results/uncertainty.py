"""95% intervals over parameter draws, for any model's result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pregcore.inputs.location import lower_first
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, key_columns, tidy
from pregcore.units import Floats, ratio

ON_ONE_SEED = " on one seed, so they leave out sampling error"

_ENDS = np.array([0.025, 0.975])

Columns = dict[str, Floats]  # each by draw and row


class ByDraw(NamedTuple):
    summary: dict[str, Floats]
    tables: dict[str, Columns]


def interval(by_draw: ArrayLike) -> Floats:
    """The 2.5th and 97.5th percentiles along the first axis; NaN where any draw is undefined. They may be infinite."""
    ordered = np.array(np.asarray(by_draw, dtype=float).T, order="C")
    ordered.sort()
    place = _ENDS * (ordered.shape[-1] - 1)
    below, above = ordered[..., np.floor(place).astype(int)], ordered[..., np.ceil(place).astype(int)]
    gap = np.subtract(above, below, out=np.zeros(below.shape), where=above != below)
    return np.where(np.isnan(ordered[..., -1:]), np.nan, below + place % 1 * gap).T


def ranked_ratio(cost: Floats, gain: Floats) -> Floats:
    """A cost for each unit gained, in an order that percentiles can be taken of.

    No price is low enough for harm, or for paying to gain nothing, so those are infinite. A gain that saves money is 0.
    """
    ranked = np.where(gain > 0, np.maximum(ratio(cost, gain), 0), np.inf)
    return np.where(np.isnan(cost + gain) | ((cost == 0) & (gain == 0)), np.nan, ranked)


def by_draw_of(drawn: Sequence[Result]) -> ByDraw:
    def columns(name: str, table: pd.DataFrame) -> Columns:
        numbers = table.select_dtypes("number").columns.difference(key_columns(table), sort=False)
        wanted = [column for column in numbers if not column.startswith(EXPECTED)]
        return {column: np.array([run.tables[name][column].to_numpy() for run in drawn]) for column in wanted}

    summary = {name: np.array([run.summary[name] for run in drawn], dtype=float) for name in drawn[0].summary}
    worked_out = {
        name: table for name, table in drawn[0].tables.items() if table.columns.str.startswith(EXPECTED).any()
    }
    return ByDraw(summary, {name: columns(name, table) for name, table in worked_out.items()})


def with_intervals(point: Result, drawn: ByDraw) -> Result:
    """`point` with lower_ and upper_ columns in the tables that were drawn, and the tables `intervals` and `draws`."""
    tables = point.tables | {name: bounded(point.tables[name], columns) for name, columns in drawn.tables.items()}
    lower, upper = interval(np.array([drawn.summary[name] for name in point.summary]).T)
    tables["intervals"] = tidy({"measure": point.summary}, value=list(point.summary.values()), lower=lower, upper=upper)
    tables["draws"] = draws_table(drawn.summary)
    return replace(point, tables=tables, notes=(*point.notes, _note(point, len(tables["draws"]))))


def draws_table(summary: Mapping[str, Floats]) -> pd.DataFrame:
    return tidy({"draw": range(len(next(iter(summary.values()))))}, **summary)


def bounded(table: pd.DataFrame, drawn: Columns) -> pd.DataFrame:
    names = [f"{end}_{column}" for column in drawn for end in ("lower", "upper")]
    bounds = np.concatenate([interval(values) for values in drawn.values()] or [np.empty((0, len(table)))])
    joined = pd.concat([table, pd.DataFrame(bounds.T, columns=names, index=table.index)], axis=1)
    joined.attrs = table.attrs
    return joined


def _note(result: Result, draws: int) -> str:
    columns = ("measure", "input", "has_interval", "interval_is_assumed")
    table = result.sources
    sources = [row for row in zip(*(table[name].tolist() for name in columns)) if row[0] != "asfr_log_sd"]
    assumed = [lower_first(label) for _, label, _, is_assumed in sources if is_assumed]
    certain = {measure: lower_first(label) for measure, label, varies, _ in sources if not varies}
    if (later := result.tables.get(YEARLY_INPUTS)) is not None:
        varying = set(later["measure"][later["upper"] > later["lower"]])
        certain = {measure: label for measure, label in certain.items() if measure not in varying}
    sentences = [f"Intervals are 95% over {draws:,} parameter draws{'' if result.by_formulas else ON_ONE_SEED}."]
    if assumed:
        sentences.append(f"These inputs' intervals are assumed: {'; '.join(assumed)}.")
    if assumed and "sbr" in certain:
        sentences.append("IHME's documents give the stillbirth ratio no interval, so none is assumed for it.")
    if certain:
        sentences.append(f"These inputs have no interval and add no uncertainty: {'; '.join(certain.values())}.")
    return " ".join(sentences)
