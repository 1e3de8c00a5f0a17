"""A figure that is updated through its data sources, which is far faster than rendering it again."""

from typing import Any

import numpy as np

from dashboard.charts.blank import blank_figure
from dashboard.charts.elements import fitted, label_axis
from dashboard.charts.marks import LAYERS, Axis, Columns, Marks


class Plot:
    def __init__(self, marks: Marks, height: int) -> None:
        self.figure = blank_figure(marks.x.log, marks.y.log)
        self.figure.height = height
        self.sources = {layer: renderer.data_source for layer, renderer in zip(LAYERS, self.figure.renderers)}
        self._shown: dict[str, Columns] = {}
        self._axes: dict[str, Axis] = {}
        self.update(marks)

    def update(self, marks: Marks, hold_axes: bool = False) -> None:
        for layer, columns in marks.layers.items():
            self._fill(layer, columns)
        for direction in "xy":
            self._frame(marks, direction, hold_axes)

    def _fill(self, layer: str, columns: Columns) -> None:
        """Send only the columns that changed."""
        if layer == "bands":  # Bokeh nests each outline in polygons and their holes
            columns = columns | {name: [[[path]] for path in columns[name]] for name in ("xs", "ys")}
        shown, self._shown[layer] = self._shown.get(layer), columns
        if shown is None or len(shown["color"]) != len(columns["color"]):
            self.sources[layer].data = dict(columns)
        elif changed := {name: values for name, values in columns.items() if not _same(values, shown[name])}:
            self.sources[layer].data.update(changed)

    def _frame(self, marks: Marks, direction: str, hold: bool) -> None:
        axis, span = getattr(marks, direction), getattr(self.figure, f"{direction}_range")
        if axis != self._axes.get(direction):
            self._axes[direction] = axis
            rulers = self.figure.below if direction == "x" else self.figure.left
            label_axis(rulers[0], self.figure.center["xy".index(direction)], axis)
        elif hold or axis.limits or _suits(span, marks, direction):
            return
        start, end = fitted(marks, direction)
        span.update(start=start, end=end, reset_start=start, reset_end=end)


def _suits(span: Any, marks: Marks, direction: str) -> bool:
    """Whether the marks lie within the range and fill enough of it to be read."""
    low, high = marks.extent(direction)
    start, end = fitted(marks, direction)
    return span.start <= low and high <= span.end and end - start > 0.5 * (span.end - span.start)


def _same(new: list[Any], old: list[Any]) -> bool:
    return new == old or (isinstance(new[0], float) and np.array_equal(new, old, equal_nan=True))
