"""The fold that compares the detailed locations on one chart."""

from functools import partial
from typing import Any

from dashboard.markup.sheet import Parts, plot
from dashboard.page import compiling, limits
from dashboard.page.jobs import CANCELLED
from dashboard.page.tab import Tab
from dashboard.views.locations import headline_picture
from dashboard.views.view import View
from pregcore import InputError, Result, locations
from pregcore.engine.blocks import Progress, part_of
from pregcore.models.base import Model


def run_everywhere(
    view: View, settings: Model, progress: Progress, beside: limits.Cost | None = None
) -> tuple[dict[str, Result], list[str]]:
    """Results for the chosen and the detailed locations, and why any could not run. `beside` is other work to count."""
    places = list(dict.fromkeys([*locations("detailed"), settings.inputs_in().location]))
    settings = limits.affordable(view, settings, len(places), beside)
    limits.admit(settings, limits.of_locations(view, settings, len(places)).then(beside or limits.Cost()), progress)
    results, failures = {}, []
    compiling.wait_for(settings, progress)
    for index, place in enumerate(places):
        try:
            result = settings.elsewhere(place).run(part_of(progress, index, len(places)))
            results[result.settings["location"]] = result
        except InputError as error:
            failures.append(f"{place}: {error}")
    return results, failures


class Locations:
    """It runs only while it is open."""

    def __init__(self, tab: Tab, view: View) -> None:
        self._tab, self._view, self._jobs = tab, view, tab.new_jobs(partial(self._failed, CANCELLED))
        self._wanted: Any = None  # the settings last asked for
        self._answered: Any = None  # those of what is shown
        self._results: dict[str, Result] = {}
        self._place = ""
        self.chosen = ""
        self._offer(view)
        self.failures: list[str] = []
        self.note = ""
        self.parts: Parts = {}

    def follow(self, settings: Model, ready: bool) -> None:
        """It waits until the tab's own result is `ready`."""
        self._wanted = settings.values()
        if "locations" not in self._tab.opened or self._wanted == self._answered:
            self._jobs.cancel()
            return
        self._answered, self.note = None, "Running each location…"
        if not ready:
            self._jobs.cancel()
            return
        run = settings.replace()
        work, done = partial(run_everywhere, self._view, run), partial(self._done, run)
        self._jobs.start("Running the locations", work, done, self._failed, long=True, key=self._wanted)

    def on_compare(self, name: str) -> None:
        self.chosen = name if name in self.choices else self.chosen
        self._draw()

    def _offer(self, view: View) -> None:
        self._headlines = {line.name: line for line in view.headlines if line.compare}
        self.choices = {name: line.label for name, line in self._headlines.items()}
        self.chosen = self.chosen if self.chosen in self.choices else next(iter(self.choices))

    def _done(self, settings: Model, outcome: tuple[dict[str, Result], list[str]]) -> None:
        (self._results, self.failures), self._answered = outcome, self._wanted
        self._place = settings.inputs_in().location
        self._offer(self._view.variant(settings.values()))
        dropped = settings.draws and any(not run.settings["draws"] for run in self._results.values())
        self.note = "These are point values: draws for each location would be too much work." if dropped else ""
        self._draw()

    def _failed(self, message: str) -> None:
        self._results, self.failures, self._answered, self.note = {}, [message], self._wanted, ""
        self._draw()

    def _draw(self) -> None:
        self.parts = {"chart/locations": ""}
        if self._results:
            picture = headline_picture(self._headlines[self.chosen], self._results, highlight=self._place)
            self._tab.pictures["locations"], self.parts["chart/locations"] = picture, plot(picture)
