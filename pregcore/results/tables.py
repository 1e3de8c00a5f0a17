"""Turn tallies into tidy tables."""

import itertools
import math
from collections.abc import Iterable, Mapping
from enum import Enum
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.internals import create_dataframe_from_blocks

from pregcore.units import AGE_STARTS

AGES = tuple(AGE_STARTS.tolist())


def names(members: Iterable[Enum]) -> tuple[str, ...]:
    return tuple(member.name.lower() for member in members)


def tidy(keys: Mapping[str, Iterable[Any]], **values: Any) -> pd.DataFrame:
    """A row for each combination of `keys`. Each of `values` has an axis for each key, or broadcasts to that."""
    levels = tuple(tuple(level) for level in keys.values())
    shape = tuple(map(len, levels))
    columns = [column.copy() for column in _key_columns(levels)]
    for value in map(np.asarray, values.values()):
        flat = (value if value.shape == shape else np.broadcast_to(value, shape)).flatten()
        columns.append(pd.array(flat, dtype="str") if flat.dtype.kind == "U" else flat[None])
    # The DataFrame constructor would cost as much as simulating 100,000 women.
    blocks = [(column, np.array([place])) for place, column in enumerate(columns)]
    table = create_dataframe_from_blocks(blocks, pd.RangeIndex(math.prod(shape)), _header(*keys, *values).view())
    table.attrs["keys"] = tuple(keys)
    return table


def key_columns(table: pd.DataFrame) -> list[str]:
    """The columns that say what a row describes; the others hold values."""
    return list(table.attrs["keys"])


@lru_cache(maxsize=128)
def _key_columns(levels: tuple[tuple[Any, ...], ...]) -> list[Any]:
    columns = zip(*itertools.product(*levels))
    return [pd.array(column, dtype="str") if isinstance(column[0], str) else np.array([column]) for column in columns]


@lru_cache(maxsize=128)
def _header(*columns: str) -> pd.Index:
    return pd.Index(columns)


def categories(codes: Any, members: Iterable[Enum]) -> pd.Categorical:
    """A line list's column of enum values as their names; -1 is missing."""
    return pd.Categorical.from_codes(np.asarray(codes, dtype=np.int8), names(members))


def beside(**pairs: Any) -> dict[str, Any]:
    """Columns `name` and `expected_name` for each (simulated, expected) pair."""
    return {column: values for name, pair in pairs.items() for column, values in zip((name, f"expected_{name}"), pair)}


def whole(counts: Any) -> Any:
    return np.rint(counts).astype(np.int64)


def counts_beside(**pairs: Any) -> dict[str, Any]:
    """Like `beside`, where the simulated values are whole numbers."""
    return beside(**{name: (whole(simulated), expected) for name, (simulated, expected) in pairs.items()})
