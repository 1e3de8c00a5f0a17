"""Plots by calendar year: a projection's past, trend and target, and one headline from 1990 to 2050."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dashboard.charts.chart import NO_TOTALS, Chart, national_if_known, where_counted
from dashboard.charts.palette import AGE_COLORS, style_of
from dashboard.charts.plot import COMPANION_PREFIXES, Axis, Plot, Rows, RuleLine, Shape, grouped, rows_of
from dashboard.charts.series import DataSeries, draw_lines, how_made
from pregcore import Result
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.models.open.tables.projection import (
    AVERTED,
    FAMILY_COMPLETE_AGE,
    TREND,
    last_complete_generation,
    target_changes,
)
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.results.tables import names
from pregcore.units import Floats, Ints

YEARS = Axis("Year", whole=True, from_zero=False, room=0.02)

_ALL_YEARS = Axis("Year", whole=True, limits=(FIRST_YEAR, LAST_YEAR))
_YEAR, _PATH = "calendar_year", "path"
_SHOWN_AGES = range(15, 50)


@dataclass(frozen=True, kw_only=True)
class ProjectionChart(Chart):
    """One column by year: its past, and then its trend and its path to the target."""

    column: str
    axis: Axis
    national: bool = False  # it needs the location's own population
    un_column: str = ""  # the UN's figure, to draw beside it

    def plot(self, result: Result, reference: Result | None = None) -> Plot:
        if self.national and not result.has_totals:
            return Plot(YEARS, self.axis, message=NO_TOTALS)
        past, future = result.tables["past"], result.tables["by_year"]
        plot = Plot(_calendar(result), self.axis, rules=self._target(result), by=_PATH)
        _add_known(plot, Shape.LINE, _series(past, _YEAR, self.column, self.column, "past"))
        _add_paths(plot, result, reference, "by_year", _YEAR, self.column)
        if self.un_column:
            both = {name: np.concatenate([past[name], future[name]]) for name in (_YEAR, self.un_column)}
            _add_known(plot, Shape.DASHES, _series(both, _YEAR, self.un_column, self.column, "un"))
        return plot

    def _target(self, result: Result) -> list[RuleLine]:
        if (targets := result.tables.get("targets")) is None:
            return []
        goal = dict(zip(targets["indicator"], targets["target"])).get(self.column, np.nan)
        return [RuleLine(f"Target for {result.settings['reach_by']}", y=goal)] if np.isfinite(goal) else []


def fertility_by_age(result: Result, reference: Result | None) -> Plot:
    """A line for each age group, on the run's own path. Intervals or a reference would make them unreadable."""
    past, future = (
        grouped(rows_of(result.tables[name], {"age_start": _SHOWN_AGES}), "age_start")
        for name in ("past_fertility", "fertility_by_year")
    )
    first = RuleLine("Start", x=result.tables["by_year"][_YEAR].iloc[0] - 0.5)
    plot = Plot(_calendar(result), Axis("Per woman a year", room=0.1), rules=[first], by="age_start")
    series = []
    for (age, rows), color in zip(future.items(), AGE_COLORS):
        joined = {name: np.concatenate([past[age][name], rows[name]]) for name in past[age]}
        series.append(DataSeries(joined, _YEAR, "asfr", style_of(age, "age_start").label, color))
    draw_lines(plot, series)
    return plot


def family_sizes(result: Result, reference: Result | None) -> Plot:
    born, axis = YEARS._replace(label="Year of the woman's own birth"), Axis("Births per woman", room=0.2)
    if result.tables["generations"]["completed_family_size"].isna().all():
        return Plot(born, axis, message="No generation's fertility is known at every age.")
    plot = Plot(born, axis, by=_PATH)
    if last_complete := last_complete_generation(result):
        plot.rules.append(RuleLine(f"Aged {FAMILY_COMPLETE_AGE} as the run ends", x=last_complete))
    _add_paths(plot, result, reference, "generations", "born", "completed_family_size")
    return plot


