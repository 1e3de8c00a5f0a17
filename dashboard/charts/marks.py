"""The shapes of one chart, as columns ready for a plot's data sources."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dashboard.charts.palette import INK
from pregcore.results.display import number

Columns = dict[str, list[Any]]

_FAR = 1000  # beyond any axis of shares

# From back to front.
LAYERS = {
    "bands": ("xs", "ys", "color"),
    "rules": ("xs", "ys", "color"),
    "boxes": ("left", "bottom", "right", "top", "color", "alpha", "head", "text"),
    "dashes": ("xs", "ys", "color"),
    "lines": ("xs", "ys", "color"),
    "dots": ("x", "y", "color", "line_color", "size", "alpha", "head", "text"),
}


class Axis(NamedTuple):
    label: str
    percent: bool = False
    log: bool = False
    limits: tuple[float, float] | None = None  # fixed; otherwise fitted to the marks
    from_zero: bool = True
    room: float = 0.15  # spare length beyond the marks, as a share of their extent
    ticks: dict[float, str] | None = None  # names in place of numbers
    whole: bool = False  # whole numbers, written in full: years

    def text(self, value: float) -> str:
        if self.whole:
            return f"{value:.6g}"
        return f"{100 * value:.3g}%" if self.percent and value == value else number(value)


class Key(NamedTuple):
    """An entry of the legend. Its shape is a class in style.css."""

    label: str
    color: str
    shape: str = "box"


@dataclass
class Marks:
    x: Axis
    y: Axis
    legend: list[Key] = field(default_factory=list)
    message: str = ""  # stands in for the legend when there is nothing to draw
    layers: dict[str, Columns] = field(
        default_factory=lambda: {layer: {name: [] for name in names} for layer, names in LAYERS.items()}
    )

    def path(self, layer: str, x: ArrayLike, y: ArrayLike, color: str) -> None:
        """One line, dashed line or band. NaN leaves a gap."""
        self._add(layer, 1, xs=[_drawable(x, self.x)], ys=[_drawable(y, self.y)], color=color)

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, color: str) -> None:
        points = np.array([x, lower, upper], dtype=float)
        if self.y.log and self.y.limits:
            points[1:] = np.where(points[2] > 0, np.maximum(points[1:], self.y.limits[0]), np.nan)
        at, low, high = points[:, np.isfinite(points).all(axis=0)]
        if len(at):
            self.path("bands", np.r_[at, at[::-1]], np.r_[low, high[::-1]], color)

    def boxes(self, edges: Sequence[ArrayLike], color: Any, head: list[str], text: list[str], alpha: float = 1) -> None:
        """`edges` are left, bottom, right and top; `head` and `text` show on hover."""
        sides = zip(("left", "bottom", "right", "top"), edges, (self.x, self.y) * 2)
        columns = {side: _drawable(np.broadcast_to(edge, len(head)), axis) for side, edge, axis in sides}
        self._add("boxes", len(head), **columns, color=color, alpha=alpha, head=head, text=text)

    def dots(self, x: ArrayLike, y: ArrayLike, color: str, head: list[str], text: list[str], **style: Any) -> None:
        style = {"size": 5, "alpha": 1, "line_color": color} | style
        x, y = _drawable(x, self.x), _drawable(y, self.y)
        self._add("dots", len(head), x=x, y=y, color=color, head=head, text=text, **style)

    def rule(self, label: str, x: float) -> None:
        """An upright line across a plot of shares, which takes no part in fitting the axes."""
        self.path("rules", [x, x], [-_FAR, _FAR], INK)
        self.key(label, INK, "line")

    def key(self, label: str, color: str, shape: str = "box") -> None:
        if (key := Key(label, color, shape)) not in self.legend:
            self.legend.append(key)

    def transposed(self) -> "Marks":
        """The same marks with the axes swapped, so that bars lie flat."""
        pairs = {"x": "y", "xs": "ys", "left": "bottom", "right": "top"}
        swap = pairs | {second: first for first, second in pairs.items()}
        layers = {
            layer: {name: columns[swap.get(name, name)] for name in columns} for layer, columns in self.layers.items()
        }
        return Marks(self.y, self.x, self.legend, self.message, layers)

    def extent(self, direction: str) -> tuple[float, float]:
        """The least and greatest value drawn along "x" or "y"."""
        sides = ("left", "right") if direction == "x" else ("bottom", "top")
        parts = [self.layers["dots"][direction], *(self.layers["boxes"][side] for side in sides)]
        parts += [path for layer in ("bands", "dashes", "lines") for path in self.layers[layer][f"{direction}s"]]
        values = np.concatenate(parts)
        values = values[np.isfinite(values)]
        return (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)

    def _add(self, layer: str, rows: int, **columns: Any) -> None:
        for name, values in columns.items():
            self.layers[layer][name] += values if isinstance(values, list) else [values] * rows


def _drawable(values: ArrayLike, axis: Axis) -> list[float]:
    array = np.asarray(values, dtype=float)
    usable = np.isfinite(array) & (array > 0) if axis.log else np.isfinite(array)
    return np.where(usable, array, np.nan).tolist()
