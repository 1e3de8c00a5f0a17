"""One model's tab: its settings, the run that follows them, and what is shown of the result."""

from collections.abc import Callable
from typing import Any, NamedTuple

import panel as pn
import panel_material_ui as pmui

from dashboard import markup
from dashboard.page.controls import Controls
from dashboard.page.display import Display
from dashboard.page.downloads import ReportFold, TablesFold
from dashboard.page.jobs import Jobs
from dashboard.page.limits import check_work, is_live
from dashboard.page.locations import LocationsFold
from dashboard.page.panes import Fold, button, column, html, row
from dashboard.views.view import View
from pregcore import InputError, Result
from pregcore.engine.blocks import Progress, part_of
from pregcore.models.base import Model
from pregcore.settings import as_text

# The reference takes these from the current settings, so that both runs follow the same women.
COMMON = ("size", "seed", "draw", "draws", "method")


class Shown(NamedTuple):
    settings: Model
    result: Result
    pinned: Model | None
    reference: Result | None


class Board:
    def __init__(self, view: View, settings: Model, on_settled: Callable[[], None]) -> None:
        self.view, self.settings = view, settings
        self.pinned: Model | None = None
        self.shown: Shown | None = None
        self.error: str | None = None
        self.in_sight = True
        self._on_settled = on_settled
        self.jobs = Jobs(self._run_failed, self._cancelled)
        self.controls = Controls(view, settings, self.refresh, self._fail)

        self._uncertainty = pmui.Switch(label="95% intervals", value=settings.draws > 0, size="small", margin=(4, 14))
        self._uncertainty.param.watch(self._switch_uncertainty, "value")
        self._pin = button("Pin as reference", lambda: self.pin(None if self.pinned else self.settings))
        self._pin_note = html(margin=(0, 14))
        self._uncertainty.visible = self._pin.visible = view.comparable
        actions = row(self._pin, button("Reset", self.reset))
        actions.margin = (6, 14, 10, 14)
        self.sidebar = column(
            self.controls.main, self._uncertainty, actions, self._pin_note, self.controls.folds, gap=0
        )

        self._message = html(visible=False)
        self.display = Display(view)
        self._sources = html()
        self._sources_fold = Fold("Inputs and their sources", self._sources, on_toggle=self._show_sources)
        self.locations, self.tables, self.report = LocationsFold(view), TablesFold(), ReportFold()
        self._results = column(
            *(part.layout for part in (self.display, self.locations, self.tables, self.report, self._sources_fold)),
            Fold("Assumptions and limits", html(markup.parts.bullets(view.model.assumptions))).layout,
        )
        intro = html(markup.parts.paragraph(view.intro, "intro"))
        self.main = column(intro, self._message, self._results, self.jobs.layout)
        settings.param.watch(self._settings_changed, list(settings.declarations()))

    @property
    def result(self) -> Result:
        """The result of the current settings, waited for if it is still running."""
        if not self.in_sight:
            return self.settings.run()
        self.jobs.wait()
        if self.error or self.shown is None:
            raise InputError(self.error or "Nothing has run yet.")
        return self.shown.result

    def pin(self, reference: Model | None) -> None:
        self.pinned = None if reference is None else reference.replace()
        self._pin.label = "Clear reference" if self.pinned else "Pin as reference"
        self.refresh()

    def reset(self) -> None:
        """Back to the default settings, keeping what the visitor chose on the Inputs tab."""
        defaults = self.view.settings().values()
        for kept in ("inputs", "like", "year"):
            del defaults[kept]
        self.pinned = None
        self.settings.param.update(**defaults)
        self.controls.show_settings()
        self.pin(None)

    def refresh(self, *_: Any) -> None:
        """Show the quick part at once; once no slider is held, add the intervals and the rest."""
        with pn.io.hold():  # one message to the browser, as each costs the server milliseconds
            if not self.controls.dragging:
                self._on_settled()
            if self.in_sight:
                self._run(self._first_pass(), "Simulating")

    def stop(self) -> None:
        self.in_sight = False
        self.jobs.cancel()
        self.locations.stop()

    def _settings_changed(self, *events: Any) -> None:
        if any(event.name == "inputs" for event in events):
            self.controls.offer_locations()
        self.controls.show_settings()
        self._uncertainty.value = self.settings.draws > 0
        self.refresh()

    def _switch_uncertainty(self, event: Any) -> None:
        if event.new != (self.settings.draws > 0):
            self.settings.draws = event.new

    def _first_pass(self) -> Model:
        return self.settings.replace(draws=0, **self.view.first_pass)

    def _run(self, settings: Model, label: str, second_pass: bool = False) -> None:
        pinned = self.pinned and self.pinned.replace(
            **{name: value for name, value in settings.values().items() if name in (*COMMON, *self.view.first_pass)}
        )
        known: list[tuple[Any, Any]] = [] if self.shown is None else [self.shown[:2], self.shown[2:]]

        def result_of(model: Model, progress: Progress) -> Result:
            check_work(self.view, model)
            for earlier, result in known:
                if earlier is not None and earlier.values() == model.values():
                    return result
            return model.run(progress)

        def work(progress: Progress) -> Shown:
            runs = 2 if pinned else 1
            result = result_of(settings, part_of(progress, 0, runs))
            return Shown(settings, result, pinned, pinned and result_of(pinned, part_of(progress, 1, runs)))

        self.jobs.start(label, work, self._show, long=second_pass or not is_live(self.view, settings))

    def _show(self, shown: Shown) -> None:
        self.shown = shown
        self._say(None)
        dragging = self.controls.dragging
        self.display.show(shown.result, shown.reference, hold_axes=dragging)
        self._pin_note.object = markup.parts.paragraph(_describe(shown))
        self.tables.show(shown.result)
        self.report.show(shown.settings, shown.result, shown.reference)
        if dragging:
            return
        self._show_sources()
        if shown.settings.values() != self.settings.values():
            label = f"Running {self.settings.draws} draws" if self.settings.draws else "Simulating"
            self._run(self.settings.replace(), label, second_pass=True)
        else:
            self.locations.show(shown.settings)

    def _show_sources(self) -> None:
        if self.shown and self._sources_fold.is_open:
            self._sources.object = markup.sources(self.shown.result)

    def _first_pass_stands(self) -> bool:
        return self.shown is not None and self.shown.settings.values() == self._first_pass().values()

    def _run_failed(self, message: str) -> None:
        if self._first_pass_stands():
            self._say(f"Only the point values are shown. {message}")
            self._results.visible = True
        else:
            self._fail(message)

    def _cancelled(self) -> None:
        if self._first_pass_stands():
            self.settings.param.update(draws=0, **self.view.first_pass)
        else:
            self._fail("The run was cancelled. Change a setting to run again.")

    def _fail(self, message: str) -> None:
        self.jobs.cancel()
        self._say(message)

    def _say(self, error: str | None) -> None:
        """An error hides the last result, which no longer matches the controls."""
        self.error = error
        self._message.param.update(object=markup.parts.messages([error] if error else []), visible=bool(error))
        self._results.visible = not error


def _describe(shown: Shown) -> str:
    if shown.pinned is None:
        return ""
    current, pinned = shown.settings.values(), shown.pinned
    differences = [
        f"{pinned.declaration(name).label} {as_text(value) if value not in (None, ()) else 'none'}"
        for name, value in pinned.values().items()
        if value != current[name]
    ]
    return (
        f"Reference: {'; '.join(differences) or 'these settings'}. It shares the current size, seed, draws and method."
    )
