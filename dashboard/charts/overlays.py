"""Plots and the world map as HoloViews overlays, for a notebook. Their data are the table's own rows and columns."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # hv.extension() would break offline notebooks
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter, HoverTool, LogScale, NumeralTickFormatter, Title
from bokeh.transform import dodge

from dashboard.charts.map_drawing import BORDERS, VIEW_BOX, outlines
from dashboard.charts.plot import (
    INTERVALS,
    REFERENCE,
    Axis,
    Layer,
    LegendKey,
    Plot,
    RuleLine,
    Shape,
    grouped,
    shown_columns,
)
from dashboard.charts.subject import Subject
from dashboard.words import words
from pregcore.inputs.places.countries import countries

hv.Store.set_current_backend("bokeh")

_WIDTH, _MARGINS = 820, 110
_TITLE_COLUMNS, _LINE = 60, 20  # the letters in a line of a title, and its height
_NEARLY_ZERO = 1e-12  # where a bar starts on a log scale
_ALIGNMENTS = {
    "left": ("left", "middle"),
    "right": ("right", "middle"),
    "top_left": ("left", "top"),
    "top": ("center", "top"),
    "bottom": ("center", "bottom"),
    "bottom_left": ("left", "bottom"),
    "bottom_right": ("right", "bottom"),
    "center": ("center", "middle"),
}


def overlay(plot: Plot, height: int, title: str) -> hv.Overlay:
    """Layers that differ only in their series become one NdOverlay, keyed by the table's own values."""
    alike: dict[Any, list[Layer]] = {}
    for index, layer in enumerate(plot.layers):
        if len(layer.rows[layer.x]) and not layer.inset:
            is_series = plot.by in layer.rows and layer.shape is not Shape.TEXT
            alike.setdefault((layer.shape, layer.role) if is_series else index, []).append(layer)
    items = []
    for key, layers in alike.items():
        items += [_series(plot, layers)] if isinstance(key, tuple) else _elements(plot, layers[0])
    chart = hv.Overlay([*items, *map(_rule, plot.rules)] if items else [hv.Scatter([])])
    title = _title(f"{title}. {plot.message}".strip(". "), plot.subject)
    options = _axis_options(plot) | {"height": height + _MARGINS + _LINE * title.count("\n"), "title": title}
    for element in chart.traverse(specs=[hv.Element]):  # `*` makes a new overlay, which loses its options
        element.opts(axiswise=True, **options)
    return chart.opts(axiswise=True, legend_position="right", **options)


def _title(title: str, subject: Subject) -> str:
    """Wrapped, as Bokeh would cut it. HoloViews takes braces for fields, and Bokeh takes $$ or \\( for mathematics."""
    text = "\n".join(line for each in (title, str(subject)) for line in textwrap.wrap(each, _TITLE_COLUMNS))
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])", "\u2060", text).replace("{", "{{").replace("}", "}}")


def _series(plot: Plot, layers: list[Layer]) -> hv.NdOverlay:
    by = plot.by
    labels = {layer.rows[by][0]: _legend_label(layer) for layer in layers}
    elements = {layer.rows[by][0]: _elements(plot, layer)[0] for layer in layers}
    key = hv.Dimension(by, label=words(by), value_format=labels.get)
    return hv.NdOverlay(elements, key, sort=False, group=_group(layers[0]), label=words(by))


