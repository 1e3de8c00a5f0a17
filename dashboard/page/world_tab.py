"""The World tab: one figure for every country, at the settings of the model whose tab was opened last."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from dashboard.markup.rendering import Parts
from dashboard.markup.world import world_layout, world_macros, world_parts
from dashboard.page import compiling, limits
from dashboard.page.page import Page
from dashboard.page.sweep_tab import Key, Rows, SweepTab, admit
from dashboard.reports.document import report_html
from dashboard.views.country_lists import as_codes, countries_named, from_codes
from dashboard.views.place_figures import PlaceFigure, place_figures
from dashboard.views.view import View
from dashboard.views.world_map import WorldMap, without_intervals
from pregcore import InputError
from pregcore.engine.progress import Progress, part_of
from pregcore.inputs.places.countries import countries
from pregcore.models.settings import Runnable


class WorldTab(SweepTab):
    title = "World"
    doing = "Running every country"
    shortlist = 20

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._coloured_for: tuple[PlaceFigure, Key] | None = None
        self.world: WorldMap | None = None

    @property
    def chosen(self) -> tuple[str, ...]:
        """The countries to compare; none stands for all."""
        return from_codes(self.page.workspace.choices.get("countries", ""))

    @property
    def can_shorten(self) -> bool:
        return self.world is not None and not self.error and len(self.world.shown) > self.shortlist

    def parts(self) -> Parts:
        settings = self.page.settings.values()
        figures = {name: each.label(settings) for name, each in place_figures(self.variant).items()}
        sidebar = world_macros.sidebar(self, figures)
        return {"controls": sidebar, "content": world_macros.content(self, world_layout(self.world))} | self.drawn

    def work(self, settings: Runnable) -> Callable[[Progress], WorldMap]:
        return partial(_run_countries, self.view, settings, self.page.workspace.lenders)

    def show(self, done: WorldMap) -> None:
        """Colours keep their meaning from year to year, and while a slider is held."""
        world = replace(done, indicator=self.figure_of(done.view), kept_classes=None, chosen=self.chosen)
        settings = {name: value for name, value in (self.answered or {}).items() if name != "year"}
        scale = world.indicator, settings | {"countries": world.chosen}
        is_same_figure = self._coloured_for is not None and self._coloured_for[0] == world.indicator
        if self.world and (scale == self._coloured_for or (self.screen.held and is_same_figure)):
            world = replace(world, kept_classes=self.world.classes)
        else:
            self._coloured_for = scale
        self.world = world
        self.drawn = world_parts(world, self.page.settings.location, linked=True, pending=self.pending)

    def draw(self) -> None:
        if self.world:
            self.show(self.world)

    def rows(self) -> Rows | None:
        return (self.world.sweep, tuple(replace(self.world, chosen=self.chosen).shown)) if self.world else None

    def too_many(self, places: int, most: int) -> str:
        return super().too_many(places, most) + (f" Or choose up to {most} countries." if most > 1 else "")

    def on_add_countries(self, text: str) -> None:
        if added := countries_named(text):
            self._choose({*self.chosen, *added})

    def on_drop_country(self, name: str) -> None:
        self._choose({*self.chosen} - {name})

    def on_first_countries(self, _: str) -> None:
        if self.world:
            self._choose({row.name for row in self.world.rows[: self.shortlist]}, is_step=True)

    def on_all_countries(self, _: str) -> None:
        self._choose(set(), is_step=True)

    def on_csv(self, _: None, chart: str) -> None:
        if world := self.world:
            self.screen.save(*world.subject.csv_file(chart, world.data if chart == "map" else world.ranking.table))

    def on_download(self, _: str, what: str) -> None:
        """A file waits for the intervals that are on their way."""
        if not (world := self.world) or self.error:
            return
        if self.is_stale():
            raise InputError("The map is still being worked out. Download it when it is shown.")
        if what == "report":
            name, write = "report.html", partial(_report_with_map, self.view, self.page.settings, world)
        else:
            name, write = "countries.csv", partial(_all_figures, world)
        self.download("download", world.subject.stem + name, self.once_complete(write))

    def _choose(self, names: set[str], is_step: bool = False) -> None:
        """With `is_step`, Back returns to the list as it was."""
        codes = as_codes(sorted(names)) if len(names) < len(countries()) else ""
        self.page.change(self.page.workspace.choose("countries", codes), is_step)


def _run_countries(view: View, settings: Runnable, lenders: Mapping[str, str], progress: Progress) -> WorldMap:
    admit(view, settings, progress)
    return without_intervals(settings, None, lenders, progress)


def _all_figures(world: WorldMap, _: Progress) -> bytes:
    return world.subject.csv(world.sweep.table_of(world.shown, ranked=True))


def _report_with_map(view: View, settings: Runnable, world: WorldMap, progress: Progress) -> bytes:
    load = limits.of_run(view, settings).plus(limits.of_report(view, settings, with_map=False))
    limits.admit(settings, load, progress)
    compiling.wait_for(settings, progress)
    result = settings.run(part_of(progress, 0, 2))
    return report_html(result, world=world, progress=part_of(progress, 1, 2)).encode()
