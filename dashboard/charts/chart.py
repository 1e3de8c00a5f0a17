"""The kinds of chart that a view can declare. Each adds intervals and a reference wherever they exist."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field

import numpy as np

from dashboard.charts.palette import BLUE, GREEN, GREY, PURPLE, VERMILION, style_of
from dashboard.charts.plot import Axis, Plot, Rows, RuleLine, Shape, grouped, rows_of, scaled
from dashboard.charts.series import PALE, DataSeries, draw_areas, draw_bars, draw_lines, draw_stacks, how_made
from pregcore import Result
from pregcore.models.totals import national_scale
from pregcore.version import VERSION

NO_TOTALS = "The population is borrowed, so there are no national totals."
NEEDS_DRAWS = "This chart comes with the 95% intervals."
NOT_STORED = "The release that made this result did not work this out."


def where_counted(result: Result) -> str:
    return "nationally" if result.has_totals else "in the cohort"


def national_if_known(name: str, result: Result) -> str:
    """The name of a count's national total, or of the cohort's count in a result that has no totals."""
    return f"national_{name}" if result.has_totals else name


@dataclass(frozen=True, kw_only=True)
class Chart:
    name: str
    title: str
    caption: str = ""
    height: int = 250  # in pixels; charts on the first screen share the window's height instead
    is_of_draws: bool = False  # it draws the draws themselves, and is another chart or none without them

    def plot(self, result: Result, reference: Result | None = None) -> Plot:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class CustomChart(Chart):
    """A chart with a function of its own that makes the plot."""

    draw: Callable[[Result, Result | None], Plot]

    def plot(self, result: Result, reference: Result | None = None) -> Plot:
        return self.draw(result, reference)


@dataclass(frozen=True, kw_only=True)
class TableChart(Chart):
    """Column `y` of a table against column `x`, with a series for each value of `by`."""

    table: str
    x: str
    y: str
    x_axis: Axis = field(default=Axis(""))
    y_axis: Axis
    by: str = ""
    where: Mapping[str, Container[object]] = field(default_factory=dict)
    national: bool = False  # scale `y` up to the nation, and fill in "{where}" in its axis's label
    rows_from: Callable[[Result], Rows] | None = None  # rows to draw in place of the table's own
    rules: Callable[[Result], list[RuleLine]] = lambda result: []

    def plot(self, result: Result, reference: Result | None = None) -> Plot:
        current, y_axis = self.series(result), self.y_axis
        if self.national:
            y_axis = y_axis._replace(label=y_axis.label.format(where=where_counted(result)))
        if not current:
            return Plot(self.x_axis, y_axis, message=NEEDS_DRAWS if result.version == VERSION else NOT_STORED)
        if not result.has_totals and np.isnan(current[0].rows[current[0].y].astype(float)).all():
            return Plot(self.x_axis, y_axis, message=NO_TOTALS)
        if self.national and reference is not None and reference.has_totals != result.has_totals:
            reference = None  # it is on another scale
        plot = Plot(self._x_axis(current[0].rows), y_axis, rules=self.rules(result), by=self.by)
        self.draw(plot, result, current, self.series(reference))
        return plot

    def draw(self, plot: Plot, result: Result, current: list[DataSeries], reference: list[DataSeries]) -> None:
        raise NotImplementedError

    def series(self, result: Result | None) -> list[DataSeries]:
        if result is None or self.table not in result.tables:
            return []
        rows = self.rows_from(result) if self.rows_from else rows_of(result.tables[self.table], self.where)
        y = national_if_known(self.y, result) if self.national else self.y
        rows = rows if y == self.y else scaled(rows, self.y, y, national_scale(result))
        made = how_made(result)
        if self.by:
            parts = grouped(rows, self.by).items()
            return [DataSeries(part, self.x, y, *style_of(key, self.by), *made) for key, part in parts]
        named = rows[self.x].dtype.kind in "OU"
        color = {key: style_of(key, self.x).color for key in rows[self.x].tolist()} if named else BLUE
        return [DataSeries(rows, self.x, y, "", color, *made)]

    def _x_axis(self, rows: Rows) -> Axis:
        if self.x != "age_start" and rows[self.x].dtype.kind not in "OU":
            return self.x_axis
        return self.x_axis._replace(categories={key: style_of(key, self.x).label for key in rows[self.x].tolist()})


@dataclass(frozen=True, kw_only=True)
class Lines(TableChart):
    bin_width: float = 0  # where x is the start of a bin
    guides: Mapping[str, str] = field(default_factory=dict)  # label to column: an input, drawn as a grey area
    formulas: Mapping[str, str] = field(default_factory=dict)  # likewise, drawn as dashed lines

    def draw(self, plot: Plot, result: Result, current: list[DataSeries], reference: list[DataSeries]) -> None:
        offset, rows = self.bin_width / 2, {name: each for name, each in current[0].rows.items() if name != self.by}
        for label, column in self.guides.items():
            plot.layers.append(
                DataSeries(rows, self.x, column, label, GREY).layer(Shape.AREA, alpha=PALE, offset=offset)
            )
        for (label, column), color in zip(self.formulas.items(), (GREEN, VERMILION, PURPLE)):
            formula = DataSeries(rows, self.x, column, label, color)
            plot.layers.append(formula.layer(Shape.DASHES, hover=formula.hover(plot)))
        draw_lines(plot, current, reference, offset)


@dataclass(frozen=True, kw_only=True)
class Bars(TableChart):
    stacked: bool = False
    horizontal: bool = False

    def draw(self, plot: Plot, result: Result, current: list[DataSeries], reference: list[DataSeries]) -> None:
        plot.horizontal = self.horizontal
        if self.stacked:
            draw_stacks(plot, current, reference)
        else:
            draw_bars(plot, current, reference)


@dataclass(frozen=True, kw_only=True)
class Areas(TableChart):
    totals: Callable[[Result], Mapping[str, str]]  # text for the legend, for each value of `by`

    def draw(self, plot: Plot, result: Result, current: list[DataSeries], reference: list[DataSeries]) -> None:
        totals = self.totals(result)
        named = [each._replace(label=f"{each.label}: {totals[each.rows[self.by][0]]}") for each in current]
        draw_areas(plot, named, reference)
