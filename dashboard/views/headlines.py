"""The numbers at the top of a view: their wording, their national totals, and how they compare across places."""

import math
from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.charts.estimates import Estimate, has_formulas_intervals
from dashboard.charts.palette import BLUE, ORANGE
from dashboard.charts.plot import Axis, Plot
from dashboard.charts.series import DataSeries, draw_bars
from pregcore import Result
from pregcore.models.open.tables.projection import AVERTED
from pregcore.models.totals import national_count, national_scale
from pregcore.results.display import NO_BENEFIT, brief, dollars, number
from pregcore.results.tables import difference
from pregcore.results.uncertainty import interval
from pregcore.units import Floats

BRIEF, DOLLARS, NUMBER = "brief", "dollars", "number"  # formats that stand for the functions of these names
_WHOLE = ",.0f"
_ROUNDING = 1e-9  # of a figure that is itself a small difference between two totals
_BY_CHANCE = "By chance; expected"
_NEXT_TO_NOTHING = 1e-4  # zero, but for the formulas' own error
_SAME = 1e-6  # the relative change that is only the formulas' own error
_LEAST_RATE = 0.05  # a smaller change in a rate would read as 0.0

Figures = Any  # a summary with its national_scale, or a table with a row for each of several


class National(NamedTuple):
    """How to get a headline's count for the whole location."""

    of: Callable[[Figures, str, Mapping[str, Any]], Any]  # (figures, the headline's name, settings)
    period: str = " a year"
    label: str = ""  # in place of the headline's own
    is_scaled: bool = False  # `of` reads national_scale


A_YEAR = National(lambda figures, name, _: figures[f"national_{name}"])
OVER_THE_RUN = National(lambda figures, name, _: national_count(figures, name), "", is_scaled=True)
EACH_YEAR_OF_THE_RUN = National(lambda figures, name, run: national_count(figures, name, run["years"]), is_scaled=True)


class Change(NamedTuple):
    """A figure less the reference's."""

    value: float
    bounds: tuple[float, float] | None  # its 95% interval, if both ran the same draws


def change_in(name: str, national: National | None, result: Result, reference: Result) -> Change:
    """The change in a summary figure or, with `national`, in the whole location's.

    It is that of the expected values, as a simulation's chance can be far larger than a small change, or of the other
    sign. Simulated draws all have the same seed, and so about the same chance, which is taken out of their interval.
    """
    ours, theirs = (partial(_figure, name, national, run) for run in (result, reference))
    value = difference(
        ours(result.summary | result.expected), theirs(reference.summary | reference.expected), _ROUNDING
    ).item()
    if not result.settings["draws"] == reference.settings["draws"] > 0:
        return Change(value, None)
    drawn = (run.summary | (run.expected if has_formulas_intervals(run) else {}) for run in (result, reference))
    chance = np.nan_to_num(
        difference(ours(next(drawn)), theirs(next(drawn)), _ROUNDING).item() - value, posinf=0, neginf=0
    )
    by_draw = difference(ours(result.tables["draws"]), theirs(reference.tables["draws"]), _ROUNDING)
    return Change(value, tuple(interval(np.atleast_1d(by_draw) - chance)))


def _figure(name: str, national: National | None, result: Result, figures: Figures) -> Floats:
    """From a result's summary, expected values or draws. A run with no target averts nothing."""
    if name not in figures:
        return np.array(0.0 if name.removeprefix("national_") in AVERTED else math.nan)
    if national is None:
        return np.asarray(figures[name], dtype=float)
    if national.is_scaled:
        figures = ChainMap(figures, {"national_scale": national_scale(result)})
    return np.asarray(national.of(figures, name, result.settings), dtype=float)


class Compared(NamedTuple):
    """A figure whose change the sentence gives, when there is a reference."""

    name: str  # in the result's summary
    noun: str  # to follow "1,200 fewer"
    national: National | None = None  # a rate needs none
    agent: str = ""  # what averts it, such as "oral iron"; empty for what the place itself has
    is_cost: bool = False  # of the agent

    def change(self, result: Result, reference: Result) -> Change:
        return change_in(self.name, self._national(result, reference), result, reference)

    def has_changed(self, result: Result, reference: Result) -> bool:
        """By more than the formulas' own error."""
        national = self._national(result, reference)
        expected = (_figure(self.name, national, run, run.summary | run.expected) for run in (result, reference))
        least = 0 if self.national else _LEAST_RATE
        return not math.isclose(*expected, rel_tol=_SAME) and abs(self.change(result, reference).value) > least

    def _national(self, *runs: Result) -> National | None:
        return self.national if all(run.has_totals for run in runs) else None


