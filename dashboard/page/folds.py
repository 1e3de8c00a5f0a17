"""The folds under a model's charts. Each does its work only while it is open."""

from functools import partial
from typing import Any

import pandas as pd

from dashboard.charts.chart import Chart
from dashboard.charts.lifelines import SAMPLE
from dashboard.charts.plot import Axis, Plot
from dashboard.charts.subject import Subject
from dashboard.charts.time_series import trend_plot
from dashboard.markup.rendering import Parts, plot_html, result_macros
from dashboard.page import compiling, limits
from dashboard.page.run_stages import RunStage, Shown
from dashboard.page.tab import CANCELLED, Tab
from dashboard.views.caveats import with_any_intervals
from dashboard.views.differences import NOT_IN_FORMULAS, subject_of_places, subject_of_settings
from dashboard.views.headlines import Indicator, headline_plot
from dashboard.views.view import View
from pregcore import InputError, Result, across_years, locations
from pregcore.engine.progress import Progress, part_of
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.messages import Message
from pregcore.models.settings import Runnable
from pregcore.models.sweeps import DATES, first_problem


class HowItWorksFold:
    """The state diagram of the result, and lifelines from a small simulation of its own."""

    def __init__(self, tab: Tab, view: View) -> None:
        self._tab, self._view, self._jobs = tab, view, tab.new_jobs()
        self._shown: Shown | None = None  # in the diagram
        self._sampled: Any = None  # the settings whose lifelines are drawn
        self.parts: Parts = {}

    def follow(self, shown: Shown) -> None:
        if "workings" not in self._tab.opened or self._view.diagram is None:
            return
        if shown is not self._shown:
            self._shown, self.parts["diagram"] = shown, result_macros.diagram(self._view.diagram(shown.result))
        if self._view.lifelines:
            self._follow_lifelines(self._view.lifelines, shown)

    def _follow_lifelines(self, chart: Chart, shown: Shown) -> None:
        plain = shown.stage.replace(strata=False, all_shifts=False, draws=0, simulate_draws=False).settings
        sample = plain.replace(size=min(plain.size, SAMPLE), method="simulation")  # the same first women
        if (key := sample.values()) == self._sampled:
            self._jobs.cancel()
            return

        def work(progress: Progress) -> Plot:
            compiling.wait_for(sample, progress)
            return chart.plot(sample.run(progress)).about(subject_of_settings(sample, "size", "method"))

        def show(plot: Plot) -> None:
            self._sampled, self._tab.plots["lifelines"] = key, plot
            self.parts["chart/lifelines"] = plot_html(plot)

        def fail(error: InputError) -> None:
            show(Plot(Axis(""), Axis(""), message=self._tab.worded(error)))

        self._jobs.start(RunStage(sample, None).label(), work, show, fail, long=not compiling.is_ready(sample), key=key)


def formulas_key(settings: Runnable, *also_ignored: str) -> dict[str, Any]:
    """The settings that a sweep over countries or years depends on."""
    ignored = ("seed", "draws", "simulate_draws", "method", "strata", *also_ignored)
    return {name: value for name, value in settings.as_set().items() if name not in ignored}


class YearsFold:
    """Each headline from 1990 to 2050. The year slider only moves the charts' marker."""

    def __init__(self, tab: Tab, view: View) -> None:
        self._tab, self._view = tab, view
        self._jobs = tab.new_jobs(partial(self._fail, CANCELLED))
        self._wanted: Any = None  # the key of the current settings
        self._answered: Any = None  # that of the table, or of the failure
        self._drawn: Any = None  # the marker's year, and whether the charts are national
        self._table: pd.DataFrame | None = None
        self._table_settings = tab.page.settings
        self.national = True
        self.problems: list[str] = []
        self.parts: Parts = {}

    @property
    def note(self) -> str:
        return "" if self._wanted == self._answered else "Running each year…"

    def titles(self) -> dict[str, str]:
        return {name: each.label(self._table_settings.values()) for name, each in self._indicators().items()}

    def follow(self, ready: bool) -> None:
        """Run the current settings, once the tab's own result is `ready`."""
        settings, is_open = self._tab.page.settings, "trend" in self._tab.opened
        has_dates = any(map(settings.as_set().get, DATES))  # which the sweep moves along with the year
        self._wanted = formulas_key(settings) if has_dates else formulas_key(settings, "year")
        if is_open and ready and self._wanted != self._answered:
            run = settings.replace(method="formulas", draws=0)
            work, show = partial(_run_years, self._view, run), partial(self._show, run)
            self._jobs.start("Running each year", work, show, self._fail, long=True, key=self._wanted)
        else:
            self._jobs.cancel()
        if is_open:
            self._draw()

    def on_national(self, wanted: bool) -> None:
        self.national = bool(wanted)

    def _indicators(self) -> dict[str, Indicator]:
        lines = [Indicator(line, self.national and bool(line.national)) for line in self._view.headlines]
        return {f"trend_{each.headline.name}": each for each in lines if each.is_national or each.headline.compare}

    def _show(self, settings: Runnable, outcome: tuple[pd.DataFrame, list[Message]]) -> None:
        self._table, problems = outcome
        self._table_settings, self._answered, self._drawn = settings, self._wanted, None
        self.problems = [self._tab.worded(each) for each in problems]
        self._draw()

    def _fail(self, reason: str | InputError) -> None:
        self._table, self._answered, self.problems = None, self._wanted, [self._tab.worded(reason)]
        self.parts = dict.fromkeys(self.parts, "")

    def _draw(self) -> None:
        year = self._tab.page.settings.year or BUILT_IN_YEAR
        if self._table is None or self._drawn == (year, self.national):
            return
        self._drawn, years = (year, self.national), self._table["year"].to_numpy()
        about = subject_of_settings(self._table_settings, *NOT_IN_FORMULAS)._replace(period=f"{years[0]}–{years[-1]}")
        for name, each in self._indicators().items():
            axis = each.axis._replace(from_zero=bool(each.headline.national))
            values = each.values(self._table, self._table_settings.values())
            self._tab.plots[name] = plot = trend_plot(years, values, each.name, axis, year).about(about)
            self.parts[f"chart/{name}"] = plot_html(plot)


