"""The shipped CSV tables: the figures of the detailed locations, and those that hold everywhere.

They are in the format of users' files, but have one row for each cell. So they need none of the readers' guesses and
checks, which would take longer than the rest of a run. A test holds them to those checks.
"""

import csv
from collections import defaultdict
from functools import cache

import numpy as np

from pregcore.inputs.built_in.demography import DATA
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.intervals import widened
from pregcore.inputs.figures.source import migrate_source
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import UNITS, Cell, Measure

TABLES = [DATA / f"{topic}.csv" for topic in ("demography", "pregnancy", "maternal", "children")]

Row = dict[str, str]

_source = cache(migrate_source)


@cache
def shipped_tables() -> Dataset:
    groups: dict[Key, list[Row]] = defaultdict(list)
    for path in TABLES:
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                groups[row["location"], row["measure"]].append(row)
    return Dataset("built in", {key: _figure(MEASURES[key[1]], rows) for key, rows in groups.items()})


def _figure(measure: Measure, rows: list[Row]) -> Figure:
    by_cell = {_cell(row): row for row in rows}
    rows = [_row_for(cell, by_cell) for cell in measure.cells]
    values, lower, upper = np.array([_numbers(row) for row in rows]).T.copy()
    statuses, sources = tuple(Status(row["status"]) for row in rows), tuple(_source(row["source"]) for row in rows)
    return Figure(measure, values, statuses, sources, (lower, upper) if (lower < upper).any() else None)


def _cell(row: Row) -> Cell:
    start, end = (float(row[column]) if row[column] else None for column in ("age_start", "age_end"))
    return Cell(start, end, "" if row["sex"] == "both" else row["sex"], row["category"])


def _row_for(cell: Cell, rows: dict[Cell, Row]) -> Row:
    """A row that names no sex, or no ages either, stands for them all."""
    return rows.get(cell) or rows.get(cell._replace(sex="")) or rows[Cell(category=cell.category)]


def _numbers(row: Row) -> tuple[float, float, float]:
    """The value and its 95% interval, in the base unit."""
    factor = UNITS[row["unit"]].factor
    value, lower, upper = (float(row[column] or row["value"]) * factor for column in ("value", "lower", "upper"))
    return value, *widened(value, lower, upper, float(row["interval_level"] or 95))
