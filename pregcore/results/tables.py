"""Turn tallies into tidy tables."""

import math
from collections.abc import Collection, Iterable, Mapping
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.internals import create_dataframe_from_blocks

from pregcore.units import AGE_STARTS, Floats

AGES = tuple(AGE_STARTS.tolist())
EXPECTED = "expected_"  # starts the name of a column that comes from the formulas
_SHORT = 20  # rows

Keys = Mapping[Any, Collection[Any]]
Levels = tuple[tuple[Any, ...], ...]


def names(members: Iterable[Enum]) -> tuple[str, ...]:
    return tuple(member.name.lower() for member in members)


class Table(NamedTuple):
    """A table before it becomes a DataFrame. Each column has an axis for each key, or broadcasts to that."""

    keys: Keys
    values: Mapping[str, Any]  # what both routes work out
    given: Mapping[str, Any] = {}  # text and inputs, which have no expected value
    rows: Any = None  # which combinations of the keys to keep, where not all

    def column(self, name: str) -> Any:
        return _flat(self.values[name], _shape(self.keys), self.rows)

    def numbers(self, expected: "Table") -> dict[str, Floats]:
        """The numeric columns of `frame(expected)`, each flat, without the keys and the expected values."""
        columns = {**self.values, **expected.given, **self.given}
        numeric = (name for name, column in columns.items() if np.asarray(column).dtype.kind in "iuf")
        return {name: _flat(columns[name], _shape(self.keys), self.rows) for name in numeric}

    def by_run(self) -> dict[str, Any]:
        """Each column by run and row, where the values have a last axis of runs."""
        kept = slice(None) if self.rows is None else np.broadcast_to(self.rows, _shape(self.keys)).ravel()
        return {name: values.reshape(-1, values.shape[-1])[kept].T for name, values in self.values.items()}

    def frame(self, expected: "Table | None" = None) -> pd.DataFrame:
        """With the formulas' table, each value has its `expected_` column beside it."""
        if expected is None:
            return tidy(self.keys, self.rows, **self.values, **self.given)
        columns = {}
        for name, value in self.values.items():
            columns[name], columns[EXPECTED + name] = value, expected.values[name]
        return tidy(self.keys, self.rows, **columns, **{**expected.given, **self.given})


def table(keys: Keys, **values: Any) -> Table:
    return Table(keys, values)


def tidy(keys: Keys, rows: Any = None, /, **values: Any) -> pd.DataFrame:
    """A row for each combination of `keys`. A key that is a tuple of names has tuples for its levels."""
    levels = tuple(tuple(level) for level in keys.values())
    shape = tuple(map(len, levels))
    if rows is None:
        columns = [column.copy() for column in _all_key_columns(levels)]
    else:
        columns = [column.copy() for column in _key_columns(levels, np.nonzero(np.broadcast_to(rows, shape)))]
    key_names = [name for key in keys for name in ([key] if isinstance(key, str) else key)]
    # pd.DataFrame would take as long as simulating 100,000 women, and lose the closed cohort's ratio in docs/speed.md.
    blocks = [(column, np.array([place])) for place, column in enumerate(columns)]
    floats, size = {}, math.prod(shape)
    for place, value in enumerate(map(np.asarray, values.values()), start=len(columns)):
        flat = value.ravel() if rows is None and value.size == size else _flat(value, shape, rows)
        if flat.dtype == float:
            floats[place] = flat
        else:
            blocks.append((_block(flat).copy(), np.array([place])))
    if floats:
        blocks.append((np.array(list(floats.values())), np.array(list(floats))))
    frame = create_dataframe_from_blocks(
        blocks, pd.RangeIndex(columns[0].shape[-1]), _header(*key_names, *values).view()
    )
    frame.attrs["keys"] = tuple(key_names)
    return frame


def key_columns(table: pd.DataFrame) -> list[str]:
    """The columns that say what a row describes; the others hold values."""
    return list(table.attrs["keys"])


def number_columns(table: pd.DataFrame) -> list[str]:
    """The columns of numbers that are not keys."""
    keys = key_columns(table)
    return [name for name, dtype in table.dtypes.items() if name not in keys and dtype.kind in "iuf"]


def _shape(keys: Keys) -> tuple[int, ...]:
    return tuple(map(len, keys.values()))


def _flat(value: Any, shape: tuple[int, ...], rows: Any) -> Any:
    value = np.asarray(value)
    value = value.reshape(shape) if value.size == math.prod(shape) else np.broadcast_to(value, shape)
    return value.ravel() if rows is None else value[np.broadcast_to(rows, shape)]


def _block(flat: Any) -> Any:
    if flat.dtype.kind != "U":
        return flat[None]
    return _short_text(*flat.tolist()) if len(flat) <= _SHORT else pd.array(flat, dtype="str")


@lru_cache(maxsize=128)  # the next run usually has the same words
def _short_text(*cells: str) -> Any:
    return pd.array(cells, dtype="str")


def _key_columns(levels: Levels, places: Iterable[Any]) -> list[Any]:
    return [
        _block(np.array(part)[place])
        for level, place in zip(levels, places)
        for part in (zip(*level) if isinstance(level[0], tuple) else [level])
    ]


@lru_cache(maxsize=128)
def _all_key_columns(levels: Levels) -> list[Any]:
    return _key_columns(levels, np.indices(tuple(map(len, levels))).reshape(len(levels), -1))


@lru_cache(maxsize=128)
def _header(*columns: str) -> pd.Index:
    return pd.Index(columns)


def categories(codes: Any, members: Iterable[Enum]) -> pd.Categorical:
    """A line list's column of enum values as their names; -1 is missing."""
    return pd.Categorical.from_codes(np.asarray(codes, dtype=np.int8), names(members))


def difference(first: Floats, second: Floats, tolerance: float = 1e-12) -> Floats:
    """`first` minus `second`, or zero where that is under `tolerance` as a share of `first`."""
    gap = first - second
    return np.where((abs(gap) < tolerance * abs(first)) | (first == second), 0.0, gap)  # they may both be infinite


def whole(counts: Any) -> Any:
    return np.rint(counts).astype(np.int64)
