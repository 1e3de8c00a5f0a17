"""The fold that follows each headline from 1990 to 2050."""

from functools import partial
from typing import Any

import pandas as pd

from dashboard.charts.trend import trend_picture
from dashboard.markup.sheet import Parts, plot
from dashboard.page import compiling, limits
from dashboard.page.jobs import CANCELLED
from dashboard.page.tab import Tab
from dashboard.views.indicators import Indicator
from dashboard.views.view import View
from dashboard.words import with_labels
from pregcore import across_years
from pregcore.engine.blocks import Progress
from pregcore.inputs.file import BUILT_IN_YEAR
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.models.base import Model
from pregcore.models.calendar import is_projection
from pregcore.models.sweeps import DATES

_NOT_IN_FORMULAS = ("seed", "draws", "method", "strata")


def formulas_key(settings: Model, *also_ignored: str) -> dict[str, Any]:
    """The settings that a sweep over countries or years depends on."""
    return {name: value for name, value in settings.as_set().items() if name not in (*_NOT_IN_FORMULAS, *also_ignored)}


class Trend:
    """It runs only while it is open. The year slider only moves its marker."""

    def __init__(self, tab: Tab, view: View, settings: Model) -> None:
        self._tab, self._view, self._settings = tab, view, settings
        self._jobs = tab.new_jobs(partial(self._failed, CANCELLED))
        self._wanted: Any = None  # the settings last asked for
        self._answered: Any = None  # those of the table
        self._drawn: Any = None  # the marker's year, and whether the charts are national
        self._table: pd.DataFrame | None = None
        self._table_model = settings
        self.national = True
        self.problems: list[str] = []
        self.parts: Parts = {}

    @property
    def note(self) -> str:
        return "" if self._wanted == self._answered else "Running each year…"

    def titles(self) -> dict[str, str]:
        return {name: each.label(self._table_model.values()) for name, each in self._indicators().items()}

    def follow(self, ready: bool) -> None:
        """It waits until the tab's own result is `ready`."""
        settings, is_open = self._settings, "trend" in self._tab.opened
        has_dates = any(map(settings.as_set().get, DATES))  # which the sweep moves along with the year
        self._wanted = formulas_key(settings) if has_dates else formulas_key(settings, "year")
        if is_open and ready and self._wanted != self._answered:
            run = settings.replace(method="formulas", draws=0)
            work, done = partial(_run, self._view, run), partial(self._done, run)
            self._jobs.start("Running each year", work, done, self._failed, long=True, key=self._wanted)
        else:
            self._jobs.cancel()
        if is_open:
            self._draw()

    def on_national(self, wanted: bool) -> None:
        self.national = bool(wanted)

    def _indicators(self) -> dict[str, Indicator]:
        lines = [Indicator(line, self.national and bool(line.national)) for line in self._view.headlines]
        return {f"trend_{each.headline.name}": each for each in lines if each.is_national or each.headline.compare}

    def _done(self, settings: Model, table: pd.DataFrame) -> None:
        self._table, self._table_model, self._answered, self._drawn = table, settings, self._wanted, None
        failed = table[table["problem"] != ""].head(1)
        self.problems = [
            f"Some years are left out. In {row.year}: {with_labels(row.problem, self._view.model)}"
            for row in failed.itertuples()
        ]
        self._draw()

    def _failed(self, message: str) -> None:
        self._table, self._answered, self.problems = None, self._wanted, [with_labels(message, self._view.model)]
        self.parts = dict.fromkeys(self.parts, "")

    def _draw(self) -> None:
        year = self._settings.year or BUILT_IN_YEAR
        if self._table is None or self._drawn == (year, self.national):
            return
        self._drawn, years = (year, self.national), self._table["year"].to_numpy()
        for name, each in self._indicators().items():
            axis = each.axis._replace(from_zero=bool(each.headline.national))
            values = each.values(self._table, self._table_model.values())
            self._tab.pictures[name] = picture = trend_picture(years, values, each.name, axis, year)
            self.parts[f"chart/{name}"] = plot(picture, self._table_model.location)


def _run(view: View, settings: Model, progress: Progress) -> pd.DataFrame:
    """Every fifth year where each is slow: for a region, for IV iron, for a projection, or with the user's files."""
    is_slow = settings.inputs_in().members or settings.inputs or "scale_up_year" in settings.declarations()
    is_slow = is_slow or is_projection(settings)
    years = {*range(FIRST_YEAR, LAST_YEAR + 1, 5 if is_slow else 1), BUILT_IN_YEAR, LAST_ESTIMATE}
    limits.admit(settings, limits.of_trend(view, settings, len(years)), progress)
    compiling.wait_for(settings, progress)
    return across_years(settings, sorted(years), progress)
