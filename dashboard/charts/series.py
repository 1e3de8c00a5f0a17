"""Draw series of values as lines, bars or areas, with their expected values, intervals and reference."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dashboard.charts.palette import BLUE, INK, text_on
from dashboard.charts.picture import (
    EXPECTED_VALUE,
    INTERVAL,
    REFERENCE,
    SIMULATED,
    Hover,
    Layer,
    Picture,
    Shape,
    text_layer,
)
from dashboard.charts.rows import Rows, take
from pregcore.results.tables import EXPECTED
from pregcore.units import Floats

PALE = 0.3
_FEW_BARS = 5
_ROOM_FOR_TEXT = 0.12  # the share of the axis that a value takes up


class Series(NamedTuple):
    rows: Rows
    x: str
    y: str
    label: str = ""
    color: str | Mapping[Any, str] = BLUE
    simulated: bool = False  # so that its expected values say something more

    @property
    def expected(self) -> str | None:
        return EXPECTED + self.y if self.simulated and EXPECTED + self.y in self.rows else None

    @property
    def bounds(self) -> tuple[str, str] | None:
        return (f"lower_{self.y}", f"upper_{self.y}") if f"lower_{self.y}" in self.rows else None

    def layer(self, shape: Shape, **changes: Any) -> Layer:
        own: dict[str, Any] = {"rows": self.rows, "x": self.x, "y": self.y, "color": self.color, "label": self.label}
        return Layer(shape, **own | changes)

    def as_reference(self, picture: Picture, shape: Shape, **changes: Any) -> Layer:
        return self.layer(shape, role=REFERENCE, hover=self.hover(picture, f"{REFERENCE}: "), **changes)

    def hover(self, picture: Picture, prefix: str = "") -> Hover:
        x, y, opening = picture.x, picture.y, f"{prefix}{self.label} · " if self.label else prefix

        def describe(rows: Rows) -> tuple[list[str], list[str]]:
            if names := x.categories:
                heads = [opening + names[key] for key in rows[self.x].tolist()]
            else:
                heads = [f"{opening}{x.label}: {text}" for text in x.texts(rows[self.x])]
            texts = y.texts(rows[self.y])
            if self.bounds:
                ends = zip(texts, *(y.texts(rows[bound]) for bound in self.bounds))
                texts = [f"{value} (95%: {low} to {high})" for value, low, high in ends]
            if self.expected:
                texts = [f"{value}, expected {mean}" for value, mean in zip(texts, y.texts(rows[self.expected]))]
            return heads, texts

        return describe


def draw_lines(picture: Picture, current: Sequence[Series], reference: Sequence[Series] = (), nudge: float = 0) -> None:
    """Dots on a line of expected values; without expected values, the line joins the dots."""
    add = picture.layers.append
    for series in reference:
        add(series.as_reference(picture, Shape.DASHES, nudge=nudge))
    for series in current:
        count, hover = len(series.rows[series.x]), series.hover(picture)
        if series.bounds:
            lower, upper = series.bounds
            add(series.layer(Shape.AREA, base=lower, y=upper, role=INTERVAL, alpha=PALE, nudge=nudge))
        if series.expected:
            size = 6 if count <= 15 else 4 if count <= 60 else 3
            add(series.layer(Shape.LINE, y=series.expected, role=EXPECTED_VALUE, nudge=nudge))
            add(series.layer(Shape.DOTS, role=SIMULATED, nudge=nudge, size=size, hover=hover))
        else:
            add(series.layer(Shape.LINE, nudge=nudge, hover=hover))


def draw_bars(picture: Picture, current: Sequence[Series], reference: Sequence[Series] = ()) -> None:
    """Side by side, each with its value, and with its reference as a pale twin."""
    slot = 0.8 / max(len(current), 1)
    width = slot / 2 if reference else slot
    nudges = [slot * (index - (len(current) - 1) / 2) + (slot - width) / 2 for index in range(len(current))]
    for series, nudge in zip(reference, nudges):
        picture.layers.append(series.as_reference(picture, Shape.BARS, alpha=PALE, nudge=nudge - width, width=width))
    for series, nudge in zip(current, nudges):
        picture.layers.append(series.layer(Shape.BARS, nudge=nudge, width=width, hover=series.hover(picture)))
    for series, nudge in zip(current, nudges):
        annotate(picture, series, nudge)
        values = series.rows[series.y]
        reach = np.array([series.rows[name] for name in (series.y, series.expected, *(series.bounds or ())) if name])
        reach = np.where(np.isposinf(reach), _open_end(series), reach)
        tips = np.where(values < 0, np.fmin.reduce(reach), np.fmax.reduce(reach))
        _write_beyond(picture, series, values, np.nan_to_num(tips), nudge)


def draw_stacks(picture: Picture, current: Sequence[Series], reference: Sequence[Series] = ()) -> None:
    """Stacked bars, with their values where those fit, and with their totals unless all are 100%.

    Intervals and expected values would overlap, and are left to the hover text.
    """
    width, nudge = (0.4, 0.2) if reference else (0.8, 0)
    for series in _stacked(reference):
        picture.layers.append(series.as_reference(picture, Shape.BARS, alpha=PALE, nudge=-nudge, width=width))
    parts = _stacked(current)
    totals = np.nansum([series.rows[series.y] for series in parts], axis=0)
    for series in parts:
        picture.layers.append(series.layer(Shape.BARS, nudge=nudge, width=width, hover=series.hover(picture)))
    if picture.flat or not reference:  # upright bars beside their twins are too narrow
        for series in parts:
            _write_inside(picture, series, _ROOM_FOR_TEXT * abs(totals).max(), nudge)
    if not np.allclose(totals[totals != 0], 1):
        tops = np.nansum([np.maximum(series.rows[series.y], 0) for series in parts], axis=0)
        _write_beyond(picture, current[0], totals, tops, nudge)


def draw_areas(picture: Picture, current: Sequence[Series], reference: Sequence[Series] = ()) -> None:
    """Stacked, under the outlines of the reference's."""
    for series in _stacked(current):
        picture.layers.append(series.layer(Shape.AREA, alpha=0.9, hover=series.hover(picture)))
    for series in _stacked(reference):
        picture.layers.append(series.as_reference(picture, Shape.DASHES, color=INK))


