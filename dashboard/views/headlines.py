"""The numbers at the top of a view: their wording, their national totals, and how they compare across places."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.charts.palette import BLUE, ORANGE
from dashboard.charts.plot import Axis, Plot
from dashboard.charts.series import DataSeries, draw_bars
from pregcore import Result
from pregcore.models.totals import national_count, national_scale
from pregcore.results.display import NO_BENEFIT, brief, dollars
from pregcore.results.uncertainty import interval
from pregcore.units import Floats

BRIEF, DOLLARS = "brief", "dollars"  # formats that stand for the functions `brief` and `dollars`
_NEXT_TO_NOTHING = 1e-4  # zero, but for the formulas' own error

Figures = Any  # a summary with its national_scale, or a table with a row for each of several


class National(NamedTuple):
    """How to get a headline's count for the whole location."""

    of: Callable[[Figures, str, Mapping[str, Any]], Any]  # (figures, the headline's name, settings)
    period: str = " a year"
    label: str = ""  # in place of the headline's own


A_YEAR = National(lambda figures, name, _: figures[f"national_{name}"])
OVER_THE_RUN = National(lambda figures, name, _: national_count(figures, name), "")
EACH_YEAR_OF_THE_RUN = National(lambda figures, name, run: national_count(figures, name, run["years"]))


class Headline(NamedTuple):
    name: str  # in the result's summary
    label: str
    about: str  # shown on hover and focus
    format: str = ",.0f"
    national: National | None = None
    compare: bool = True  # offered in the chart of all locations
    hidden_at_zero: bool = False  # a side effect, which most settings do not have

    @property
    def axis(self) -> Axis:
        return Axis("", percent=self.format.endswith("%"), dollars=self.format == DOLLARS)

    def text(self, value: float) -> str:
        if not math.isfinite(value):
            return NO_BENEFIT if value > 0 else "–"
        write = {BRIEF: brief, DOLLARS: dollars}.get(self.format)
        return write(value) if write else format(value, "z" + self.format).replace("-", "−")

    def change(self, difference: float, with_unit: bool = True) -> str:
        """A difference, with its sign. One between two percentages is in points."""
        text = self.text(difference).replace("%", " points" if with_unit else "")
        return f"+{text}" if math.isfinite(difference) and not text.startswith("−") else text

    def interval(self, result: Result) -> str:
        """The 95% interval as "1 to 2"; empty where there is none."""
        return _from_to(result.interval(self.name), self.text)

    def with_interval(self, result: Result) -> str:
        return self.text(result.summary[self.name]) + (f" ({bounds})" if (bounds := self.interval(result)) else "")

    def nationally(self, result: Result) -> list[str]:
        """The whole location's total, with its own interval if there are draws; nothing where it has no total."""
        if not self.national or not result.has_totals:
            return []
        of, scale = self.national.of, {"national_scale": national_scale(result)}
        total = f"Nationally {brief(of(result.summary | scale, self.name, result.settings))}{self.national.period}"
        if (draws := result.tables.get("draws")) is None:
            return [total]
        lower, upper = interval(of(scale | dict(draws.items()), self.name, result.settings))
        return [f"{total} (95%: {bounds})" if (bounds := _from_to((lower, upper), brief)) else total]

    def details(self, result: Result) -> list[str]:
        """The lines under its value: its interval, its national total and its expected value, where it has them."""
        details = [f"95%: {bounds}"] if (bounds := self.interval(result)) else []
        details += self.nationally(result)
        expected = result.expected.get(self.name, math.nan)
        is_by_chance = not result.by_formulas and not math.isclose(expected, result.summary[self.name])
        if self.compare and is_by_chance and math.isfinite(expected):
            details.append(f"Expected {self.text(expected)}")
        return details

    def is_hidden(self, result: Result) -> bool:
        return self.hidden_at_zero and abs(result.expected.get(self.name, 0)) < _NEXT_TO_NOTHING


def _from_to(bounds: tuple[float, float] | None, write: Callable[[float], str]) -> str:
    is_wide = bounds and bounds[0] < bounds[1] and not math.isclose(*bounds)
    return " to ".join(map(write, bounds)) if bounds and is_wide else ""


class Indicator(NamedTuple):
    """A figure to follow across countries or years: a headline, or its national total."""

    headline: Headline
    is_national: bool = False

    @property
    def name(self) -> str:
        return "national_" * self.is_national + self.headline.name

    def label(self, settings: Mapping[str, Any]) -> str:
        own, national = self.headline.label, self.headline.national
        if national and self.is_national:
            return f"{national.label or own}, nationally{national.period or ' over the run'}"
        return f"{own}, in a cohort of {settings['size']:,}" if national else own

    def values(self, table: pd.DataFrame, settings: Mapping[str, Any]) -> Floats:
        """Its value in each row of a table from `across_countries` or `across_years`."""
        name, national = self.headline.name, self.headline.national
        column = national.of(table, name, settings) if national and self.is_national else table[name]
        return column.to_numpy(dtype=float)

    def text(self, value: float) -> str:
        """Three digits, as no more of them mean anything across countries."""
        if self.axis.percent or (not self.is_national and abs(value) < 1000):
            return self.headline.text(value)
        return self.axis.brief(value)

    @property
    def axis(self) -> Axis:
        return self.headline.axis


def headline_plot(headline: Headline, results: Mapping[str, Result], highlight: str | None = None) -> Plot:
    """One headline as a bar for each of several results."""
    name, runs = headline.name, results.values()
    rows = {"name": np.array(list(results)), name: np.array([run.summary[name] for run in runs], dtype=float)}
    rows[f"expected_{name}"] = np.array([run.expected.get(name, np.nan) for run in runs])
    bounds = np.array([run.interval(name) or (np.nan, np.nan) for run in runs]).T
    if np.isfinite(bounds).any():
        rows[f"lower_{name}"], rows[f"upper_{name}"] = bounds
    values = headline.axis._replace(label=headline.label)
    plot = Plot(Axis("", categories=dict(zip(results, results))), values, horizontal=True)
    colors = {label: ORANGE if label == highlight else BLUE for label in results}
    simulated = all(name in run.expected and not run.by_formulas for run in runs)
    draw_bars(plot, [DataSeries(rows, "name", name, "", colors, simulated)])
    return plot
