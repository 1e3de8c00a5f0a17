"""The fold that compares all locations on one chart."""

from typing import Any

import panel_material_ui as pmui

from dashboard import markup
from dashboard.page.jobs import Jobs
from dashboard.page.limits import affordable
from dashboard.page.panes import ChartCard, Fold, column, html, row
from dashboard.views.locations import headline_marks
from dashboard.views.view import View
from pregcore import InputError, Result, locations
from pregcore.engine.blocks import Progress, no_progress, part_of
from pregcore.models.base import Model


def run_everywhere(settings: Model, progress: Progress = no_progress) -> tuple[dict[str, Result], list[str]]:
    """Results for the chosen and all built-in locations, and why any could not run."""
    places = list(dict.fromkeys([*locations(), settings.resolve_inputs().location]))
    results, failures = {}, []
    for index, place in enumerate(places):
        try:
            result = settings.elsewhere(place).run(part_of(progress, index, len(places)))
            results[result.settings["location"]] = result
        except InputError as error:
            failures.append(f"{place}: {error}")
    return results, failures


class LocationsFold(Fold):
    """It runs only while it is open."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._settings: Model | None = None
        self._results: dict[str, Result] = {}
        self.card: ChartCard | None = None
        self._headlines = {line.label: line for line in view.headlines if line.compare}
        self._choice = pmui.Select(label="Compare", options=list(self._headlines), size="small", margin=0, width=280)
        self._message, self._holder = html(), column()
        self._jobs = Jobs(lambda error: self._done(({}, [error])), self.close)
        parts = (row(self._choice), self._message, self._holder, self._jobs.layout)
        super().__init__("All locations", *parts, on_toggle=self._run, visible=view.comparable)
        self._choice.param.watch(self._draw, "value")

    def show(self, settings: Model) -> None:
        self._settings = settings
        self._run()

    def stop(self) -> None:
        self._jobs.cancel()

    def _run(self) -> None:
        settings = self._settings
        if settings is None or not self.is_open:
            self.stop()
            return

        def work(progress: Progress) -> tuple[dict[str, Result], list[str]]:
            return run_everywhere(affordable(self._view, settings, runs=len(locations())), progress)

        self._jobs.start("Running all locations", work, self._done, long=True)

    def _done(self, outcome: tuple[dict[str, Result], list[str]]) -> None:
        self._results, failures = outcome
        dropped = (
            self._settings and self._settings.draws and any(not run.settings["draws"] for run in self._results.values())
        )
        note = (
            "These are point values: draws for every location would be too much work for the page." if dropped else ""
        )
        self._message.object = markup.parts.messages(failures) + markup.parts.paragraph(note)
        self._holder.visible = bool(self._results)
        self._draw()

    def _draw(self, *_: Any) -> None:
        if not self._results or self._settings is None:
            return
        chosen = self._settings.resolve_inputs().location
        marks = headline_marks(self._headlines[self._choice.value], self._results, highlight=chosen)
        if self.card is None:
            self.card = ChartCard("Every location at the current settings, on the same random numbers", marks, 360)
            self._holder.objects = [self.card.layout]
        self.card.show(marks)
        self.card.push()