def _elements(plot: Plot, layer: Layer) -> list[hv.Element]:
    if layer.shape is Shape.TEXT:
        return [_labels(plot, replace(layer, rows=rows), side) for side, rows in grouped(layer.rows, "_anchor").items()]
    table, y, base = pd.DataFrame(shown_columns(layer.rows)), layer.y, layer.base
    if "_lift" in layer.rows:
        table = table.assign(stack_top=table[y] + layer.rows["_lift"], stack_base=layer.rows["_lift"])
        y, base = "stack_top", "stack_base"
    color = layer.color if isinstance(layer.color, str) else hv.dim(layer.x).categorize(dict(layer.color))
    style: dict[str, Any] = {"color": color, "alpha": layer.alpha}
    make = partial(_element, layer)
    match layer.shape:
        case Shape.BOXES if layer.x_end:
            return [make(hv.Rectangles, table, keys=[layer.x, base, layer.x_end, y]).opts(line_color="white", **style)]
        case Shape.BARS | Shape.BOXES:
            element = make(hv.Bars, table, y).opts(line_alpha=0, **style)
        case Shape.AREA:
            table = table if base else table.assign(zero=0.0)
            element = make(hv.Area, table, y, base or "zero").opts(line_alpha=0, **style)
        case Shape.WHISKERS:
            table = table.assign(below=0.0, above=table[y] - table[base])
            element = make(hv.ErrorBars, table, base, "below", "above").opts(lower_head=None, upper_head=None)
        case Shape.LINE | Shape.DASHES:
            dash = "dashed" if layer.shape is Shape.DASHES else "solid"
            element = make(hv.Curve, table, y).opts(line_dash=dash, **style)
        case _:
            style |= {"color": "white", "line_color": "black"} if layer.shape is Shape.RINGS else {}
            table = table.assign(size=layer.rows["_size"]) if "_size" in layer.rows else table
            element = make(hv.Scatter, table, y).opts(size="size" if "size" in table else layer.size, **style)
    return [element.opts(hooks=[partial(_place, plot, replace(layer, base=base))])]


def _labels(plot: Plot, layer: Layer, side: str) -> hv.Labels:
    rows, (align, baseline) = layer.rows, _ALIGNMENTS[side]
    texts = [f"  {text}  " for text in rows["_text"]]
    table = pd.DataFrame(shown_columns(rows)).assign(label_at=rows[layer.y] + rows.get("_lift", 0), label=texts)
    style = {"text_color": layer.color, "text_font_size": "11px", "text_align": align, "text_baseline": baseline}
    labels = _element(layer, hv.Labels, table, "label", keys=[layer.x, "label_at"])
    return labels.opts(hooks=[partial(_place, plot, layer)], **style)


def _element(layer: Layer, kind: Any, table: pd.DataFrame, *values: Any, keys: Any = None) -> Any:
    """Every other column is a value dimension too, so that it can be selected by and shows on hover."""
    keys = keys or [layer.x]
    others = [name for name in table if name not in (*keys, *values)]
    dimensions = [[hv.Dimension(name, label=words(name)) for name in names] for names in (keys, [*values, *others])]
    element = kind(table, *dimensions, label=_legend_label(layer), group=_group(layer))
    return element.opts(tools=["hover"]) if layer.hover else element


def _legend_label(layer: Layer) -> str:
    by_role = layer.role == REFERENCE or layer.shape in (Shape.RINGS, Shape.WHISKERS)
    return (layer.role or layer.label) if by_role else (layer.label or layer.role)


def _group(layer: Layer) -> str:
    return "Interval" if layer.role in INTERVALS else layer.role or layer.shape.title()


def _place(plot: Plot, layer: Layer, rendered: Any, _: Any) -> None:
    """A hook that offsets the drawn shapes and sets bars on their base, so that the data keep the table's values."""
    glyph, way = rendered.handles["glyph"], "y" if rendered.invert_axes else "x"
    span, spacing = getattr(rendered.state, f"{way}_range"), _spacing(plot.x)
    if layer.shape in (Shape.BARS, Shape.BOXES):
        thickness, foot = ("height", "left") if rendered.invert_axes else ("width", "bottom")
        is_log = isinstance(rendered.state.x_scale if rendered.invert_axes else rendered.state.y_scale, LogScale)
        glyph.update(**{thickness: layer.width * spacing, foot: layer.base or _NEARLY_ZERO * is_log})
    name, named = "base" if hasattr(glyph, "base") else way, hasattr(span, "factors")
    position = getattr(glyph, name)
    if layer.offset and isinstance(column := getattr(position, "field", position), str):
        offset = layer.offset * spacing * (-1 if named and plot.horizontal else 1)
        setattr(glyph, name, dodge(column, offset, span if named else None))


def _spacing(axis: Axis) -> float:
    """The step between categories, which may be numbers such as the starts of age groups."""
    keys = list(axis.categories or ())
    return 1 if len(keys) < 2 or isinstance(keys[0], str) else keys[1] - keys[0]