def averted(result: Result, reference: Result | None) -> Plot:
    """A line for each outcome that the target changes."""
    axis = Axis(f"Averted {where_counted(result)}")
    changed = {
        key: national_if_known(name, result) for key, name in zip(names(Outcome), AVERTED) if result.expected[name]
    }
    if not changed:
        why = (
            "The trend alone gets there."
            if result.expected["trend_gets_there"] == 1
            else "Set a target, or move a slider."
        )
        return Plot(YEARS, axis, message=f"Both paths are the same. {why}")

    def series(run: Result | None) -> list[DataSeries]:
        if run is None or "targets" not in run.tables or run.has_totals != result.has_totals:
            return []
        rows = run.tables["by_year"]
        return [_series(rows, _YEAR, name, "averted", key, "outcome", how_made(run)) for key, name in changed.items()]

    plot = Plot(YEARS, axis, by="outcome")
    draw_lines(plot, series(result), series(reference))
    return plot


def trend_plot(years: Ints, values: Floats, name: str, axis: Axis, chosen: int) -> Plot:
    """One figure from year to year, dashed where it is projected, with a rule at the `chosen` year."""
    if not np.isfinite(values).any():
        return Plot(_ALL_YEARS, axis, message="It has no value at these settings.")
    low, high = np.nanmin(values), np.nanmax(values)
    if not axis.from_zero and low > 0:  # with a margin, or the smallest change would fill the chart
        axis = axis._replace(limits=(0.95 * low, 1.05 * high))
    plot = Plot(_ALL_YEARS, axis._replace(room=0.1), rules=[RuleLine(str(chosen), chosen)])
    for label, shape, kept in (
        ("Past years", Shape.LINE, years <= LAST_ESTIMATE),
        ("Projected years", Shape.DASHES, years >= LAST_ESTIMATE),
    ):
        series = DataSeries({"year": years[kept], name: values[kept]}, "year", name, label)
        plot.layers.append(series.layer(shape, hover=series._replace(label="").hover(plot)))
    return plot


def _calendar(result: Result) -> Axis:
    first, last = result.tables["past"][_YEAR].iloc[0], result.tables["by_year"][_YEAR].iloc[-1]
    return YEARS._replace(limits=(first - 1, last + 1))


def _add_paths(plot: Plot, result: Result, reference: Result | None, table: str, x: str, column: str) -> None:
    """Draw the result's trend and path to the target, and of a reference only the latter."""
    draw_lines(plot, _paths(result, table, x, column), _paths(reference, table, x, column)[-1:])


def _paths(result: Result | None, table: str, x: str, column: str) -> list[DataSeries]:
    """The trend, and then the path to the target if that differs."""
    if result is None or table not in result.tables or not {x, column} <= set(result.tables[table]):
        return []
    rows = result.tables[table]
    has_target = TREND + column in rows
    differ = target_changes(result, table, column)
    paths = {"trend": TREND + column, "to_target": column} if differ else {"trend": column}
    series = [_series(rows, x, name, column, key, made=how_made(result)) for key, name in paths.items()]
    return series if differ else [series[0]._replace(label="Both paths" if has_target else "Projection")]


def _series(
    table: pd.DataFrame | Rows, x: str, column: str, y: str, key: str, by: str = _PATH, made: tuple[bool, ...] = ()
) -> DataSeries:
    """`column`, with its expected value and bounds, renamed `y` so that all the chart's series share a name."""
    wanted = {x: x} | {prefix + y: prefix + column for prefix in COMPANION_PREFIXES if prefix + column in table}
    rows = {name: np.asarray(table[own]) for name, own in wanted.items()}
    return DataSeries({by: np.full(len(rows[x]), key)} | rows, x, y, *style_of(key), *made)


def _add_known(plot: Plot, shape: Shape, series: DataSeries) -> None:
    if np.isfinite(series.rows[series.y]).any():
        plot.layers.append(series.layer(shape, hover=series.hover(plot)))
