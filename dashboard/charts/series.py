"""Draw series of values as lines, bars or areas, with their expected values, intervals and reference."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dashboard.charts.estimates import has_formulas_intervals
from dashboard.charts.palette import BLUE, INK, text_on
from dashboard.charts.plot import (
    EXPECTED_INTERVAL,
    EXPECTED_VALUE,
    INTERVAL,
    REFERENCE,
    SIMULATED,
    Hover,
    Layer,
    Plot,
    Rows,
    Shape,
    take,
    text_layer,
)
from pregcore import Result
from pregcore.results.tables import EXPECTED
from pregcore.units import Floats

PALE = 0.3
_FEW_BARS = 5
_SPREAD = 1.12
_ROOM_FOR_TEXT = 0.12  # the share of the axis that a value takes up


class DataSeries(NamedTuple):
    """One line, or one set of bars: the column `y` against the column `x`."""

    rows: Rows
    x: str
    y: str
    label: str = ""
    color: str | Mapping[Any, str] = BLUE
    simulated: bool = False  # only then do its expected values differ from it
    bounds_by_formulas: bool = False  # it is simulated, and its intervals are around its expected values
    longest: float = math.inf  # a whisker is cut off here

    @property
    def expected(self) -> str | None:
        return EXPECTED + self.y if self.simulated and EXPECTED + self.y in self.rows else None

    @property
    def bounds(self) -> tuple[str, str] | None:
        return (f"lower_{self.y}", f"upper_{self.y}") if f"lower_{self.y}" in self.rows else None

    @property
    def interval_role(self) -> str:
        return EXPECTED_INTERVAL if self.bounds_by_formulas else INTERVAL

    def layer(self, shape: Shape, **changes: Any) -> Layer:
        own: dict[str, Any] = {"rows": self.rows, "x": self.x, "y": self.y, "color": self.color, "label": self.label}
        return Layer(shape, **own | changes)

    def as_reference(self, plot: Plot, shape: Shape, **changes: Any) -> Layer:
        return self.layer(shape, role=REFERENCE, hover=self.hover(plot, f"{REFERENCE}: "), **changes)

    def hover(self, plot: Plot, prefix: str = "") -> Hover:
        x, y, opening = plot.x, plot.y, f"{prefix}{self.label} · " if self.label else prefix

        def describe(rows: Rows) -> tuple[list[str], list[str]]:
            if names := x.categories:
                heads = [opening + names[key] for key in rows[self.x].tolist()]
            else:
                heads = [f"{opening}{x.label}: {text}" for text in x.texts(rows[self.x])]
            pieces = [y.texts(rows[self.y])]
            if self.expected:
                pieces.append([f", expected {mean}" for mean in y.texts(rows[self.expected])])
            if self.bounds:  # after the number that they are around
                ends = zip(*(y.texts(rows[bound]) for bound in self.bounds))
                intervals = [f" (95%: {low} to {high})" if low != high else "" for low, high in ends]
                pieces.insert(2 if self.bounds_by_formulas else 1, intervals)
            return heads, list(map("".join, zip(*pieces)))

        return describe


def how_made(result: Result) -> tuple[bool, bool]:
    """`simulated` and `bounds_by_formulas`, for a series of this result."""
    return not result.by_formulas, has_formulas_intervals(result)


def draw_lines(
    plot: Plot, current: Sequence[DataSeries], reference: Sequence[DataSeries] = (), offset: float = 0
) -> None:
    """Simulated values as dots, on a line of expected values. Without expected values, just a line."""
    add, alpha = plot.layers.append, PALE if len(current) <= 2 else PALE / len(current)  # bands lie over each other
    for series in reference:
        add(series.as_reference(plot, Shape.DASHES, offset=offset))
    for series in current:
        count, hover = len(series.rows[series.x]), series.hover(plot)
        if series.bounds:
            lower, upper = series.bounds
            add(series.layer(Shape.AREA, base=lower, y=upper, role=series.interval_role, alpha=alpha, offset=offset))
        if series.expected:
            size = 6 if count <= 15 else 4 if count <= 60 else 3
            add(series.layer(Shape.LINE, y=series.expected, role=EXPECTED_VALUE, offset=offset))
            add(series.layer(Shape.DOTS, role=SIMULATED, offset=offset, size=size, hover=hover))
        else:
            add(series.layer(Shape.LINE, offset=offset, hover=hover))


def draw_bars(
    plot: Plot, current: Sequence[DataSeries], reference: Sequence[DataSeries] = (), texts: Sequence[str] = ()
) -> None:
    """Bars side by side, each with its value or one of `texts` on it, and the reference's as a pale bar beside it."""
    slot = 0.8 / max(len(current), 1)
    width = slot / 2 if reference else slot
    offsets = [slot * (index - (len(current) - 1) / 2) + (slot - width) / 2 for index in range(len(current))]
    for series, offset in zip(reference, offsets):
        plot.layers.append(series.as_reference(plot, Shape.BARS, alpha=PALE, offset=offset - width, width=width))
    for series, offset in zip(current, offsets):
        plot.layers.append(series.layer(Shape.BARS, offset=offset, width=width, hover=series.hover(plot)))
    for series, offset in zip(current, offsets):
        add_whiskers_and_rings(plot, series, offset)
        values = series.rows[series.y]
        reach = np.array([series.rows[name] for name in (series.y, series.expected, *(series.bounds or ())) if name])
        reach = _as_drawn(series, reach)
        tips = np.where(values < 0, np.fmin.reduce(reach), np.fmax.reduce(reach))
        # Thin bars across the page leave their values too little height, so those use some of the gaps too.
        spread = _SPREAD if plot.horizontal and len(current) > 1 else 1
        _write_beyond(plot, series, values, np.nan_to_num(tips), spread * offset, texts)