def _rule(rule: RuleLine) -> hv.Element:
    if rule.x is not None:
        line = hv.VLine(rule.x, label=rule.label)
    else:
        line = hv.Slope(rule.slope, rule.y, label=rule.label) if rule.slope else hv.HLine(rule.y, label=rule.label)
    return line.opts(color="grey", line_width=1.5, line_dash="dotted")


def _axis_options(plot: Plot) -> dict[str, Any]:
    x, y = plot.x, plot.y
    across, up = (y, x) if plot.horizontal else (x, y)
    bars = [
        each.rows[each.x] for each in plot.layers if each.shape is Shape.BARS and each.rows[each.x].dtype.kind in "if"
    ]
    options = {
        "xlabel": x.label,
        "ylabel": y.label,
        "xformatter": _formatter(across, x),
        "yformatter": _formatter(up, x),
        "logx": x.log,
        "padding": (0.05, 0.2 if plot.horizontal else 0.15),
        "invert_axes": plot.horizontal,
        "invert_yaxis": plot.horizontal,
        "width": _WIDTH,
        "show_grid": True,
        "shared_axes": False,
    }
    if bars:
        half = 0.6 * _spacing(x)  # HoloViews would cut the first and last bar in half
        options["xlim"] = x.limits or (bars[0].min() - half, bars[0].max() + half)
    return options


def _formatter(axis: Axis, x: Axis) -> Any:
    if named := axis.categories or (axis is x and axis.ticks):
        labels = [[str(key), label] for key, label in named.items()]
        return CustomJSTickFormatter(code="return new Map(labels).get(String(tick)) ?? ''", args={"labels": labels})
    if axis.whole:
        return NumeralTickFormatter(format="0.[0]")  # years have no comma
    return NumeralTickFormatter(format="0.[0000]%" if axis.percent else "$0,0" if axis.dollars else "0,0.[000]")


def map_overlay(
    rows: pd.DataFrame, value: str, legend: Sequence[LegendKey], title: str, notes: Sequence[str], subject: Subject
) -> hv.Overlay:
    """`rows` have a country's `iso3`, `location`, `color`, `text` and `details`, and the column `value`."""
    columns = ["location", "iso3", value, "text", "details", "color"]
    by_code = {row["iso3"]: row for row in rows[columns].to_dict("records")}
    for name, country in countries().items():
        by_code.setdefault(country.iso3, dict(zip(columns, (name, country.iso3, np.nan, "", "not chosen", "#F0F0F0"))))
    lands = [
        by_code[iso3] | {("x", "y"): np.vstack([np.vstack([ring, [np.nan] * 2]) for ring in outline.rings])[:-1]}
        for iso3, outline in outlines().items()
        if outline.rings
    ]
    dots = [by_code[iso3] | dict(zip("xy", outline.dot)) for iso3, outline in outlines().items() if outline.dot]
    hover = HoverTool(tooltips="@location: @details")
    style = {"fill_color": "color", "line_color": "#9aa3ab", "line_width": 0.5, "show_legend": False, "tools": [hover]}
    keys = [
        hv.Points([(np.nan, np.nan)], label=key.label).opts(color=key.color, marker="square", size=10) for key in legend
    ]

    def add_notes(rendered: Any, _: Any) -> None:
        for text in (*notes, BORDERS):
            for line in textwrap.wrap(text, 130):
                rendered.state.add_layout(Title(text=line, text_font_size="11px", text_font_style="normal"), "below")

    left, top, width, height = VIEW_BOX
    large_ones = hv.Polygons(lands, vdims=columns).opts(**style)
    small_ones = hv.Points(pd.DataFrame(dots), ["x", "y"], columns).opts(size=5, **style)
    overlay = hv.Overlay([large_ones, small_ones, *keys])
    overlay.opts(title=_title(title, subject), legend_position="right", hooks=[add_notes])
    overlay.opts(xlim=(left, left + width), ylim=(-top - height, -top), xaxis=None, yaxis=None)
    return overlay.opts(frame_width=_WIDTH, frame_height=_WIDTH * height // width)
