"""The World tab: one figure for every country, at the settings of the model whose tab was opened last."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import pandas as pd

from dashboard.markup.rendering import Parts
from dashboard.markup.world import world_layout, world_macros, world_parts
from dashboard.page import compiling, limits
from dashboard.page.controls import LOCAL, Control
from dashboard.page.folds import formulas_key
from dashboard.page.model_tab import ModelTab
from dashboard.page.screen import Screen
from dashboard.page.tab import CANCELLED, Tab
from dashboard.reports.document import report_html
from dashboard.views import VIEWS
from dashboard.views.headlines import Indicator
from dashboard.views.view import View, indicators
from dashboard.views.world_map import WorldMap
from pregcore import ClosedCohort, InputError, across_countries
from pregcore.engine.progress import Progress, part_of
from pregcore.files import csv_bytes
from pregcore.models.settings import Runnable

_MODELS = {kind: view.model.title for kind, view in VIEWS.items() if view.comparable}
_NOT_HERE = ("location", "seed", "method")  # controls that cannot change the map


class Navigator(Protocol):
    """What this tab needs of the Explorer."""

    model_tab: ModelTab

    def choose_model(self, kind: str) -> None: ...

    def open(self, tab: str) -> None: ...


class _MapKey(NamedTuple):
    """All that the table of countries depends on."""

    kind: str
    settings: dict[str, Any]


class WorldTab(Tab):
    title = "World"

    def __init__(self, screen: Screen, app: Navigator) -> None:
        super().__init__(screen)
        self._app = app
        self._running = self.new_jobs(lambda: self._fail(self._key(), CANCELLED))
        self._watcher: Any = None  # of the settings, while this tab is open
        self._answered: _MapKey | None = None  # the key of what is shown
        self._coloured_for: tuple[Indicator, dict[str, Any]] | None = None
        self._parts: Parts = {}
        self.world: WorldMap | None = None
        self.figure = self.error = ""

    @property
    def model_tab(self) -> ModelTab:
        return self._app.model_tab

    @property
    def indicator(self) -> Indicator:
        return self._indicator_of(self.model_tab.variant)

    def is_stale(self) -> bool:
        return self._answered != self._key()

    def parts(self) -> Parts:
        view, settings = self.model_tab.variant, self.model_tab.settings
        figures = {name: each.label(settings.values()) for name, each in indicators(view).items()}
        names = [name for name in ("source", *view.controls) if name not in _NOT_HERE]
        controls = list(map(_for_every_country, self.model_tab.controls.describe(names)))
        sidebar = world_macros.sidebar(self, _MODELS, figures, controls)
        return {"controls": sidebar, "content": world_macros.content(self, world_layout())} | self._parts

    def worded(self, message: str | InputError) -> str:
        return self.model_tab.worded(message)

    def resume(self) -> None:
        if not self.model_tab.view.comparable:
            self._app.choose_model(ClosedCohort.kind)
        settings, key = self.model_tab.settings, self._key()
        self._watch(settings)
        is_quick = isinstance(settings, ClosedCohort)  # no other model's map can follow a held slider
        if key == self._answered or (self.screen.held and not (is_quick and self.world)):
            self._running.cancel()
            if self.world and key == self._answered and not (self.error or self.screen.held):
                self._draw(replace(self.world, indicator=self.indicator, kept_classes=None), key)
        else:
            run = settings.replace(method="formulas", draws=0)
            work = partial(_run_countries, self.model_tab.view, run)
            show, fail = partial(self._show, key, run), partial(self._fail, key)
            self._running.start("Running every country", work, show, fail, long=not is_quick, key=key)

    def stop(self, for_good: bool = False) -> None:
        self._watch(None)
        super().stop(for_good)

    def act(self, name: str, value: Any) -> None:
        self.helpers = [self.model_tab.controls]
        super().act(name, value)
        if self._watcher:  # unless that opened another tab
            self.resume()

    def on_model(self, kind: str) -> None:
        if kind in _MODELS:
            self._app.choose_model(kind)

    def on_figure(self, name: str) -> None:
        self.figure = name if name in indicators(self.model_tab.variant) else ""

    def on_country(self, code: str) -> None:
        self.model_tab.controls.on_set(code, "location")
        self._app.open(self.model_tab.view.model.kind)

    def on_csv(self, _: None, chart: str) -> None:
        if self.world:
            self.screen.save("map.csv", csv_bytes(self.world.data))

    def on_download(self, _: str, what: str) -> None:
        if what == "report":
            settings = self.model_tab.settings.replace(draws=0)
            content = partial(_report_with_map, self.model_tab.view, settings, self.indicator.name)
            self.download("download", "pregcore-report.html", content)
        elif world := self.world:
            self.download("download", "countries.csv", lambda _: csv_bytes(world.table))

    def _indicator_of(self, view: View) -> Indicator:
        known = indicators(view)
        return known.get(self.figure) or known[view.mapped]

    def _key(self) -> _MapKey:
        return _MapKey(self.model_tab.view.model.kind, formulas_key(self.model_tab.settings, "location"))

    def _watch(self, settings: Runnable | None) -> None:
        """Follow changes that a notebook makes to these settings, and no longer those to any others."""
        if self._watcher:
            self._watcher.inst.param.unwatch(self._watcher)
        self._watcher = settings and settings.param.watch(self._refresh, list(settings.declarations()))

    def _refresh(self, *_: Any) -> None:
        with self.screen.batch():
            self.resume()

    def _show(self, key: _MapKey, settings: Runnable, table: pd.DataFrame) -> None:
        if key.kind == self.model_tab.view.model.kind:
            self._answered, self.error = key, ""
            view = self.model_tab.view.variant(settings.values())
            self._draw(WorldMap(view, settings.values(), table, self._indicator_of(view)), key)

    def _draw(self, world: WorldMap, key: _MapKey) -> None:
        """Colours keep their meaning from year to year, and while a slider is held."""
        scale = world.indicator, {name: value for name, value in key.settings.items() if name != "year"}
        is_same_figure = self._coloured_for is not None and self._coloured_for[0] == world.indicator
        if self.world and (scale == self._coloured_for or (self.screen.held and is_same_figure)):
            world = replace(world, kept_classes=self.world.classes)
        else:
            self._coloured_for = scale
        self.world, self._parts = world, world_parts(world, self.model_tab.settings.location, linked=True)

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
