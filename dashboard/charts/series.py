"""Draw series of values as lines or bars, with their expected values, intervals and reference."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dashboard.charts.marks import Axis, Marks
from dashboard.charts.palette import INK, Look
from pregcore.units import Floats


class Series(NamedTuple):
    look: Look
    x: Floats
    at: list[str]  # each x in words
    y: Floats
    expected: Floats | None = None
    interval: tuple[Floats, Floats] | None = None
    colors: list[str] | None = None  # for each bar, where they differ

    def hover(self, axis: Axis, prefix: str = "") -> tuple[list[str], list[str]]:
        heads = [prefix + " · ".join(filter(None, (self.look.label, at))) for at in self.at]
        texts = [axis.text(value) for value in self.y.tolist()]
        if self.interval is not None:
            bounds = zip(texts, *(bound.tolist() for bound in self.interval))
            texts = [f"{text} (95%: {axis.text(low)} to {axis.text(high)})" for text, low, high in bounds]
        if self.expected is not None:
            texts = [f"{text}, expected {axis.text(value)}" for text, value in zip(texts, self.expected.tolist())]
        return heads, texts


def draw_lines(marks: Marks, current: Sequence[Series], reference: Sequence[Series] = ()) -> None:
    """Dots on a line of expected values; without expected values, the line joins the dots."""
    _name_series(marks, current)
    for series in reference:
        marks.path("dashes", series.x, series.y, series.look.color)
    for series in current:
        color = series.look.color
        marks.path("lines", series.x, series.y if series.expected is None else series.expected, color)
        size = 6 if len(series.x) <= 15 else 4 if len(series.x) <= 60 else 3
        visible = series.expected is not None or len(series.x) <= 15
        marks.dots(series.x, series.y, color, *series.hover(marks.y), size=size, alpha=float(visible))
        if series.expected is not None:
            marks.key("Simulated", INK, "dot")
            marks.key("Expected", INK, "line")
        if series.interval is not None:
            marks.band(series.x, *series.interval, color)
    if any(series.interval is not None for series in current):
        marks.key("95% interval", INK, "pale")
    if reference:
        marks.key("Reference", INK, "dash")


def draw_bars(
    marks: Marks,
    current: Sequence[Series],
    reference: Sequence[Series] = (),
    stacked: bool = False,
    step: float = 1,
) -> None:
    """Bars `step` apart, side by side or stacked, each with its reference as a pale twin."""
    _name_series(marks, current)
    slot = 0.8 * step / (1 if stacked else max(len(current), 1))
    width = slot / 2 if reference else slot
    for group, nudge, pale in ((reference, -width / 2, True), (current, (slot - width) / 2, False)):
        base: Any = 0.0
        expected_base: Any = 0.0
        for index, series in enumerate(group):
            x = series.x + nudge + (0 if stacked else slot * (index - (len(group) - 1) / 2))
            hover = series.hover(marks.y, "Reference: " if pale else "")
            edges = (x - width / 2, base, x + width / 2, base + series.y)
            marks.boxes(edges, series.colors or series.look.color, *hover, alpha=0.35 if pale else 1)
            if not pale:
                apart = 0.25 * width * (index - (len(group) - 1) / 2) if stacked else 0  # or whiskers would overlap
                _annotate_bars(marks, series, x + apart * (series.interval is not None), base, expected_base, hover)
            if stacked:
                base = base + np.nan_to_num(series.y)
                expected_base = expected_base + np.nan_to_num(0 if series.expected is None else series.expected)
    if reference:
        marks.key("Reference", INK, "pale")


def _annotate_bars(
    marks: Marks, series: Series, x: Floats, base: Any, expected_base: Any, hover: tuple[list[str], list[str]]
) -> None:
    if series.interval is not None:
        gap = np.full(len(x), np.nan)
        ends = np.column_stack([base + series.interval[0], base + series.interval[1], gap])
        marks.path("lines", np.column_stack([x, x, gap]).ravel(), ends.ravel(), INK)
        marks.key("95% interval", INK, "line")
    if series.expected is not None:
        tops = np.where(series.expected != 0, expected_base + series.expected, np.nan)
        marks.dots(x, tops, "#FFFFFF", *hover, line_color="#222222", size=6 if len(x) <= 15 else 4)
        marks.key("Expected", INK, "ring")


def _name_series(marks: Marks, current: Sequence[Series]) -> None:
    for series in current:
        if series.look.label:
            marks.key(*series.look)


def categories(labels: Sequence[str], flat: bool = False, label: str = "") -> tuple[Floats, Axis]:
    """Positions for named bars and their axis. Flat bars read from the top down."""
    x = np.arange(len(labels), dtype=float)[:: -1 if flat else 1]
    return x, Axis(label, limits=(-0.6, len(labels) - 0.4), ticks=dict(zip(x.tolist(), labels)))
