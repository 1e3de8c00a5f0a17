"""What the World and Places tabs share: they run the open model in many places, by its formulas."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from dashboard.markup.rendering import Parts
from dashboard.page import compiling, limits
from dashboard.page.controls import LOCAL, Control, Controls
from dashboard.page.folds import formulas_key
from dashboard.page.page import Page
from dashboard.page.tab import CANCELLED, Tab
from dashboard.views import VIEWS
from dashboard.views.place_figures import PlaceFigure, place_figures
from dashboard.views.view import View
from dashboard.words import on_page
from pregcore import ClosedCohort, InputError
from pregcore.engine.progress import Progress
from pregcore.models.settings import Runnable

_NOT_HERE = ("location", "seed", "method")  # controls that cannot change a sweep

Key = dict[str, Any]  # all that a sweep depends on


class SweepTab(Tab):
    """A subclass gives its `work`, then takes what that returns in `show`, and makes its parts in `draw`."""

    is_of_every_place = True
    doing = ""  # for the progress sign
    models = {kind: view.model.title for kind, view in VIEWS.items() if view.comparable}  # noqa: RUF012

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._controls = Controls(page)
        self.helpers = [self._controls]
        self._running = self.new_jobs(lambda: self._fail(self.key(), CANCELLED))
        self.answered: Key | None = None  # the key of what is shown
        self.drawn: Parts = {}
        self.error = ""

    @property
    def view(self) -> View:
        return VIEWS[self.page.workspace.kind]

    @property
    def variant(self) -> View:
        return self.view.variant(self.page.settings.values())

    def figure_of(self, view: View) -> PlaceFigure:
        known = place_figures(view)
        return known.get(self.page.workspace.choices.get("figure", "")) or next(iter(known.values()))

    def settings_in_sight(self) -> list[Control]:
        """Without the numbers that are one place's: a multiplier's real units, and a local value."""
        controls = self._controls.describe(name for name in ("source", *self.variant.controls) if name not in _NOT_HERE)
        return [each._replace(real=None, text="" if each.remark == LOCAL else each.text) for each in controls]

    def key(self) -> Key:
        workspace = self.page.workspace
        own = {"kind": workspace.kind, "lenders": dict(workspace.lenders)}
        return formulas_key(self.page.settings, "location", "like") | own

    def work(self, settings: Runnable) -> Callable[[Progress], Any]:
        raise NotImplementedError

    def show(self, done: Any) -> None:
        raise NotImplementedError

    def draw(self) -> None:
        """Make the parts again, as the chosen figure or place may have changed."""
        raise NotImplementedError

    def is_stale(self) -> bool:
        return self.answered != self.key()

    def worded(self, message: str | InputError) -> str:
        return on_page(message, self.view.model)

    def resume(self) -> None:
        settings, key = self.page.settings, self.key()
        is_quick = isinstance(settings, ClosedCohort)  # no other model's sweep can follow a held slider
        if key == self.answered or (self.screen.held and not (is_quick and self.drawn)):
            self._running.cancel()
            if self.drawn and key == self.answered and not (self.error or self.screen.held):
                self.draw()
        else:
            work = self.work(settings.replace(method="formulas", draws=0, like=None))
            show, fail = partial(self._show, key), partial(self._fail, key)
            self._running.start(self.doing, work, show, fail, long=not is_quick, key=key)

    def on_model(self, kind: str) -> None:
        if kind in self.models:
            self.page.change(replace(self.page.workspace, kind=kind))

    def on_figure(self, name: str) -> None:
        self.page.change(self.page.workspace.choose("figure", name if name in place_figures(self.variant) else ""))

    def on_country(self, location: str) -> None:
        """Open a place that was clicked, in the model."""
        workspace = self.page.workspace
        self.page.change(workspace.set_by_hand("location", location).opened(workspace.kind))

    def _show(self, key: Key, done: Any) -> None:
        if key["kind"] == self.page.workspace.kind:
            self.answered, self.error = key, ""
            self.show(done)

    def _fail(self, key: Key, reason: str | InputError) -> None:
        self.answered, self.error = key, self.worded(reason)


def admit(view: View, settings: Runnable, progress: Progress, maps: int = 1) -> None:
    """Wait for the memory and the compiled code for as much work as so many maps take."""
    limits.admit(settings, limits.NO_WORK.plus(limits.of_map(view, settings), maps), progress)
    compiling.wait_for(settings, progress)
