"""A picture as HoloViews elements, whose data are its table's own rows and columns."""

from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # hv.extension() would break offline notebooks
import pandas as pd
from bokeh.models import CustomJSTickFormatter, NumeralTickFormatter
from bokeh.transform import dodge

from dashboard.charts.picture import REFERENCE, Axis, Layer, Picture, Rule, Shape
from dashboard.charts.rows import grouped
from dashboard.words import words

hv.Store.set_current_backend("bokeh")

_WIDTH, _MARGINS = 760, 110
_ALIGNMENTS = {"left": ("left", "middle"), "right": ("right", "middle"), "top": ("center", "top")}
_ALIGNMENTS |= {"bottom": ("center", "bottom"), "center": ("center", "middle")}


def overlay(picture: Picture, height: int, title: str) -> hv.Overlay:
    layers = [layer for layer in picture.layers if len(layer.rows[layer.x]) and not layer.inset]
    elements = []
    for (stack, _), group in groupby(layers, lambda layer: (layer.stack, layer.role)):
        same = list(group)
        elements += [_stack(picture, same)] if stack else [each for layer in same for each in _elements(picture, layer)]
    elements += [_rule(rule) for rule in picture.rules]
    frame = {"invert_axes": picture.flat, "invert_yaxis": picture.flat, "width": _WIDTH, "height": height + _MARGINS}
    frame |= (
        {"show_grid": True, "legend_position": "right"} | _axis_options("x", picture.x) | _axis_options("y", picture.y)
    )
    return hv.Overlay(elements or [hv.Scatter([])]).opts(title=f"{title}. {picture.message}".strip(". "), **frame)


def _elements(picture: Picture, layer: Layer) -> list[hv.Element]:
    if layer.shape is Shape.TEXT:
        return [
            _labels(picture, replace(layer, rows=rows), side) for side, rows in grouped(layer.rows, "_anchor").items()
        ]
    table, y, base = _table(layer), layer.y, layer.base
    if "_lift" in layer.rows:
        lift = layer.rows["_lift"]
        table = table.assign(stack_top=table[y] + lift, stack_base=(table[base] if base else 0) + lift)
        y, base = "stack_top", "stack_base"
    color = layer.color if isinstance(layer.color, str) else hv.dim(layer.x).categorize(dict(layer.color))
    style: dict[str, Any] = {"color": color, "alpha": layer.alpha}
    make = partial(_element, picture, layer)
    match layer.shape:
        case Shape.BARS:
            element = make(hv.Bars, table, y).opts(bar_width=layer.width, line_alpha=0, **style)
        case Shape.BOXES if layer.x_end:
            corners = [layer.x, base, layer.x_end, y]
            return [make(hv.Rectangles, table, corners=corners).opts(line_color="white", **style)]
        case Shape.BOXES:
            table = table.assign(length=table[y] - table[base])
            element = make(hv.Spikes, table, "length").opts(position=table[base].iloc[0], line_width=14, **style)
        case Shape.AREA:
            element = make(hv.Area, table, y, *([base] if base else [])).opts(line_alpha=0, **style)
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
    return [_placed(element, picture, layer)]


def _stack(picture: Picture, layers: list[Layer]) -> hv.Bars:
    first, by = layers[0], str(layers[0].stack)
    table = pd.concat(map(_table, layers), ignore_index=True)
    bars = _element(picture, replace(first, label=""), hv.Bars, table, first.y, corners=[first.x, by])
    colors = {layer.rows[by][0]: layer.color for layer in layers}
    bars = bars.opts(stacked=True, color=hv.dim(by).categorize(colors), alpha=first.alpha, line_alpha=0)
    return _placed(bars.opts(bar_width=first.width), picture, first)


def _labels(picture: Picture, layer: Layer, side: str) -> hv.Labels:
    rows, (align, baseline) = layer.rows, _ALIGNMENTS[side]
    table = _table(layer).assign(
        label_at=rows[layer.y] + rows.get("_lift", 0), label=[f" {text} " for text in rows["_text"]]
    )
    labels = _element(picture, layer, hv.Labels, table, "label", corners=[layer.x, "label_at"])
    style = {"text_color": layer.color, "text_font_size": "11px", "text_align": align, "text_baseline": baseline}
    return _placed(labels.opts(**style), picture, layer)


def _table(layer: Layer) -> pd.DataFrame:
    return pd.DataFrame({name: column for name, column in layer.rows.items() if not name.startswith("_")})


def _element(picture: Picture, layer: Layer, kind: Any, table: pd.DataFrame, *values: Any, corners: Any = None) -> Any:
    """Every other column is a value dimension too, so that it can be selected by and shows on hover."""
    keys = corners or [layer.x]
    others = [name for name in table if name not in (*keys, *values)]
    dimensions = [[hv.Dimension(name, label=words(name)) for name in names] for names in (keys, [*values, *others])]
    label = (
        layer.role
        if layer.role == REFERENCE or (layer.shape is Shape.RINGS and layer.role)
        else layer.label or layer.role
    )
    element = kind(table, *dimensions, label=label, **({"group": layer.role} if layer.role else {}))
    return element.opts(tools=["hover"]) if layer.hover else element


def _placed(element: Any, picture: Picture, layer: Layer) -> Any:
    """Moved along x as it is drawn, so that its data keep the table's values."""
    if not layer.nudge:
        return element
    keys = list(picture.x.categories or ())
    spacing = keys[1] - keys[0] if len(keys) > 1 and not isinstance(keys[0], str) else 1

    def nudge(plot: Any, _: Any) -> None:
        glyph, way = plot.handles["glyph"], "y" if plot.invert_axes else "x"
        name, span = "base" if hasattr(glyph, "base") else way, getattr(plot.state, f"{way}_range")
        field = getattr(glyph, name)
        if isinstance(field := getattr(field, "field", field), str):
            setattr(glyph, name, dodge(field, layer.nudge * spacing, span if hasattr(span, "factors") else None))

    return element.opts(hooks=[nudge])


def _rule(rule: Rule) -> hv.Element:
    if rule.x is not None:
        line = hv.VLine(rule.x, label=rule.label)
    else:
        line = hv.Slope(rule.slope, rule.y, label=rule.label) if rule.slope else hv.HLine(rule.y, label=rule.label)
    return line.opts(color="grey", line_width=1)


def _axis_options(way: str, axis: Axis) -> dict[str, Any]:
    options: dict[str, Any] = {f"{way}label": axis.label, f"log{way}": axis.log}
    if named := axis.categories or (way == "x" and axis.ticks):
        names = {str(key): label for key, label in named.items()}
        options[f"{way}formatter"] = CustomJSTickFormatter(
            code="return names.get?.(`${tick}`) ?? names[tick] ?? ''", args={"names": names}
        )
    elif axis.percent or axis.dollars:
        options[f"{way}formatter"] = NumeralTickFormatter(format="0.[0000]%" if axis.percent else "$0,0")
    return options
