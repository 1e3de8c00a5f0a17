"""A picture as the columns and ranges that the browser pours into a blank figure."""

from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.charts.palette import INK
from dashboard.charts.picture import Axis, Layer, Picture, Rule, Shape
from dashboard.charts.rows import take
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
_ALONG = {"x": ("x", "xs", "left", "right"), "y": ("y", "ys", "bottom", "top")}
_SWAPPED = dict(zip(_ALONG["x"] + _ALONG["y"], _ALONG["y"] + _ALONG["x"]))
_MOST_POINTS = 200  # a longer line is thinned
_DIGITS = 5
_ROOM_FOR_VALUES = 0.14


def frame(picture: Picture) -> dict[str, Any]:
    sources = _sources(picture)
    levels = [rule.y for rule in picture.rules if rule.x is None and not rule.slope]
    x, y = _axis(picture.x, _along(sources, "x"), picture.flat), _axis(picture.y, np.r_[_along(sources, "y"), levels])
    for rule in picture.rules:
        _add(sources["rules"], 1, **_across(rule, x["limits"], y["limits"]), color=INK)
    if picture.flat:
        x, y = y, x
        sources = {name: {_SWAPPED.get(key, key): each[key] for key in each} for name, each in sources.items()}
    log_y = picture.log_y and _axis(picture.log_y, _along(sources, "y"))
    plain = {name: {key: _plain(each[key]) for key in each} for name, each in sources.items()}
    return {"x": x, "y": y, "log_y": log_y, "sources": plain}


def _sources(picture: Picture) -> dict[str, Columns]:
    sources: dict[str, Columns] = {name: {column: [] for column in columns} for name, columns in SOURCES.items()}
    for layer in picture.layers:
        _draw(sources, _thinned(layer), picture)
    return sources


def _thinned(layer: Layer) -> Layer:
    count = len(layer.rows[layer.x])
    is_series = layer.shape in (Shape.AREA, Shape.LINE, Shape.DASHES) or (layer.shape is Shape.DOTS and layer.role)
    if count <= _MOST_POINTS or not is_series:
        return layer
    return replace(layer, rows=take(layer.rows, np.linspace(0, count - 1, _MOST_POINTS).round().astype(int)))


def _draw(sources: dict[str, Columns], layer: Layer, picture: Picture) -> None:
    rows, lift = layer.rows, layer.rows.get("_lift", 0.0)
    x = _positions(rows[layer.x], picture.x) + layer.nudge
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
            for run in _unbroken(np.isfinite(base + y) & ((y > 0) | (not picture.y.log))):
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


def _unbroken(present: Any) -> list[Any]:
    """The indices of each stretch with no gap, so that an area is not drawn across missing values."""
    indices = np.flatnonzero(present)
    return [run for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(run)]


def _add(source: Columns, count: int, **columns: Any) -> None:
    for name, values in columns.items():
        values = values.tolist() if isinstance(values, np.ndarray) else values
        source[name] += values if isinstance(values, list) else [values] * count


def _across(rule: Rule, x_limits: list[float], y_limits: list[float]) -> Columns:
    """Far enough to cross any range that the browser may be holding. Much further, and it would not draw the dots."""
    x_far, y_far = (4 * max(map(abs, limits)) for limits in (x_limits, y_limits))
    if rule.x is not None:
        return {"xs": [np.full(2, rule.x, dtype=float)], "ys": [np.array([-y_far, y_far])]}
    xs = np.array([-1.0, 1.0]) * (min(x_far, y_far / rule.slope) if rule.slope else x_far)
    return {"xs": [xs], "ys": [rule.y + rule.slope * xs]}


def _along(sources: dict[str, Columns], way: str) -> Floats:
    columns = [(key, each[key]) for each in sources.values() for key in _ALONG[way] if key in each]
    return np.concatenate([part for key, values in columns for part in (values if key in ("xs", "ys") else [values])])


def _axis(axis: Axis, values: Floats, flat: bool = False) -> dict[str, Any]:
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    extent = (values.min(), values.max()) if len(values) else (1.0, 1.0)
    ticks, limits = axis.ticks, axis.limits or _fitted(axis, *extent)
    # Any range that holds this will do.
    needed = _fitted(axis._replace(room=min(axis.room / 2, _ROOM_FOR_VALUES)), *extent)
    if axis.categories is not None:
        ticks = dict(enumerate(axis.categories.values()))
        limits = (len(ticks) - 0.4, -0.6) if flat else (-0.6, len(ticks) - 0.4)
    return {
        **{name: getattr(axis, name) for name in ("label", "percent", "dollars", "whole", "log")},
        "limits": _plain(limits),
        "needs": None if axis.limits or axis.categories is not None else _plain(needed),
        "ticks": ticks and list(ticks.items()),
        "grid": axis.categories is None,
    }


def _fitted(axis: Axis, low: float, high: float) -> tuple[float, float]:
    """With room for values written on bars, and for a slider to move into."""
    if axis.log:
        return low / 1.5, high * 1.5
    if axis.from_zero:
        low, high = min(low, 0), max(high, 0)
    room = (high - low or abs(high) or 1) * axis.room
    return low - (room if not axis.from_zero else min(room, 2 * abs(low))), high + room


def _plain(values: Any) -> list[Any]:
    """As JSON can hold them: only the digits that a screen can show, and None for what cannot be drawn."""
    if not len(values) or isinstance(values[0], str):
        return list(values)
    if isinstance(values[0], np.ndarray):
        return [_plain(path) for path in values]
    numbers = np.array(values, dtype=float)
    finite = np.isfinite(numbers)
    scale = 10 ** (_DIGITS - np.ceil(np.log10(abs(numbers), where=finite & (numbers != 0), out=np.zeros(len(numbers)))))
    scale = scale.clip(1, 1e15)
    rounded = np.round(numbers * scale) / scale
    return (rounded if finite.all() else np.where(finite, rounded, np.array(None))).tolist()
