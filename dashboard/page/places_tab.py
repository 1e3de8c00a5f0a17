"""The Places tab: the places that the visitor's files add, side by side, ranked and summed."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from dashboard.markup import macros
from dashboard.markup.rendering import Parts, plot_html
from dashboard.markup.world import ranking_macros
from dashboard.page import limits
from dashboard.page.page import Page
from dashboard.page.sweep_tab import Key, Rows, SweepTab, admit
from dashboard.views.own_places import SUM, OwnPlaces, run_places
from dashboard.views.place_figures import local_label, place_figures
from dashboard.views.ranking import Ranking
from dashboard.views.view import View
from dashboard.workspace.own_figures import OwnFile
from dashboard.workspace.workspace import Workspace
from pregcore import InputError
from pregcore.engine.progress import Progress
from pregcore.inputs.catalogue import PlaceGroup
from pregcore.inputs.files.added_places import added_places
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.places.countries import countries
from pregcore.models.settings import Runnable

TAB = "places"
_markup = macros("places")


class PlacesTab(SweepTab):
    title = "Places"
    doing = "Running each place"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._reading = self.new_jobs(lasting=True)
        self.places: OwnPlaces | None = None
        self.ranking: Ranking | None = None

    @property
    def groups(self) -> dict[str, PlaceGroup]:
        """By their titles, the latest file's first."""
        try:
            found = self.page.settings.catalogue().added_places[::-1]
        except InputError:  # which the models' tabs report
            return {}
        titles = [f"{each.file.name}: {each.country}" if each.country else each.file.name for each in found]
        return {
            title + f" ({index + 1})" * (title in titles[:index]): each
            for index, (title, each) in enumerate(zip(titles, found))
        }

    @property
    def chosen(self) -> str:
        groups, title = self.groups, self.page.workspace.choices.get(TAB, "")
        return title if title in groups else next(iter(groups), "")

    @property
    def group(self) -> PlaceGroup | None:
        return self.groups.get(self.chosen)

    @property
    def file(self) -> OwnFile | None:
        """The group's file, if it is at hand to be read again, and does not name its places' country itself."""
        if not (group := self.group):
            return None
        files = (each for each in reversed(self.page.workspace.figures.files) if each.packed)
        file = next((each for each in files if each.input is group.file or each.name == group.file.name), None)
        return file if file and (file.how.get("country") or not group.country) else None

    def parts(self) -> Parts:
        settings = self.page.settings.values()
        figures = {name: local_label(each, settings) for name, each in place_figures(self.variant).items()}
        sidebar = _markup.sidebar(self, figures, {title: title for title in self.groups})
        return {"controls": sidebar, "content": _markup.content(self)} | self.drawn

    def key(self) -> Key:
        return super().key() | {TAB: self.chosen}

    def resume(self) -> None:
        if self.group:
            super().resume()
        else:
            self.stop()

    def work(self, settings: Runnable) -> Callable[[Progress], OwnPlaces]:
        assert self.group is not None
        return partial(_run_places, self.variant, settings, self.group, self.page.workspace.lenders)

    def show(self, done: OwnPlaces) -> None:
        self.places = done
        self.draw()

    def draw(self) -> None:
        if places := self.places:
            self.ranking = ranking = places.ranking(self.figure_of(places.view))
            self.plots["places"] = plot = places.plot(ranking, self.page.settings.location)
            trust = ranking.what_is_real() or self.pending
            self.drawn = {
                "answer": _markup.answer(places.lead(ranking), trust, places.warnings + ranking.refusals()),
                "chart/places": plot_html(plot),
                "table": ranking_macros.table(ranking),
                "remarks": _markup.remarks(places.remarks(ranking)),
            }

    def rows(self) -> Rows | None:
        return (self.places.sweep, tuple(self.places.shown)) if self.places else None

    def draws_work(self, rows: Sequence[int]) -> limits.Workload:
        """Their sum draws each of them again."""
        return limits.of_map_draws(self.page.settings, len(rows), members=len(self.group.names) if self.group else 0)

    def on_group(self, title: str) -> None:
        self.page.change(self.page.workspace.choose(TAB, title if title in self.groups else ""))

    def on_their_country(self, name: str) -> None:
        if file := self.file:
            work, refuse = partial(file.read, {**file.how, "country": name}), partial(self.refuse, "their_country")
            self._reading.start("Reading", work, partial(self._replace, file), refuse, long=True)

    def on_country(self, location: str) -> None:
        super().on_country(self.places.region if self.places and location == SUM else location)

    def on_download(self, _: str) -> None:
        if (places := self.places) and (ranking := self.ranking):
            write = self.once_complete(lambda _: places.subject.csv(places.ranking(ranking.figure).table))
            self.download("download", f"{places.subject.stem}table.csv", write)

    def _replace(self, old: OwnFile, new: OwnFile) -> None:
        figures = self.page.workspace.figures
        try:
            self.page.change_figures(replace(figures, files=tuple(new if f is old else f for f in figures.files)))
        except InputError as error:
            self.refuse("their_country", error)


def has_places(workspace: Workspace) -> bool:
    """Whether the tab has anything to show."""
    return any(map(_added_by, workspace.figures.files))


def show_places(page: Page, files: Iterable[OwnFile]) -> None:
    """Open the tab on files that have just come, if one of them adds several places that can be run."""
    if any(len(_added_by(each)) > 1 and getattr(each.input, "countries", None) for each in files):
        page.change(page.workspace.choose(TAB, "").opened(TAB))


def _added_by(file: OwnFile) -> list[str]:
    return added_places(file.input) if isinstance(file.input, Dataset) else []


def _run_places(
    view: View, settings: Runnable, group: PlaceGroup, lenders: Mapping[str, str], progress: Progress
) -> OwnPlaces:
    admit(view, settings, progress, maps=math.ceil(2 * len(group.names) / len(countries())))  # the sum is half the work
    return run_places(view, settings, group, lenders, progress)
