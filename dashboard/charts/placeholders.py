"""Pale marks that hold the place of a chart's intervals, so that its axes and values stay put until those come."""

from dataclasses import replace

import numpy as np

from dashboard.charts.palette import GREY
from dashboard.charts.plot import AWAITED, INTERVALS, REFERENCE, Layer, Plot, Rows, Shape
from pregcore.results.tables import EXPECTED
from pregcore.units import Floats, ratio

_FAINT = 0.4  # of a band's usual opacity
_FAINT_LINE = f"{GREY}80"  # a line has no opacity but its colour's
_VALUES = (Shape.BARS, Shape.LINE, Shape.DOTS)


def with_placeholders(plot: Plot, earlier: Plot) -> Plot:
    """The plot of point values, with the `earlier` plot's intervals moved along with them. They give no numbers."""
    layers, y = list(plot.layers), plot.y
    for interval in (layer for layer in earlier.layers if layer.role in INTERVALS):
        column = interval.y.removeprefix("upper_")
        for own in plot.layers:
            is_alike = (own.x, own.y, own.label) == (interval.x, column, interval.label)
            if is_alike and own.shape in _VALUES and own.role != REFERENCE:
                moved = _moved(interval, own, column)
                layers = [*(_past(moved, layer) for layer in layers), moved]
    if len(layers) > len(plot.layers) and y.limits and earlier.y.limits and y.log:  # fitted to the intervals too
        y = y._replace(limits=(min(y.limits[0], earlier.y.limits[0]), max(y.limits[1], earlier.y.limits[1])))
    return replace(plot, layers=layers, y=y)


def _moved(interval: Layer, own: Layer, column: str) -> Layer:
    """An interval keeps its size relative to its value or, if it takes in zero, to the largest value."""
    rows = {key: row for row, key in enumerate(interval.rows[own.x].tolist())}
    same = [rows.get(key, -1) for key in own.rows[own.x].tolist()]
    before, low, high = (
        np.r_[values, np.nan][same]
        for values in (_centres(interval.rows, column), interval.rows[f"lower_{column}"], interval.rows[interval.y])
    )
    now = _centres(own.rows, column)
    overall = ratio(*(np.fmax.reduce(abs(each), initial=0) for each in (now, before)))
    scale = np.where(low > 0, ratio(abs(now), before), overall)
    ends = {own.x: own.rows[own.x], "_low": now + scale * (low - before), "_high": now + scale * (high - before)}
    color = interval.color if interval.shape is Shape.AREA else _FAINT_LINE
    return Layer(
        interval.shape,
        ends,
        own.x,
        "_high",
        color,
        role=AWAITED,
        base="_low",
        offset=own.offset,
        alpha=_FAINT * interval.alpha,
    )


def _centres(rows: Rows, column: str) -> Floats:
    return np.asarray(rows.get(EXPECTED + column, rows[column]), dtype=float)


def _past(whiskers: Layer, layer: Layer) -> Layer:
    """If a layer writes the values of these whiskers' bars, it now does so past their ends."""
    if layer.y != "_tip" or layer.rows[layer.x] is not whiskers.rows[whiskers.x]:
        return layer
    tips = layer.rows["_tip"]
    past = np.where(tips < 0, np.fmin(tips, whiskers.rows["_low"]), np.fmax(tips, whiskers.rows["_high"]))
    return replace(layer, rows=layer.rows | {"_tip": past})