def draw_stacks(plot: Plot, current: Sequence[DataSeries], reference: Sequence[DataSeries] = ()) -> None:
    """Stacked bars, with their values where those fit, and with their totals unless all are 100%.

    Intervals and expected values would overlap, and are left to the hover text.
    """
    width, offset = (0.4, 0.2) if reference else (0.8, 0)
    for series in _stacked(reference):
        plot.layers.append(series.as_reference(plot, Shape.BARS, alpha=PALE, offset=-offset, width=width))
    parts = _stacked(current)
    totals = np.nansum([series.rows[series.y] for series in parts], axis=0)
    for series in parts:
        plot.layers.append(series.layer(Shape.BARS, offset=offset, width=width, hover=series.hover(plot)))
    if plot.horizontal or not reference:  # upright bars beside a reference's are too narrow for text
        for series in parts:
            _write_inside(plot, series, _ROOM_FOR_TEXT * abs(totals).max(), offset)
    if not np.allclose(totals[totals != 0], 1):
        tops = np.nansum([np.maximum(series.rows[series.y], 0) for series in parts], axis=0)
        _write_beyond(plot, current[0], totals, tops, offset)


def draw_areas(plot: Plot, current: Sequence[DataSeries], reference: Sequence[DataSeries] = ()) -> None:
    """Stacked areas, with the reference's as dashed outlines."""
    for series in _stacked(current):
        plot.layers.append(series.layer(Shape.AREA, alpha=0.9, hover=series.hover(plot)))
    for series in _stacked(reference):
        plot.layers.append(series.as_reference(plot, Shape.DASHES, color=INK))


def add_whiskers_and_rings(plot: Plot, series: DataSeries, offset: float) -> None:
    """On a series of bars, a whisker for each interval and a ring for each expected value."""
    if series.bounds:
        lower, upper = series.bounds
        rows = series.rows | {upper: _as_drawn(series, series.rows[upper])}
        whiskers = {"rows": rows, "base": lower, "y": upper, "color": INK, "offset": offset}
        plot.layers.append(series.layer(Shape.WHISKERS, role=series.interval_role, **whiskers))
    if series.expected:
        rows = take(series.rows, series.rows[series.expected] != 0)
        plot.layers.append(
            series.layer(Shape.RINGS, rows=rows, y=series.expected, role=EXPECTED_VALUE, offset=offset, size=5)
        )


def _as_drawn(series: DataSeries, ends: Floats) -> Floats:
    """An interval that has no upper limit is drawn beyond all the others."""
    values = np.array([series.rows[name] for name in (series.y, *(series.bounds or ()))], dtype=float)
    beyond = 1.5 * values[np.isfinite(values)].max(initial=0)
    return np.minimum(np.where(np.isposinf(ends), beyond, ends), series.longest)


def _stacked(parts: Sequence[DataSeries]) -> list[DataSeries]:
    """Give each series the column _lift, which puts it on top of those before it, or below if it is negative."""
    stacked = []
    above: Any = 0.0
    below: Any = 0.0
    for series in parts:
        values = np.nan_to_num(series.rows[series.y])
        stacked.append(series._replace(rows=series.rows | {"_lift": np.where(values < 0, below, above)}))
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    return stacked


def _write_inside(plot: Plot, series: DataSeries, shortest: float, offset: float) -> None:
    values, color = series.rows[series.y], text_on(str(series.color))
    fits = values > shortest
    rows, texts = take(series.rows | {"_middle": values / 2}, fits), _texts(plot, values)[fits]
    plot.layers.append(text_layer(rows, series.x, "_middle", texts, "center", color, offset=offset))


def _write_beyond(
    plot: Plot, series: DataSeries, values: Floats, tips: Floats, offset: float, texts: Sequence[str] = ()
) -> None:
    """Write each value just past the tip of its bar or whisker."""
    tips = np.maximum(tips, 0) if plot.horizontal else tips  # there is no room to the left
    anchors = "left" if plot.horizontal else np.where(tips < 0, "top", "bottom")
    rows = series.rows | {"_tip": tips}
    written = np.array(texts) if texts else _texts(plot, values)
    plot.layers.append(text_layer(rows, series.x, "_tip", written, anchors, offset=offset))


def _texts(plot: Plot, values: Floats) -> Any:
    """Bars' values, to as many decimals as the largest needs. Many upright bars get two digits, and no zeros."""
    bars = [layer.rows[layer.y] for layer in plot.layers if layer.shape is Shape.BARS]
    crowded = not plot.horizontal and len(values) > _FEW_BARS
    digits = 2 if crowded else 3 if plot.y.percent else 4
    decimals = digits - 1 - math.floor(math.log10(np.nanmax([1e-9, *abs(np.concatenate(bars))])))
    decimals = decimals if crowded else max(decimals, 0)  # so that a count of 625 reads as it does on its card
    is_large = plot.y.dollars | (abs(values) >= 10.0 ** (2 - decimals))  # `brief` rounds these itself
    shown = np.where(is_large, values, np.round(values, decimals)).tolist()
    return np.array(["" if crowded and not value else plot.y.brief(value) for value in shown])
