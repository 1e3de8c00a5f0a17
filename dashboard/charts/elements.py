"""Marks as HoloViews elements."""

import re
import textwrap
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # hv.extension() would break offline notebooks
import numpy as np
from bokeh.models import CustomJSTickFormatter, FixedTicker, HoverTool

from dashboard.charts.marks import LAYERS, Axis, Columns, Marks

hv.Store.set_current_backend("bokeh")

_TOOLTIP = "<b>@head</b><br>@text"  # Bokeh escapes the fields
_TICK_CODE = """
if (whole) return Number.isInteger(tick) ? String(tick) : ""
const value = percent ? 100 * tick : tick
const [unit, suffix] = [[1e9, "bn"], [1e6, "M"], [1e3, "k"]].find(([size]) => Math.abs(value) >= size) ?? [1, ""]
return Number((value / unit).toPrecision(4)) + suffix + (percent ? "%" : "")
"""


def overlay(marks: Marks, height: int, title: str = "") -> hv.Overlay:
    """The marks, with their title and legend, as one HoloViews object."""
    elements = [element(layer, columns) for layer, columns in marks.layers.items() if columns["color"]]
    for label, color, shape in marks.legend:
        blank = [(np.nan, np.nan)]
        if shape in ("line", "dash"):
            key = hv.Curve(blank, label=label).opts(color=color, line_dash="dashed" if shape == "dash" else "solid")
        else:
            marker = "square" if shape in ("box", "pale") else "circle"
            fill = {"pale": 0.3, "ring": 0}.get(shape, 1)
            key = hv.Scatter(blank, label=label).opts(color=color, marker=marker, fill_alpha=fill, size=8)
        elements.append(key)
    return framed(elements, marks, height).opts(title=title or marks.message, legend_position="right")


def framed(elements: list[hv.Element], marks: Marks, height: int) -> hv.Overlay:
    def finish(plot: Any, _: Any) -> None:
        label_axis(plot.state.xaxis[0], plot.state.xgrid[0], marks.x)
        label_axis(plot.state.yaxis[0], plot.state.ygrid[0], marks.y)
        labelled = [glyphs for glyphs in plot.state.renderers if "text" in glyphs.data_source.data]
        plot.state.tools = [HoverTool(tooltips=_TOOLTIP, renderers=labelled)]

    return hv.Overlay(elements or [hv.Scatter([])]).opts(
        **{"xlim": fitted(marks, "x"), "ylim": fitted(marks, "y"), "logx": marks.x.log, "logy": marks.y.log},
        **{"height": height, "responsive": True, "show_grid": True, "toolbar": None, "shared_axes": False},
        **{"default_tools": [], "active_tools": [], "hooks": [finish]},
    )


def element(layer: str, columns: Columns) -> hv.Element:
    """Its data source gets the names in `LAYERS`, so that a live plot can refill it."""
    style = {"color": "color", "show_legend": False, "default_tools": []}
    if layer in ("boxes", "dots"):
        names, split = list(LAYERS[layer]), 4 if layer == "boxes" else 2
        style |= {"alpha": "alpha", "tools": ["hover"]}
        if layer == "boxes":
            return hv.Rectangles(columns, names[:split], names[split:]).opts(line_width=0, **style)
        return hv.Points(columns, names[:split], names[split:]).opts(size="size", line_color="line_color", **style)
    paths = [dict(zip(("x", "y", "color"), row)) for row in zip(columns["xs"], columns["ys"], columns["color"])]
    if layer == "bands":
        return hv.Polygons(paths, vdims="color").opts(alpha=0.25, line_width=0, **style)
    dash = "dashed" if layer == "dashes" else "solid"
    return hv.Contours(paths, vdims="color").opts(line_width=1 if layer == "rules" else 1.6, line_dash=dash, **style)


def label_axis(model: Any, grid: Any, axis: Axis) -> None:
    model.axis_label = _literal(axis.label)
    grid.visible = axis.ticks is None
    if axis.ticks is None:
        arguments = {"percent": axis.percent, "whole": axis.whole}
        model.formatter = CustomJSTickFormatter(code=_TICK_CODE, args=arguments)
    else:
        model.ticker = FixedTicker(ticks=list(axis.ticks))
        model.major_label_overrides = {
            tick: _literal(textwrap.fill(label, 21, max_lines=2, placeholder="…")) for tick, label in axis.ticks.items()
        }


def fitted(marks: Marks, direction: str) -> tuple[float, float]:
    """An axis's limits: its own, or else the marks' extent with room above for a slider to move into."""
    axis: Axis = getattr(marks, direction)
    if axis.limits:
        return axis.limits
    low, high = marks.extent(direction)
    if axis.log:
        return low / 1.5, high * 1.5
    if axis.from_zero:
        low, high = min(low, 0), max(high, 0)
    room = (high - low or abs(high) or 1) * axis.room
    below = min(room, abs(low)) if axis.from_zero else room
    return low - below, high + room


def _literal(text: str) -> str:
    """Bokeh would typeset TeX delimiters, and fetch MathJax to do it."""
    return re.sub(r"([$\\])", "\\1\u200b", text)
