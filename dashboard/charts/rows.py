"""Rows of a table as plain arrays, which are far quicker to pick from than a DataFrame."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pregcore.results.tables import EXPECTED

Rows = dict[str, Any]  # an array for each column; those whose names start with "_" serve only the drawing

BESIDE = ("", EXPECTED, "lower_", "upper_")  # the prefixes of a column and of those that go with it


def rows_of(table: pd.DataFrame, where: Mapping[str, Container[object]] = {}) -> Rows:
    rows = {name: column.to_numpy() for name, column in table.items()}
    for name, values in where.items():
        rows = take(rows, np.array([value in values for value in rows[name].tolist()], dtype=bool))
    return rows


def take(rows: Rows, which: Any) -> Rows:
    return {name: column[which] for name, column in rows.items()}


def grouped(rows: Rows, by: str) -> dict[Any, Rows]:
    return {key: take(rows, rows[by] == key) for key in dict.fromkeys(rows[by].tolist())}


def scaled(rows: Rows, column: str, name: str, factor: float) -> Rows:
    """With a multiple of a column, and of its expected value and bounds, under another name."""
    return rows | {prefix + name: factor * rows[prefix + column] for prefix in BESIDE if prefix + column in rows}


def as_table(parts: Iterable[Rows]) -> pd.DataFrame:
    frames = [pd.DataFrame({name: rows[name] for name in rows if not name.startswith("_")}) for rows in parts]
    return pd.concat(frames or [pd.DataFrame()], ignore_index=True)