class Headline(NamedTuple):
    name: str  # in the result's summary
    label: str
    about: str  # shown on hover and focus
    format: str = _WHOLE
    national: National | None = None
    compare: bool = True  # offered in the chart of all locations
    hidden_at_zero: bool = False  # a side effect, which most settings do not have
    label_at: Callable[[Mapping[str, Any]], str] | None = None  # a more exact label, for one run's settings

    def at(self, *runs: Mapping[str, Any]) -> "Headline":
        """With its exact label, if that is the same at the settings of all these runs."""
        labels = set(map(self.label_at, runs)) if self.label_at else ()
        return self._replace(label=next(iter(labels))) if len(labels) == 1 else self

    @property
    def axis(self) -> Axis:
        return Axis("", percent=self.format.endswith("%"), dollars=self.format == DOLLARS)

    def text(self, value: float) -> str:
        if not math.isfinite(value):
            return NO_BENEFIT if value > 0 else "–"
        write = {BRIEF: brief, DOLLARS: dollars, NUMBER: number}.get(self.format)
        if self.format == _WHOLE and abs(value) < 10:  # or a small cohort's interval would read "1 to 1"
            return f"{value:z.2f}".rstrip("0").removesuffix(".").replace("-", "−")
        return (write(value) if write else format(value, "z" + self.format)).replace("-", "−")

    def change(self, amount: float, with_unit: bool = True) -> str:
        """A difference, with its sign. One between two percentages is in points."""
        text = self.text(amount).replace("%", " points" if with_unit else "")
        return f"+{text}" if 0 < amount < math.inf and not self._reads_as_zero(amount) else text

    def _reads_as_zero(self, amount: float) -> bool:
        return math.isfinite(amount) and set(self.text(amount)).isdisjoint("123456789")

    def against(self, result: Result, reference: Result) -> tuple[str, str]:
        """Its change from the reference, and that change's interval. A count's is national, where both have totals."""
        national = self.national if result.has_totals and reference.has_totals else None
        value, bounds = change_in(self.name, national, result, reference)
        if not math.isfinite(value) or not (self.compare or national or value):
            return "", ""
        line = self._replace(format=BRIEF) if national else self
        is_wide = bounds is not None and bounds[0] < bounds[1]
        if line._reads_as_zero(value) and (value or not is_wide):
            return f"{'About the same' if value else 'Same'} as reference{', nationally' * bool(national)}", ""
        amount = line.change(value) if national is None else f"Nationally {line.change(value)}{national.period}"
        if not (bounds and Estimate(value, *bounds).ends(line.text)):
            return f"{amount} from reference", ""
        return f"{amount} from reference", f"({line.change(bounds[0], with_unit=False)} to {line.change(bounds[1])})"

    def interval(self, result: Result) -> str:
        """The 95% interval as "1 to 2"; empty where there is none."""
        return Estimate.of(result, self.name).ends(self.text)

    def with_interval(self, result: Result) -> str:
        return self.text(result.summary[self.name]) + Estimate.of(result, self.name).in_brackets(self.text, "")

    def nationally(self, result: Result) -> list[str]:
        """The whole location's total, with its own interval if there are draws; nothing where it has no total."""
        if not self.national or not result.has_totals:
            return []
        of = partial(_figure, self.name, self.national, result)
        total = f"Nationally {brief(of(result.summary).item())}{self.national.period}"
        if (draws := result.tables.get("draws")) is None:
            return [total]
        lower, upper = interval(of(draws))
        expected = of(result.summary | result.expected).item() if has_formulas_intervals(result) else math.nan
        return [total + Estimate(of(result.summary).item(), lower, upper, expected).in_brackets(brief)]

    def spread(self, result: Result) -> str:
        """Its interval as a line of its own, or why draws gave it none."""
        estimate = Estimate.of(result, self.name)
        if not (ends := estimate.ends(self.text)):
            if result.interval(self.name) and math.isnan(estimate.low) and math.isfinite(estimate.value):
                return "No interval: some draws give no value"
            if not (self.compare and math.isfinite(estimate.low)):
                return ""
            draws = result.tables["draws"][self.name].to_numpy()
            is_fixed = np.allclose(draws, draws[0], rtol=1e-9, atol=0)
            if is_fixed and has_formulas_intervals(result) and (estimate.value or estimate.expected):
                return "Only chance moves it"
            return (
                "No uncertain input moves it"
                if is_fixed and (result.by_formulas or has_formulas_intervals(result))
                else "Too little spread to show"
            )
        if estimate.is_off_by_chance(self.text):
            return f"{_BY_CHANCE} {self.text(estimate.expected)} (95%: {ends})"
        line = estimate.interval(self.text)
        return line[0].upper() + line[1:]

    def details(self, result: Result, with_expected: bool = True) -> list[str]:
        """The lines under its value: its interval, its national total and its expected value, where it has them."""
        details = [*filter(None, [spread := self.spread(result)]), *self.nationally(result)]
        expected = result.expected.get(self.name, math.nan)
        is_by_chance = not result.by_formulas and not math.isclose(expected, result.summary[self.name])
        is_said = spread.startswith(_BY_CHANCE)
        if with_expected and self.compare and is_by_chance and math.isfinite(expected) and not is_said:
            details.append(f"Expected {self.text(expected)}")
        return details

    def is_hidden(self, result: Result) -> bool:
        return self.hidden_at_zero and abs(result.expected.get(self.name, 0)) < _NEXT_TO_NOTHING


class Indicator(NamedTuple):
    """A figure to follow across countries or years: a headline, or its national total."""

    headline: Headline
    is_national: bool = False

    @property
    def name(self) -> str:
        return "national_" * self.is_national + self.headline.name

    def label(self, settings: Mapping[str, Any]) -> str:
        own, national = self.headline.at(settings).label, self.headline.national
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
    draw_bars(plot, [DataSeries(rows, "name", name, "", colors, simulated, any(map(has_formulas_intervals, runs)))])
    return plot
