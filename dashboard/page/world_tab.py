"""The World tab: one figure for every country, at the settings of the model whose tab was opened last."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from dashboard.markup.rendering import Parts
from dashboard.markup.world import world_layout, world_macros, world_parts
from dashboard.page import compiling, limits
from dashboard.page.page import Page
from dashboard.page.sweep_tab import Key, SweepTab, admit
from dashboard.reports.document import report_html
from dashboard.views.place_figures import PlaceFigure, place_figures
from dashboard.views.view import View
from dashboard.views.world_map import WorldMap, world_map_of
from pregcore.engine.progress import Progress, part_of
from pregcore.models.settings import Runnable


class WorldTab(SweepTab):
    title = "World"
    doing = "Running every country"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._coloured_for: tuple[PlaceFigure, Key] | None = None
        self.world: WorldMap | None = None

    def parts(self) -> Parts:
        settings = self.page.settings.values()
        figures = {name: each.label(settings) for name, each in place_figures(self.variant).items()}
        sidebar = world_macros.sidebar(self, figures)
        return {"controls": sidebar, "content": world_macros.content(self, world_layout())} | self.drawn

    def work(self, settings: Runnable) -> Callable[[Progress], WorldMap]:
        return partial(_run_countries, self.view, settings, self.page.workspace.lenders)

    def show(self, done: WorldMap) -> None:
        """Colours keep their meaning from year to year, and while a slider is held."""
        world = replace(done, indicator=self.figure_of(done.view), kept_classes=None)
        scale = world.indicator, {name: value for name, value in (self.answered or {}).items() if name != "year"}
        is_same_figure = self._coloured_for is not None and self._coloured_for[0] == world.indicator
        if self.world and (scale == self._coloured_for or (self.screen.held and is_same_figure)):
            world = replace(world, kept_classes=self.world.classes)
        else:
            self._coloured_for = scale
        self.world, self.drawn = world, world_parts(world, self.page.settings.location, linked=True)

    def draw(self) -> None:
        if self.world:
            self.show(self.world)

    def on_csv(self, _: None, chart: str) -> None:
        if self.world:
            self.screen.save(*self.world.subject.csv_file("map", self.world.data))

    def on_download(self, _: str, what: str) -> None:
        if not (world := self.world):
            return
        if what == "report":
            settings = self.page.settings.replace(draws=0)
            content = partial(
                _report_with_map, self.view, settings, self.figure_of(self.variant).name, self.page.workspace.lenders
            )
            self.download("download", f"{world.subject.stem}report.html", content)
        else:
            self.download("download", f"{world.subject.stem}countries.csv", lambda _: world.subject.csv(world.table))


def _run_countries(view: View, settings: Runnable, lenders: Mapping[str, str], progress: Progress) -> WorldMap:
    admit(view, settings, progress)
    return world_map_of(settings, None, lenders, progress)


def _report_with_map(
    view: View, settings: Runnable, figure: str, lenders: Mapping[str, str], progress: Progress
) -> bytes:
    load = limits.of_run(view, settings).plus(limits.of_report(view, settings, with_map=True))
    limits.admit(settings, load, progress)
    compiling.wait_for(settings, progress)
    result = settings.run(part_of(progress, 0, 2))
    return report_html(result, world=figure, progress=part_of(progress, 1, 2), lenders=lenders).encode()
