"""Our own format: one row for each value. docs/inputs.md describes it."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.figure import Dataset, Figure, Status
from pregcore.inputs.measures import MEASURES, UNITS, Cell, Measure
from pregcore.inputs.places import usual_name
from pregcore.units import Z_95

Row = dict[str, str]


def read_tidy(path: Path) -> Dataset:
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            if row["format_version"] != "1":
                raise InputError(f"{path.name} has format {quoted(row['format_version'])}; we read 1.")
            if row["measure"] not in MEASURES:
                hint = suggestion(row["measure"], MEASURES)
                raise InputError(f"{path.name} has an unknown measure {quoted(row['measure'])}.{hint}")
            groups[usual_name(row["location"]), row["measure"]].append(row)
    return Dataset(path.name, {key: _figure(MEASURES[key[1]], rows) for key, rows in groups.items()})


def _figure(measure: Measure, rows: list[Row]) -> Figure:
    by_cell = {cell: row for row in rows for cell in _cells(measure, row)}
    if missing := [cell for cell in measure.cells if cell not in by_cell]:
        raise InputError(f"{measure.name} of {rows[0]['location']} lacks {listed(missing)}.")
    rows = [by_cell[cell] for cell in measure.cells]

    def column(name: str) -> np.ndarray:
        return np.array([float(row[name]) * UNITS[row["unit"]].factor for row in rows])

    values, interval = column("value"), None
    if all(row["lower"] for row in rows):
        widen = Z_95 / ndtri(0.5 + np.array([float(row["interval_level"] or 95) for row in rows]) / 200)
        interval = (values + (column("lower") - values) * widen, values + (column("upper") - values) * widen)
    statuses = tuple(Status(row["status"]) for row in rows)
    return Figure(measure, values, statuses, tuple(row["source"] for row in rows), interval)


def _cells(measure: Measure, row: Row) -> list[Cell]:
    start, end = (float(row[name]) if row[name] else None for name in ("age_start", "age_end"))
    if start is None and measure.any_age:
        return list(measure.cells)
    sexes = ("female", "male") if row["sex"] == "both" else (row["sex"],)
    return [Cell(start, end, sex, row["category"]) for sex in sexes]
