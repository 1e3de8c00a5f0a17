"""A chart declares what it shows of a result. Intervals and a reference are added wherever they exist."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from dashboard.charts.marks import Axis, Marks
from dashboard.charts.palette import GREEN, INK, PURPLE, VERMILION, Look, look
from dashboard.charts.series import Series, categories, draw_bars, draw_lines
from pregcore import Result
from pregcore.units import age_label

NEEDS_DRAWS = "This chart comes with the 95% intervals."
_MOST_POINTS = 200  # a longer series is thinned


@dataclass(frozen=True, kw_only=True)
class Chart:
    name: str
    title: str
    caption: str = ""
    height: int = 250

    def marks(self, result: Result, reference: Result | None = None) -> Marks:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Drawing(Chart):
    """A chart that draws its own marks."""

    draw: Callable[[Result, Result | None], Marks]

    def marks(self, result: Result, reference: Result | None = None) -> Marks:
        return self.draw(result, reference)


@dataclass(frozen=True, kw_only=True)
class TableChart(Chart):
    """Column `y` of a table against column `x`, with a series for each value of `by`."""

    table: str
    x: str
    y: str
    x_axis: Axis = field(default=Axis(""))
    y_axis: Axis
    by: str | None = None
    where: Mapping[str, Container[object]] = field(default_factory=dict)
    bin_width: float = 0  # where x is the start of a bin

    def _series(self, result: Result | None, flat: bool = False) -> tuple[list[Series], Axis]:
        if result is None or self.table not in result.tables:
            return [], self.x_axis
        table = result.tables[self.table]
        wanted = np.ones(len(table), dtype=bool)
        for column, values in self.where.items():
            wanted &= [value in values for value in table[column].tolist()]
        groups = np.array(table[self.by].tolist() if self.by else [""] * len(table))
        x_values = np.array(table[self.x].tolist())
        y, expected, lower, upper = (
            _column(table, prefix + self.y) for prefix in ("", "expected_", "lower_", "upper_")
        )
        expected = None if result.by_formulas else expected
        assert y is not None, f"{self.table} has no column {self.y}"
        series, axis = [], self.x_axis
        for group in dict.fromkeys(groups[wanted].tolist()):
            rows = np.flatnonzero(wanted & (groups == group))
            rows = rows[:: len(rows) // _MOST_POINTS + 1]
            x, at, axis = self._positions(x_values[rows], flat)
            series.append(
                Series(
                    look(group, self.by) if self.by else Look(""),
                    *(x, at, y[rows]),
                    expected=None if expected is None else expected[rows],
                    interval=None if lower is None or upper is None else (lower[rows], upper[rows]),
                    colors=[look(key, self.x).color for key in x_values[rows]] if not self.by and axis.ticks else None,
                )
            )
        return series, axis

    def _positions(self, values: np.ndarray, flat: bool) -> tuple[np.ndarray, list[str], Axis]:
        if self.x == "age_start" or values.dtype.kind == "U":
            labels = [
                age_label(value) if self.x == "age_start" else look(value, self.x).label for value in values.tolist()
            ]
            x, axis = categories(labels, flat, self.x_axis.label)
            return x, labels, axis
        at = [f"{self.x.replace('_', ' ')} {self.x_axis.text(value)}" for value in values.tolist()]
        return values + self.bin_width / 2, at, self.x_axis


@dataclass(frozen=True, kw_only=True)
class Lines(TableChart):
    guides: Mapping[str, str] = field(default_factory=dict)  # label to column: an input, drawn as a grey area
    formulas: Mapping[str, str] = field(default_factory=dict)  # likewise, drawn as dashed lines
    thresholds: Callable[[Result], Mapping[str, Sequence[float]]] = lambda result: {}  # upright lines, by label

    def marks(self, result: Result, reference: Result | None = None) -> Marks:
        current, axis = self._series(result)
        marks = Marks(axis, self.y_axis, message="" if current else NEEDS_DRAWS)
        for label, column in self.guides.items():
            guide = replace(self, y=column)._series(result)[0][0]
            marks.band(guide.x, 0 * guide.y, guide.y, INK)
            marks.key(label, INK, "pale")
        for (label, column), color in zip(self.formulas.items(), (GREEN, VERMILION, PURPLE)):
            formula = replace(self, y=column)._series(result)[0][0]._replace(look=Look(label))
            marks.path("dashes", formula.x, formula.y, color)
            marks.dots(formula.x, formula.y, color, *formula.hover(marks.y), alpha=0)
            marks.key(label, color, "dash")
        draw_lines(marks, current, self._series(reference)[0])
        for label, levels in self.thresholds(result).items():
            for level in levels:
                marks.rule(label, level)
        return marks


@dataclass(frozen=True, kw_only=True)
class Bars(TableChart):
    stacked: bool = False
    flat: bool = False

    def marks(self, result: Result, reference: Result | None = None) -> Marks:
        current, axis = self._series(result, self.flat)
        marks = Marks(axis, self.y_axis)
        draw_bars(marks, current, self._series(reference, self.flat)[0], self.stacked, step=-1 if self.flat else 1)
        return marks.transposed() if self.flat else marks


def _column(table: pd.DataFrame, name: str) -> np.ndarray | None:
    return table[name].to_numpy(dtype=float) if name in table else None