def annotate(picture: Picture, series: Series, nudge: float) -> None:
    """Whiskers and rings on a series of bars."""
    if series.bounds:
        lower, upper = series.bounds
        rows = series.rows | {upper: np.where(np.isposinf(series.rows[upper]), _open_end(series), series.rows[upper])}
        whiskers = {"rows": rows, "base": lower, "y": upper, "color": INK, "role": INTERVAL, "nudge": nudge}
        picture.layers.append(series.layer(Shape.WHISKERS, **whiskers))
    if series.expected:
        rows = take(series.rows, series.rows[series.expected] != 0)
        picture.layers.append(
            series.layer(Shape.RINGS, rows=rows, y=series.expected, role=EXPECTED_VALUE, nudge=nudge, size=5)
        )


def _open_end(series: Series) -> float:
    """How far to draw an interval that has no upper limit: beyond all the others."""
    values = np.array([series.rows[name] for name in (series.y, *(series.bounds or ()))], dtype=float)
    return 1.5 * float(values[np.isfinite(values)].max(initial=0))


def _stacked(parts: Sequence[Series]) -> list[Series]:
    """Each on top of those before it, or below them where it is negative."""
    stacked = []
    above: Any = 0.0
    below: Any = 0.0
    for series in parts:
        values = np.nan_to_num(series.rows[series.y])
        stacked.append(series._replace(rows=series.rows | {"_lift": np.where(values < 0, below, above)}))
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    return stacked


def _write_inside(picture: Picture, series: Series, shortest: float, nudge: float) -> None:
    values, color = series.rows[series.y], text_on(str(series.color))
    fits = values > shortest
    rows, texts = take(series.rows | {"_middle": values / 2}, fits), _texts(picture, values)[fits]
    picture.layers.append(text_layer(rows, series.x, "_middle", texts, "center", color, nudge=nudge))


def _write_beyond(picture: Picture, series: Series, values: Floats, tips: Floats, nudge: float) -> None:
    tips = np.maximum(tips, 0) if picture.flat else tips  # there is no room to the left
    for rule in picture.rules:  # which would run through the text
        tips = np.where((tips < rule.y) & (rule.y < tips + _ROOM_FOR_TEXT * tips.max()), rule.y, tips)
    anchors = "left" if picture.flat else np.where(tips < 0, "top", "bottom")
    rows = series.rows | {"_tip": tips}
    picture.layers.append(text_layer(rows, series.x, "_tip", _texts(picture, values), anchors, nudge=nudge))


def _texts(picture: Picture, values: Floats) -> Any:
    """With the decimals of the largest. Upright bars in a crowd have room for two digits, and none for a zero."""
    bars = [layer.rows[layer.y] for layer in picture.layers if layer.shape is Shape.BARS]
    crowded = not picture.flat and len(values) > _FEW_BARS
    digits = 2 if crowded else 3 if picture.y.percent else 4
    decimals = digits - 1 - math.floor(math.log10(np.nanmax([1e-9, *abs(np.concatenate(bars))])))
    decimals = decimals if crowded else max(decimals, 0)  # so that a count of 625 reads as it does on its card
    is_left_to_brief = picture.y.dollars | (abs(values) >= 10.0 ** (2 - decimals))  # or it would be rounded twice
    shown = np.where(is_left_to_brief, values, np.round(values, decimals)).tolist()
    return np.array(["" if crowded and not value else picture.y.brief(value) for value in shown])
