"""Figures as tidy rows, and those rows summed up by measure."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pregcore.inputs.figures.evidence import has_assumed_interval
from pregcore.inputs.figures.figure import Figure, Status, weakest
from pregcore.inputs.measures import MEASURES

FORMAT_VERSION = 1
COLUMNS = (
    *("format_version", "location", "measure", "sex", "age_start", "age_end", "category"),
    *("value", "lower", "upper", "unit", "status", "source"),
)
_NUMBERS = ("age_start", "age_end", "value", "lower", "upper")


@lru_cache(maxsize=512)  # a slider changes one figure of a hundred
def figure_rows(location: str, figure: Figure) -> tuple[tuple[Any, ...], ...]:
    """A figure as rows with the COLUMNS, one for each cell, in the unit in which its measure is shown."""
    return tuple(_rows(location, figure))


def _rows(location: str, figure: Figure) -> Iterator[tuple[Any, ...]]:
    measure = figure.measure
    lower, upper = figure.interval or np.full((2, len(figure.values)), np.nan)
    columns = (np.array([figure.values, lower, upper]).T / measure.factor).tolist()
    for index, cell in enumerate(measure.cells):
        numbers = [float(f"{number:.12g}") for number in columns[index]]
        yield (
            *(FORMAT_VERSION, location, measure.name, cell.sex, cell.age_start, cell.age_end, cell.category),
            *(*numbers, measure.unit, str(figure.statuses[index]), figure.sources[index]),
        )


def tidy_table(rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    columns = zip(COLUMNS, zip(*rows))
    return pd.DataFrame(
        {name: np.array(column, dtype=float) if name in _NUMBERS else column for name, column in columns}
    )


def yearly_table(figures: Mapping[int, Iterable[Figure]]) -> pd.DataFrame:
    """A row for each year, measure and cell."""
    rows = [
        (year, figure.measure.name, str(cell) or "all", *row[COLUMNS.index("value") :])
        for year, of_year in figures.items()
        for figure in of_year
        for cell, row in zip(figure.measure.cells, _rows("", figure))
    ]
    keys = ("calendar_year", "measure", "cell")
    table = pd.DataFrame(rows, columns=[*keys, *COLUMNS[COLUMNS.index("value") :]])
    table.attrs["keys"] = keys
    return table


def sources(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each measure of a tidy table: its status, its source, and whether its interval is given or assumed."""
    groups: dict[str, list[tuple[str, str, bool, str]]] = {}
    columns = (table["measure"], table["category"], table["status"], table["upper"] > table["lower"], table["source"])
    for measure, *row in zip(*(column.tolist() for column in columns)):
        groups.setdefault(measure, []).append(tuple(row))
    rows = []
    for name, group in groups.items():
        categories, statuses, intervals, origins = zip(*group)
        label = MEASURES[name].label if name in MEASURES else categories[0]  # a setting
        status = weakest(*map(Status, set(statuses)))
        is_assumed = any(intervals) and any(map(has_assumed_interval, set(origins)))
        rows.append((name, label, str(status), any(intervals), "; ".join(dict.fromkeys(origins)), is_assumed))
    return pd.DataFrame(rows, columns=["measure", "input", "status", "has_interval", "source", "interval_is_assumed"])
