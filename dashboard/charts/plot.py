"""What one chart shows: two axes, and layers of shapes that are each drawn from some columns of a table."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.charts.palette import BLUE, GREY, INK
from dashboard.charts.subject import Subject
from pregcore.results.display import brief, dollars, number
from pregcore.results.tables import EXPECTED

# A table as an array for each column. Columns whose names start with "_" serve only the drawing, and are not saved.
# Picking rows from a DataFrame is too slow for the repaint ratio in docs/speed.md.
Rows = dict[str, Any]

COMPANION_PREFIXES = ("", EXPECTED, "lower_", "upper_")  # a column, its expected value and its bounds
REFERENCE, INTERVAL, EXPECTED_VALUE, SIMULATED = "Reference", "95% interval", "Expected", "Simulated"  # layers' roles
EXPECTED_INTERVAL, AWAITED = "95% interval of expected", "Interval on its way"
INTERVALS = (INTERVAL, EXPECTED_INTERVAL)

Hover = Callable[[Rows], tuple[list[str], list[str]]]  # a heading and a line of text for each row


def rows_of(table: pd.DataFrame, where: Mapping[str, Container[object]] = {}) -> Rows:
    """The rows whose value in each column of `where` is among those given for it."""
    rows = {name: column.to_numpy() for name, column in table.items()}
    for name, values in where.items():
        rows = take(rows, np.array([value in values for value in rows[name].tolist()], dtype=bool))
    return rows


def take(rows: Rows, which: Any) -> Rows:
    return {name: column[which] for name, column in rows.items()}


def grouped(rows: Rows, by: str) -> dict[Any, Rows]:
    return {key: take(rows, rows[by] == key) for key in dict.fromkeys(rows[by].tolist())}


def scaled(rows: Rows, column: str, name: str, factor: float) -> Rows:
    """Add the column `name` = `factor` × `column`, and likewise for its expected value and bounds."""
    return rows | {
        prefix + name: factor * rows[prefix + column] for prefix in COMPANION_PREFIXES if prefix + column in rows
    }


def shown_columns(rows: Rows) -> Rows:
    return {name: column for name, column in rows.items() if not name.startswith("_")}


class Axis(NamedTuple):
    label: str
    percent: bool = False
    dollars: bool = False
    whole: bool = False  # whole numbers, written in full: years
    log: bool = False
    limits: tuple[float, float] | None = None  # fixed; otherwise fitted to the layers
    from_zero: bool = True
    room: float = 0.25  # spare length beyond the layers, as a share of their extent
    categories: Mapping[Any, str] | None = None  # evenly spaced values, with their labels
    ticks: Mapping[float, str] | None = None  # labels in place of the usual numbers

    def texts(self, values: Any) -> list[str]:
        """Values as hover text. A move of a slider needs thousands, so this takes a whole column."""
        if self.percent:
            return [f"{value:.3g}%" if value == value else "–" for value in (100 * values).tolist()]
        if self.whole:
            return [f"{value:.6g}" for value in values.tolist()]
        return list(map(dollars if self.dollars else number, values.tolist()))

    def brief(self, value: float) -> str:
        if self.dollars:
            return dollars(value)
        return f"{brief(100 * value)}%" if self.percent and np.isfinite(value) else brief(value)


class Shape(StrEnum):
    """Each value is also the CSS class of the shape's symbol in a legend."""

    BARS = "bars"  # from zero to y, around x
    BOXES = "boxes"  # from base to y, and around x or from x to x_end
    AREA = "area"  # from base, or zero, to y
    WHISKERS = "whiskers"  # from base to y
    LINE = "line"
    DASHES = "dashes"
    DOTS = "dots"
    RINGS = "rings"
    TEXT = "text"  # the column _text; _anchor names the side of the text that touches the point


@dataclass(frozen=True)
class Layer:
    """Shapes of one kind. `x`, `y`, `base` and `x_end` name columns. In a stack, the column _lift is added to y."""

    shape: Shape
    rows: Rows
    x: str
    y: str
    color: str | Mapping[Any, str] = BLUE  # one, or one for each x
    label: str = ""  # its series, in the legend
    role: str = ""  # such as REFERENCE or INTERVAL; empty for the series itself
    base: str | None = None
    x_end: str | None = None
    offset: float = 0  # along x; on an axis of categories, 1 is the step between them
    width: float = 0.8
    size: float = 6  # of a dot, unless there is a column _size
    alpha: float = 1
    hover: Hover | None = None
    inset: bool = False  # it repeats another layer's rows below the axis's zero


def text_layer(rows: Rows, x: str, y: str, texts: Any, anchors: Any, color: str = INK, **placing: Any) -> Layer:
    """`texts` and `anchors` are each a single value, or one for each row."""
    words = {"_text": np.full(len(rows[x]), texts, dtype=object), "_anchor": np.full(len(rows[x]), anchors)}
    return Layer(Shape.TEXT, rows | words, x, y, color, **placing)


class RuleLine(NamedTuple):
    """A line right across the plot: at `x`, or else along `y + slope × x`."""

    label: str
    x: float | None = None
    y: float = 0
    slope: float = 0


class LegendKey(NamedTuple):
    label: str
    color: str
    shape: str
    alpha: float = 1


@dataclass
class Plot:
    x: Axis
    y: Axis
    layers: list[Layer] = field(default_factory=list)  # from back to front
    rules: list[RuleLine] = field(default_factory=list)
    by: str = ""  # the column that tells the series apart
    horizontal: bool = False  # x runs down the page, and y across it
    log_y: Axis | None = None  # a log scale that the reader may switch to
    message: str = ""  # why there is nothing to draw
    subject: Subject = field(default_factory=Subject)

    def about(self, subject: Subject) -> "Plot":
        """Itself with what it is of. A reference is named only if it is drawn."""
        is_compared = any(layer.role == REFERENCE for layer in self.layers)
        return replace(self, subject=subject if is_compared else subject._replace(reference=""))

    @property
    def legend(self) -> list[LegendKey]:
        series: dict[str, LegendKey] = {}
        roles: dict[str, LegendKey] = {}
        for layer in self.layers:
            if layer.label and layer.role not in (REFERENCE, *INTERVALS) and isinstance(layer.color, str):
                alpha = layer.alpha if layer.shape is Shape.AREA else 1
                series.setdefault(layer.label, LegendKey(layer.label, layer.color, layer.shape, alpha))
            if layer.role:
                color, alpha = INK if layer.color == INK else GREY, 0.4 if layer.role == AWAITED else layer.alpha
                roles.setdefault(layer.role, LegendKey(layer.role, color, layer.shape, alpha))
        roles = dict(
            sorted(roles.items(), key=lambda role: role[0] in (*INTERVALS, AWAITED))
        )  # each in the other's place
        rules = {rule.label: LegendKey(rule.label, INK, "rule") for rule in self.rules if rule.label}
        return list((series | roles | rules).values())

    @property
    def drawn_rows(self) -> list[Rows]:
        """The rows of each series. With a reference, the column `run` tells the two apart."""
        drawn = {id(layer.rows): layer for layer in self.layers if layer.hover and not layer.inset}.values()
        parts = [shown_columns(layer.rows) for layer in drawn]
        if not any(layer.role == REFERENCE for layer in drawn):
            return parts
        runs = [np.full(len(each.rows[each.x]), "reference" if each.role == REFERENCE else "current") for each in drawn]
        return [{"run": run} | part for run, part in zip(runs, parts)]

    @property
    def table(self) -> pd.DataFrame:
        return pd.concat([*map(pd.DataFrame, self.drawn_rows)] or [pd.DataFrame()], ignore_index=True)
