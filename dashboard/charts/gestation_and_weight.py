"""Plots of births by week of gestation: the histogram of outcomes, and the risk at each week and weight."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.charts.chart import TableChart
from dashboard.charts.palette import INK
from dashboard.charts.plot import REFERENCE, Axis, Layer, Plot, Rows, Shape, rows_of, take, text_layer
from dashboard.charts.series import DataSeries, add_whiskers_and_rings
from pregcore import Result
from pregcore.inputs.measures.lbwsg import GBD, WEEKLY

_BACK_TO_FRONT = ("other", "live_birth", "stillbirth")
_STRIP_ZERO, _STRIP_HEIGHT = -0.15, 0.125  # on the scale of the main axis
_MAGNIFICATIONS = (10, 5, 2, 1)
_LEAST_ON_LOG_SCALE = 1e-6
_VISIBLE_SHARE = 0.002

_RISK_COLORS = {"Under 2": "#FEE8C8", "2–10": "#FDBB84", "10–50": "#F16913", "50–200": "#C02A12", "Over 200": "#7F0000"}
_RISK_EDGES = (2, 10, 50, 200)
_EARLIEST_WEEKS = 20
_LEAST_SHARE = 1e-6  # of births, in a weekly cell that is drawn


@dataclass(frozen=True, kw_only=True)
class Gestation(TableChart):
    """A histogram, over a strip in which the stillbirths are magnified."""

    def draw(self, plot: Plot, result: Result, current: list[DataSeries], reference: list[DataSeries]) -> None:
        current.sort(key=lambda series: _BACK_TO_FRONT.index(series.rows[self.by][0]))
        for series in current:
            plot.layers.append(series.layer(Shape.BARS, offset=0.5, width=0.9, hover=series.hover(plot)))
            add_whiskers_and_rings(plot, series._replace(simulated=_strays(series)), offset=0.5)
        plot.layers += [_outline(plot, series) for series in reference]
        stillbirths = [each for each in (*current, *reference) if each.rows[self.by][0] == "stillbirth"]
        times = _draw_strip(plot, *stillbirths)
        highest = max(series.rows[self.y].max() for series in (*current, *reference))
        ticks = {share / 10: f"{10 * share}%" for share in range(11)}
        ticks |= {_STRIP_ZERO + step: f"{100 * step / times:g}%" for step in (0, 0.05, 0.1)}
        plot.log_y = self.y_axis._replace(log=True, limits=(_LEAST_ON_LOG_SCALE, 1))
        top = math.ceil(highest * 23) / 20  # 15% above the highest bar, and up to the next 5%
        plot.y = self.y_axis._replace(limits=(_STRIP_ZERO, top), ticks=ticks)


def _strays(series: DataSeries) -> bool:
    """Whether chance has taken a bar visibly beyond its whisker. Otherwise, rings would only crowd the chart."""
    if not (series.bounds and series.bounds_by_formulas):
        return False
    low, high = (series.rows[name] for name in series.bounds)
    return bool((abs(series.rows[series.y] - series.rows[series.y].clip(low, high)) > _VISIBLE_SHARE).any())


def _outline(plot: Plot, series: DataSeries) -> Layer:
    rows = take(series.rows, series.rows[series.y] > 0)
    return series.as_reference(plot, Shape.DASHES, rows=rows, color=INK, offset=0.5)


def _draw_strip(plot: Plot, current: DataSeries, reference: DataSeries | None = None) -> int:
    """Draw the stillbirths again below the axis, and return their magnification."""
    highest = max(series.rows[series.y].max() for series in (current, reference or current))
    times = next((times for times in _MAGNIFICATIONS if times * highest <= _STRIP_HEIGHT), 1)

    def magnified(series: DataSeries) -> dict[str, object]:
        shares = series.rows[series.y]
        return series.rows | {
            "_high": np.minimum(times * shares, _STRIP_HEIGHT),
            "_lift": np.full(len(shares), _STRIP_ZERO),
        }

    placing = {"y": "_high", "offset": 0.5, "inset": True}
    plot.layers.append(
        current.layer(Shape.BARS, rows=magnified(current), width=0.9, hover=current.hover(plot), **placing)
    )
    if reference:
        plot.layers.append(
            reference.layer(Shape.DASHES, rows=magnified(reference), color=INK, role=REFERENCE, **placing)
        )
    corner = {"week": np.array([4.0]), "_at": np.array([_STRIP_ZERO + 0.07])}
    plot.layers.append(text_layer(corner, "week", "_at", f"Stillbirths alone, magnified ×{times}", "left", inset=True))
    return times


def risk_map(result: Result, reference: Result | None) -> Plot:
    """A box for each cell of weight and gestation, coloured by its risk, with a circle for its share of births."""
    cells = result.tables["lbwsg"]
    grid = GBD if len(cells) == len(GBD.categories) else WEEKLY
    plot = Plot(
        Axis("Gestation (weeks)", limits=(_EARLIEST_WEEKS, grid.longest_weeks + 0.3)),
        Axis("Birth weight (g)", limits=(0, grid.bands[-1] + 100)),
    )
    rows = rows_of(cells) | {
        "weeks_start": np.maximum(grid.weeks_start, _EARLIEST_WEEKS),
        "weeks_end": grid.weeks_end,
        "grams_start": grid.grams_start,
        "grams_end": grid.grams_start + grid.band_grams,
    }
    if grid is WEEKLY:  # which also has cells such as 5 kg at 22 weeks
        rows = take(rows, ~(rows["share"] < _LEAST_SHARE))
    bands = np.digitize(rows["relative_risk"], _RISK_EDGES)
    edges: dict[str, Any] = {"x": "weeks_start", "x_end": "weeks_end", "base": "grams_start", "y": "grams_end"}
    for band, (label, color) in enumerate(_RISK_COLORS.items()):
        plot.layers.append(
            Layer(Shape.BOXES, take(rows, bands == band), color=color, label=label, hover=_about_cell, **edges)
        )
    middles = {
        "weeks": (rows["weeks_start"] + rows["weeks_end"]) / 2,
        "grams": rows["grams_end"] - grid.band_grams / 2,
    }
    circles = rows | middles | {"_size": 36 * np.sqrt(np.nan_to_num(rows["share"]))}
    plot.layers.append(Layer(Shape.RINGS, circles, "weeks", "grams", label="Share of births"))
    return plot


def _about_cell(rows: Rows) -> tuple[list[str], list[str]]:
    pairs = zip(rows["relative_risk"], np.nan_to_num(rows["share"]))
    return rows["cell"].tolist(), [f"Relative risk {risk:.3g}; {share:.2%} of births" for risk, share in pairs]
