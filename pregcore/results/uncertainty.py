"""95% intervals over parameter draws, for any model's result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pregcore.inputs.location import lower_first
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, key_columns, tidy
from pregcore.units import Floats

ON_ONE_SEED = " on one seed, so they leave out sampling error"


def interval(by_draw: ArrayLike) -> Floats:
    """The 2.5th and 97.5th percentiles along the first axis; NaN where any draw is undefined."""
    return np.percentile(np.asarray(by_draw, dtype=float), [2.5, 97.5], axis=0)


def with_intervals(point: Result, drawn: Sequence[Result]) -> Result:
    """`point` with lower_ and upper_ columns in its tables, and the tables `intervals` and `draws`."""
    tables = {name: _bounded(table, [run.tables[name] for run in drawn]) for name, table in point.tables.items()}
    by_draw = np.array([[run.summary[name] for name in point.summary] for run in drawn], dtype=float)
    lower, upper = interval(by_draw)
    tables["intervals"] = tidy({"measure": point.summary}, value=list(point.summary.values()), lower=lower, upper=upper)
    tables["draws"] = tidy({"draw": range(len(drawn))}, **dict(zip(point.summary, by_draw.T)))
    return replace(point, tables=tables, notes=(*point.notes, _note(point, len(drawn))))


def _bounded(table: pd.DataFrame, drawn: list[pd.DataFrame]) -> pd.DataFrame:
    bounds = {}
    for column in table.select_dtypes("number").columns.difference(key_columns(table), sort=False):
        if not column.startswith(EXPECTED):
            bounds[f"lower_{column}"], bounds[f"upper_{column}"] = interval([run[column].to_numpy() for run in drawn])
    return table.assign(**bounds)


def _note(result: Result, draws: int) -> str:
    sources = result.sources
    certain = sources[~sources["has_interval"] & (sources["measure"] != "asfr_log_sd")]["input"]
    note = f"Intervals are 95% over {draws} parameter draws{'' if result.by_formulas else ON_ONE_SEED}."
    if certain.empty:
        return note
    return f"{note} These inputs have no interval and add no uncertainty: {'; '.join(map(lower_first, certain))}."