def _run_years(view: View, settings: Runnable, progress: Progress) -> tuple[pd.DataFrame, list[Message]]:
    """A row for each year, and why the first year that is blank could not run.

    Only every fifth year is run where each is slow: for a region, IV iron, children, a projection, or the user's files.
    """
    is_slow = settings.inputs_in().members or settings.inputs or "scale_up_year" in settings.declarations()
    is_slow = is_slow or settings.is_projection
    years = {*range(FIRST_YEAR, LAST_YEAR + 1, 5 if is_slow else 1), BUILT_IN_YEAR, LAST_ESTIMATE}
    limits.admit(settings, limits.of_trend(view, settings, len(years)), progress)
    compiling.wait_for(settings, progress)
    table = across_years(settings, sorted(years), progress)
    for year in table["year"][table["problem"] != ""].head(1):
        return table, [Message(f"Some years are left out. In {year}: ", first_problem(table))]
    return table, []


class LocationsFold:
    """One headline in the chosen location and in each of the detailed ones."""

    def __init__(self, tab: Tab, view: View) -> None:
        self._tab, self._view = tab, view
        self._jobs = tab.new_jobs(partial(self._fail, CANCELLED))
        self._wanted: Any = None  # the current settings' values
        self._answered: Any = None  # those of the results, or of the failure
        self._results: dict[str, Result] = {}
        self._highlighted, self._subject = "", Subject()
        self.chosen = ""
        self._offer_headlines(view)
        self.failures: list[str] = []
        self.note = ""
        self.parts: Parts = {}

    def follow(self, ready: bool) -> None:
        """Run the current settings, once the tab's own result is `ready`."""
        self._wanted = self._tab.page.settings.values()
        is_due = "locations" in self._tab.opened and self._wanted != self._answered
        if is_due:
            self._answered, self.note = None, "Running each location…"
        if is_due and ready:
            run = (
                RunStage(self._tab.page.settings, None).replace(decision_draws=None).settings
            )  # no headline needs them
            work, show = partial(run_locations, self._view, run), partial(self._show, run)
            self._jobs.start("Running the locations", work, show, self._fail, long=True, key=self._wanted)
        else:
            self._jobs.cancel()

    def on_compare(self, name: str) -> None:
        self.chosen = name if name in self.choices else self.chosen
        self._draw()

    def _offer_headlines(self, view: View) -> None:
        self._headlines = {line.name: line for line in view.headlines if line.compare}
        self.choices = {name: line.label for name, line in self._headlines.items()}
        self.chosen = self.chosen if self.chosen in self.choices else next(iter(self.choices))

    def _show(self, settings: Runnable, outcome: tuple[dict[str, Result], list[Message]]) -> None:
        self._results, failures = outcome
        self.failures, self._answered = [self._tab.worded(each) for each in failures], self._wanted
        self._highlighted, self._subject = settings.inputs_in().location, subject_of_places(settings)
        self._offer_headlines(self._view.variant(settings.values()))
        lost_draws = settings.draws and any(not result.settings["draws"] for result in self._results.values())
        self.note = (
            "A bar with no whisker is a point value: its draws cannot work, or are too much work." if lost_draws else ""
        )
        self._draw()

    def _fail(self, reason: str | InputError) -> None:
        self._results, self.failures, self._answered, self.note = {}, [self._tab.worded(reason)], self._wanted, ""
        self._draw()

    def _draw(self) -> None:
        self.parts = {"chart/locations": ""}
        if self._results:
            plot = headline_plot(self._headlines[self.chosen], self._results, highlight=self._highlighted)
            plot = plot.about(self._subject)
            self._tab.plots["locations"], self.parts["chart/locations"] = plot, plot_html(plot)


def run_locations(
    view: View, settings: Runnable, progress: Progress, beside: limits.Workload = limits.NO_WORK
) -> tuple[dict[str, Result], list[Message]]:
    """Results for the chosen and the detailed locations, and why any could not run. `beside` is other work to count."""
    names = list(dict.fromkeys([*locations("detailed"), settings.inputs_in().location]))
    settings = limits.affordable(view, settings, names, beside)
    limits.admit(settings, limits.of_locations(view, settings, names).plus(beside), progress)
    compiling.wait_for(settings, progress)
    by_location, failures = {}, []
    for index, name in enumerate(names):
        try:
            result = with_any_intervals(settings.elsewhere(name), part_of(progress, index, len(names)))
            by_location[result.settings["location"]] = result
        except InputError as error:
            failures.append(Message(f"{name}: ", error))
    return by_location, failures
