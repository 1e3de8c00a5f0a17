"""A plot as JSON: the columns and axis ranges with which markup/scripts/plots.js fills a blank figure."""

from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.charts.palette import INK
from dashboard.charts.plot import Axis, Layer, Plot, RuleLine, Shape, take
from pregcore.units import Floats

Columns = dict[str, list[Any]]

# The blank figure's data sources, from back to front.
SOURCES = {
    "areas": ("xs", "ys", "color", "alpha"),
    "boxes": ("left", "bottom", "right", "top", "color", "alpha", "head", "text"),
    "rules": ("xs", "ys", "color"),
    "dashes": ("xs", "ys", "color"),
    "lines": ("xs", "ys", "color"),
    "dots": ("x", "y", "color", "line_color", "size", "alpha", "head", "text"),
    "labels": ("x", "y", "label", "anchor", "color"),
}
_COORDINATES = {"x": ("x", "xs", "left", "right"), "y": ("y", "ys", "bottom", "top")}
_SWAPPED = dict(zip(_COORDINATES["x"] + _COORDINATES["y"], _COORDINATES["y"] + _COORDINATES["x"]))
_MOST_POINTS = 200  # a longer line is thinned
_DIGITS = 5
_ROOM_FOR_VALUES = 0.14


def browser_data(plot: Plot) -> dict[str, Any]:
    """Each axis, and the columns of each of the SOURCES, with x across the page and y up it."""
    sources = _sources(plot)
    levels = [rule.y for rule in plot.rules if rule.x is None and not rule.slope]
    x, y = (
        _axis(plot.x, _coordinates(sources, "x"), plot.horizontal),
        _axis(plot.y, np.r_[_coordinates(sources, "y"), levels]),
    )
    for rule in plot.rules:
        _add(sources["rules"], 1, **_rule_ends(rule, x["limits"], y["limits"]), color=INK)
    if plot.horizontal:
        x, y = y, x
        sources = {name: {_SWAPPED.get(key, key): each[key] for key in each} for name, each in sources.items()}
    log_y = plot.log_y and _axis(plot.log_y, _coordinates(sources, "y"))
    plain = {name: {key: _for_json(each[key]) for key in each} for name, each in sources.items()}
    return {"x": x, "y": y, "log_y": log_y, "sources": plain}


def _sources(plot: Plot) -> dict[str, Columns]:
    sources: dict[str, Columns] = {name: {column: [] for column in columns} for name, columns in SOURCES.items()}
    for layer in plot.layers:
        _draw(sources, _thinned(layer), plot)
    return sources


def _thinned(layer: Layer) -> Layer:
    count = len(layer.rows[layer.x])
    is_series = layer.shape in (Shape.AREA, Shape.LINE, Shape.DASHES) or (layer.shape is Shape.DOTS and layer.role)
    if count <= _MOST_POINTS or not is_series:
        return layer
    return replace(layer, rows=take(layer.rows, np.linspace(0, count - 1, _MOST_POINTS).round().astype(int)))


def _draw(sources: dict[str, Columns], layer: Layer, plot: Plot) -> None:
    rows, lift = layer.rows, layer.rows.get("_lift", 0.0)
    x = _positions(rows[layer.x], plot.x) + layer.offset
    y = rows[layer.y] + lift
    base = (rows[layer.base] if layer.base else np.zeros(len(x))) + lift
    color = layer.color if isinstance(layer.color, str) else [layer.color[key] for key in rows[layer.x].tolist()]
    heads, texts = layer.hover(rows) if layer.hover else ("", "")
    described = {"alpha": layer.alpha, "head": heads, "text": texts}
    match layer.shape:
        case Shape.BARS | Shape.BOXES:
            left, right = (x, rows[layer.x_end]) if layer.x_end else (x - layer.width / 2, x + layer.width / 2)
            _add(sources["boxes"], len(x), left=left, right=right, bottom=base, top=y, color=color, **described)
        case Shape.DOTS | Shape.RINGS:
            fill, line = ("#FFFFFF", "#222222") if layer.shape is Shape.RINGS else (color, color)
            size = rows.get("_size", layer.size)
            _add(sources["dots"], len(x), x=x, y=y, color=fill, line_color=line, size=size, **described)
        case Shape.TEXT:
            _add(sources["labels"], len(x), x=x, y=y, label=rows["_text"], anchor=rows["_anchor"], color=color)
        case Shape.WHISKERS:
            gap = np.full(len(x), np.nan)
            xs, ys = np.column_stack([x, x, gap]).ravel(), np.column_stack([base, y, gap]).ravel()
            _add(sources["lines"], 1, xs=[xs], ys=[ys], color=color)
        case Shape.AREA:
            for run in _stretches(np.isfinite(base + y) & ((y > 0) | (not plot.y.log))):
                xs, ys = np.r_[x[run], x[run][::-1]], np.r_[base[run], y[run][::-1]]
                _add(sources["areas"], 1, xs=[xs], ys=[ys], color=color, alpha=layer.alpha)
        case Shape.LINE | Shape.DASHES:
            _add(sources["lines" if layer.shape is Shape.LINE else "dashes"], 1, xs=[x], ys=[y], color=color)
    unseen = described | {"alpha": 0, "color": color}  # shapes that only carry the hover text
    if layer.hover and layer.shape is Shape.AREA:
        edges = np.r_[x[0], (x[:-1] + x[1:]) / 2, x[-1]]
        _add(sources["boxes"], len(x), left=edges[:-1], right=edges[1:], bottom=base, top=y, **unseen)
    elif layer.hover and layer.shape in (Shape.LINE, Shape.DASHES):
        _add(sources["dots"], len(x), x=x, y=y, line_color=color, size=9, **unseen)


