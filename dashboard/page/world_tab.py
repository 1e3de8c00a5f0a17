"""The World tab: one figure for every country, at the open model's settings."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from dashboard.markup.sheet import Parts
from dashboard.markup.world import layout, markup, world_parts
from dashboard.page import compiling, limits
from dashboard.page.folds import formulas_key
from dashboard.page.jobs import CANCELLED
from dashboard.page.model_tab import Board
from dashboard.page.screen import Screen
from dashboard.page.tab import Tab
from dashboard.reports.document import report_html
from dashboard.views import VIEWS
from dashboard.views.indicators import Indicator, indicators
from dashboard.views.view import View
from dashboard.views.world import World
from dashboard.words import with_labels
from pregcore import ClosedCohort, across_countries
from pregcore.engine.blocks import Progress, part_of
from pregcore.files import csv_bytes
from pregcore.models.base import Model

_MODELS = {kind: view.model.title for kind, view in VIEWS.items() if view.comparable}
_NOT_HERE = ("location", "seed", "method")


class WorldTab(Tab):
    title = "World"

    def __init__(
        self, screen: Screen, board: Callable[[], Board], choose: Callable[[str], None], open_tab: Callable[[str], None]
    ) -> None:
        """`board` gives the model whose settings are mapped, and `choose` makes that another, without opening it."""
        super().__init__(screen)
        self._board, self._choose, self._open = board, choose, open_tab
        self._running = self.new_jobs(lambda: self._fail(self._key(), CANCELLED))
        self._watcher: Any = None
        self._answered: Any = None  # the key of what is shown
        self._parts: Parts = {}
        self._scale: Any = None  # the figure and settings for which the colours were chosen
        self.world: World | None = None
        self.figure = self.error = ""

    @property
    def board(self) -> Board:
        return self._board()

    @property
    def indicator(self) -> Indicator:
        return self._indicator_of(self.board.variant)

    def is_stale(self) -> bool:
        return self._answered != self._key()

    def parts(self) -> Parts:
        view, settings = self.board.variant, self.board.settings
        figures = {name: each.label(settings.values()) for name, each in indicators(view).items()}
        # Real units are one country's, so multipliers stand alone here.
        names = [name for name in view.controls if name not in _NOT_HERE]
        controls = [each._replace(real=None) for each in self.board.controls.describe(names)]
        sidebar = markup.sidebar(self, _MODELS, figures, controls)
        return {"controls": sidebar, "content": markup.content(self, layout())} | self._parts

    def resume(self) -> None:
        """Only the closed cohort is quick enough to follow a held slider."""
        if not self.board.view.comparable:
            self._choose(ClosedCohort.kind)
        settings, key = self.board.settings, self._key()
        self._watch(settings)
        run, quick = settings.replace(method="formulas", draws=0), isinstance(settings, ClosedCohort)
        if key == self._answered or (self.screen.held and not (quick and self.world)):
            self._running.cancel()
            if self.world and key == self._answered and not (self.error or self.screen.held):
                self._draw(replace(self.world, indicator=self.indicator, kept_classes=None))
        else:
            work = partial(_run, self.board.view, run)
            done, failed = partial(self._show, key, run), partial(self._fail, key)
            self._running.start("Running every country", work, done, failed, long=not quick, key=key)

    def stop(self, for_good: bool = False) -> None:
        self._watch(None)
        super().stop(for_good)

    def act(self, name: str, value: Any) -> None:
        self.helpers = [self.board.controls]
        super().act(name, value)
        if self._watcher:  # unless that opened another tab
            self.resume()

    def refuse(self, name: str, message: str) -> None:
        super().refuse(name, with_labels(message, self.board.view.model))

    def on_model(self, kind: str) -> None:
        if kind in _MODELS:
            self._choose(kind)

    def on_figure(self, name: str) -> None:
        self.figure = name if name in indicators(self.board.variant) else ""

    def on_country(self, code: str) -> None:
        self.board.controls.on_set(code, "location")
        self._open(self.board.view.model.kind)

    def on_csv(self, _: None, chart: str) -> None:
        if self.world:
            self.screen.save("map.csv", csv_bytes(self.world.data))

    def on_download(self, _: str, what: str) -> None:
        view, settings = self.board.view, self.board.settings.replace(draws=0)
        figure, world = self.indicator, self.world

        def report(progress: Progress) -> bytes:
            cost = limits.of_run(view, settings).then(limits.of_report(view, settings, with_map=True))
            limits.admit(settings, cost, progress)
            compiling.wait_for(settings, progress)
            result = settings.run(part_of(progress, 0, 2))
            return report_html(result, world=figure.name, progress=part_of(progress, 1, 2)).encode()

        if what == "report":
            self.download("download", "pregcore-report.html", report)
        elif world:
            self.download("download", "countries.csv", lambda _: csv_bytes(world.table))

    def _indicator_of(self, view: View) -> Indicator:
        known = indicators(view)
        return known.get(self.figure) or known[view.mapped]

    def _key(self) -> Any:
        return self.board.view.model.kind, formulas_key(self.board.settings, "location")

    def _watch(self, settings: Model | None) -> None:
        """So that a notebook's changes to the settings reach the map."""
        if self._watcher:
            self._watcher.inst.param.unwatch(self._watcher)
        self._watcher = settings and settings.param.watch(self._refresh, list(settings.declarations()))

    def _refresh(self, *_: Any) -> None:
        with self.screen.batch():
            self.resume()

    def _show(self, key: Any, settings: Model, table: pd.DataFrame) -> None:
        if key[0] == self.board.view.model.kind:
            self._answered, self.error, view = key, "", self.board.view.variant(settings.values())
            self._draw(World(view, settings.values(), table, self._indicator_of(view)))

    def _draw(self, world: World) -> None:
        """Colours keep their meaning from year to year, and while a slider is held."""
        scale = world.indicator, {name: value for name, value in self._answered[1].items() if name != "year"}
        if self.world and (scale == self._scale or (self.screen.held and scale[0] == self._scale[0])):
            world = replace(world, kept_classes=self.world.classes)
        else:
            self._scale = scale
        self.world, self._parts = world, world_parts(world, self.board.settings.location, linked=True)

    def _fail(self, key: Any, message: str) -> None:
        self._answered, self.error = key, with_labels(message, self.board.view.model)


def _run(view: View, settings: Model, progress: Progress) -> pd.DataFrame:
    limits.admit(settings, limits.of_map(view, settings), progress)
    compiling.wait_for(settings, progress)
    return across_countries(settings, progress)
