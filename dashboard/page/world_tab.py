"""The World tab: one figure for every country, at the settings of the model whose tab was opened last."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from dashboard.markup.rendering import Parts
from dashboard.markup.world import world_layout, world_macros, world_parts
from dashboard.page import compiling, limits
from dashboard.page.controls import LOCAL, Control, Controls
from dashboard.page.folds import formulas_key
from dashboard.page.page import Page
from dashboard.page.tab import CANCELLED, Tab
from dashboard.reports.document import report_html
from dashboard.views import VIEWS
from dashboard.views.headlines import Indicator
from dashboard.views.view import View, indicators
from dashboard.views.world_map import WorldMap
from dashboard.words import on_page
from pregcore import ClosedCohort, InputError, across_countries
from pregcore.engine.progress import Progress, part_of
from pregcore.files import csv_bytes
from pregcore.models.settings import Runnable

_MODELS = {kind: view.model.title for kind, view in VIEWS.items() if view.comparable}
_NOT_HERE = ("location", "seed", "method")  # controls that cannot change the map


class _MapKey(NamedTuple):
    """All that the table of countries depends on."""

    kind: str
    settings: dict[str, Any]


class WorldTab(Tab):
    title = "World"
    is_of_every_place = True

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._controls = Controls(page)
        self.helpers = [self._controls]
        self._running = self.new_jobs(lambda: self._fail(self._key(), CANCELLED))
        self._answered: _MapKey | None = None  # the key of what is shown
        self._coloured_for: tuple[Indicator, dict[str, Any]] | None = None
        self._parts: Parts = {}
        self.world: WorldMap | None = None
        self.error = ""

    @property
    def view(self) -> View:
        return VIEWS[self.page.workspace.kind]

    @property
    def variant(self) -> View:
        return self.view.variant(self.page.settings.values())

    @property
    def indicator(self) -> Indicator:
        return self._indicator_of(self.variant)

    def is_stale(self) -> bool:
        return self._answered != self._key()

    def parts(self) -> Parts:
        view, settings = self.variant, self.page.settings
        figures = {name: each.label(settings.values()) for name, each in indicators(view).items()}
        names = [name for name in ("source", *view.controls) if name not in _NOT_HERE]
        controls = list(map(_for_every_country, self._controls.describe(names)))
        sidebar = world_macros.sidebar(self, _MODELS, figures, controls)
        return {"controls": sidebar, "content": world_macros.content(self, world_layout())} | self._parts

    def worded(self, message: str | InputError) -> str:
        return on_page(message, self.view.model)

    def resume(self) -> None:
        settings, key = self.page.settings, self._key()
        is_quick = isinstance(settings, ClosedCohort)  # no other model's map can follow a held slider
        if key == self._answered or (self.screen.held and not (is_quick and self.world)):
            self._running.cancel()
            if self.world and key == self._answered and not (self.error or self.screen.held):
                self._draw(replace(self.world, indicator=self.indicator, kept_classes=None), key)
        else:
            run = settings.replace(method="formulas", draws=0)
            work = partial(_run_countries, self.view, run)
            show, fail = partial(self._show, key, run), partial(self._fail, key)
            self._running.start("Running every country", work, show, fail, long=not is_quick, key=key)

    def on_model(self, kind: str) -> None:
        if kind in _MODELS:
            self.page.change(replace(self.page.workspace, kind=kind))

    def on_figure(self, name: str) -> None:
        self.page.change(self.page.workspace.choose("figure", name if name in indicators(self.variant) else ""))

    def on_country(self, code: str) -> None:
        workspace = self.page.workspace
        self.page.change(workspace.set_by_hand("location", code).opened(workspace.kind))

    def on_csv(self, _: None, chart: str) -> None:
        if self.world:
            self.screen.save("map.csv", csv_bytes(self.world.data))

    def on_download(self, _: str, what: str) -> None:
        if what == "report":
            settings = self.page.settings.replace(draws=0)
            content = partial(_report_with_map, self.view, settings, self.indicator.name)
            self.download("download", "pregcore-report.html", content)
        elif world := self.world:
            self.download("download", "countries.csv", lambda _: csv_bytes(world.table))

    def _indicator_of(self, view: View) -> Indicator:
        known = indicators(view)
        return known.get(self.page.workspace.choices.get("figure", "")) or known[view.mapped]

    def _key(self) -> _MapKey:
        return _MapKey(self.view.model.kind, formulas_key(self.page.settings, "location"))

    def _show(self, key: _MapKey, settings: Runnable, table: pd.DataFrame) -> None:
        if key.kind == self.view.model.kind:
            self._answered, self.error = key, ""
            view = self.view.variant(settings.values())
            self._draw(WorldMap(view, settings.values(), table, self._indicator_of(view)), key)

    def _draw(self, world: WorldMap, key: _MapKey) -> None:
        """Colours keep their meaning from year to year, and while a slider is held."""
        scale = world.indicator, {name: value for name, value in key.settings.items() if name != "year"}
        is_same_figure = self._coloured_for is not None and self._coloured_for[0] == world.indicator
        if self.world and (scale == self._coloured_for or (self.screen.held and is_same_figure)):
            world = replace(world, kept_classes=self.world.classes)
        else:
            self._coloured_for = scale
        self.world, self._parts = world, world_parts(world, self.page.settings.location, linked=True)

    def _fail(self, key: _MapKey, reason: str | InputError) -> None:
        self._answered, self.error = key, self.worded(reason)


def _for_every_country(control: Control) -> Control:
    """Without the numbers that are one country's: a multiplier's real units, and a local value."""
    return control._replace(real=None, text="" if control.remark == LOCAL else control.text)


def _run_countries(view: View, settings: Runnable, progress: Progress) -> pd.DataFrame:
    limits.admit(settings, limits.of_map(view, settings), progress)
    compiling.wait_for(settings, progress)
    return across_countries(settings, progress)


def _report_with_map(view: View, settings: Runnable, figure: str, progress: Progress) -> bytes:
    load = limits.of_run(view, settings).plus(limits.of_report(view, settings, with_map=True))
    limits.admit(settings, load, progress)
    compiling.wait_for(settings, progress)
    result = settings.run(part_of(progress, 0, 2))
    return report_html(result, world=figure, progress=part_of(progress, 1, 2)).encode()