def _positions(values: Any, axis: Axis) -> Floats:
    places = {key: place for place, key in enumerate(axis.categories or ())}
    return np.array([places[key] for key in values.tolist()] if places else values, dtype=float)


def _stretches(present: Any) -> list[Any]:
    """The indices of each stretch with no gap, so that an area is not drawn across missing values."""
    indices = np.flatnonzero(present)
    return [run for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(run)]


def _add(source: Columns, count: int, **columns: Any) -> None:
    for name, values in columns.items():
        values = values.tolist() if isinstance(values, np.ndarray) else values
        source[name] += values if isinstance(values, list) else [values] * count


def _rule_ends(rule: RuleLine, x_limits: list[float], y_limits: list[float]) -> Columns:
    """The ends lie beyond any range that the browser may have kept. Much further, and it would not draw the line."""
    x_far, y_far = (4 * max(map(abs, limits)) for limits in (x_limits, y_limits))
    if rule.x is not None:
        return {"xs": [np.full(2, rule.x, dtype=float)], "ys": [np.array([-y_far, y_far])]}
    xs = np.array([-1.0, 1.0]) * (min(x_far, y_far / rule.slope) if rule.slope else x_far)
    return {"xs": [xs], "ys": [rule.y + rule.slope * xs]}


def _coordinates(sources: dict[str, Columns], way: str) -> Floats:
    columns = [(key, each[key]) for each in sources.values() for key in _COORDINATES[way] if key in each]
    return np.concatenate([part for key, values in columns for part in (values if key in ("xs", "ys") else [values])])


def _axis(axis: Axis, values: Floats, horizontal: bool = False) -> dict[str, Any]:
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    extent = (values.min(), values.max()) if len(values) else (1.0, 1.0)
    ticks, limits = axis.ticks, axis.limits or _fitted(axis, *extent)
    # The browser keeps its present range for as long as that covers this one.
    needed = _fitted(axis._replace(room=min(axis.room / 2, _ROOM_FOR_VALUES)), *extent)
    if axis.categories is not None:
        ticks = dict(enumerate(axis.categories.values()))
        limits = (len(ticks) - 0.4, -0.6) if horizontal else (-0.6, len(ticks) - 0.4)
    return {
        **{name: getattr(axis, name) for name in ("label", "percent", "dollars", "whole", "log")},
        "limits": _for_json(limits),
        "needs": None if axis.limits or axis.categories is not None else _for_json(needed),
        "ticks": ticks and sorted(ticks.items()),
        "grid": axis.categories is None,
    }


def _fitted(axis: Axis, low: float, high: float) -> tuple[float, float]:
    """An axis's limits, with room for values written on bars, and for a slider to move into."""
    if axis.log:
        return low / 1.5, high * 1.5
    if axis.from_zero:
        low, high = min(low, 0), max(high, 0)
    room = (high - low or abs(high) or 1) * axis.room
    return low - (room if not axis.from_zero else min(room, 2 * abs(low))), high + room


def _for_json(values: Any) -> list[Any]:
    """Numbers with only the digits that a screen can show, and None for those that are not finite."""
    if not len(values) or isinstance(values[0], str):
        return list(values)
    if isinstance(values[0], np.ndarray):
        return [_for_json(path) for path in values]
    numbers = np.array(values, dtype=float)
    finite = np.isfinite(numbers)
    scale = 10 ** (_DIGITS - np.ceil(np.log10(abs(numbers), where=finite & (numbers != 0), out=np.zeros(len(numbers)))))
    scale = scale.clip(1, 1e15)
    rounded = np.round(numbers * scale) / scale
    return (rounded if finite.all() else np.where(finite, rounded, np.array(None))).tolist()
