"""The Inputs tab: type a survey's figures, upload or fetch files, remove any, and see every figure in use."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from dashboard.charts.subject import Subject
from dashboard.markup import html_tables, macros
from dashboard.markup.rendering import Parts, plot_html
from dashboard.page import own_list
from dashboard.page.fetching import FetchButton
from dashboard.page.figure_boxes import USUAL, FigureEditor, Shown
from dashboard.page.page import Page
from dashboard.page.places_tab import show_places
from dashboard.page.plain_tables import PlainTables, UnknownFile
from dashboard.page.tab import Tab
from dashboard.page.uploads import UploadedFiles
from dashboard.views.differences import subject_of_settings
from dashboard.words import on_page, words
from dashboard.workspace.link import MOST_FILES
from dashboard.workspace.own_figures import OwnFigures, OwnFile
from pregcore import ClosedCohort, InputError
from pregcore.engine.progress import Progress, part_of
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, FIRST_YEAR, LAST_YEAR
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.opening import UPLOAD_LIMIT
from pregcore.inputs.files.reading import UnknownHeader
from pregcore.inputs.files.template import template_bytes
from pregcore.inputs.files.typed import typed_from
from pregcore.inputs.listing import single_locations
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.own_figures import can_hold_lender, whole_set
from pregcore.inputs.places.publishers import Publisher
from pregcore.messages import Message
from pregcore.models.base import Model

_SOURCES = {each.value: words(each) for each in Publisher}
_OF_FIGURES = ("location", "year", "source", "like", "inputs")  # the settings that shape what this tab shows

_markup = macros("inputs")


class _ReadUploads(NamedTuple):
    files: list[OwnFile]
    unknown: list[UnknownFile]
    refusals: list[Message]


class InputsTab(Tab):
    title = "Inputs"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._editor = FigureEditor()
        self._unread: UploadedFiles = []
        self._reading = self.new_jobs(self._unread.clear, lasting=True)
        self.plain = PlainTables(self.new_jobs(lasting=True), self._how_to_read, lambda draft: self._use([draft]))
        self.fetching = FetchButton(self, self._how_to_read, self._tell)
        self.helpers = [self._editor, self.plain, self.fetching]
        self.lenient = False  # whether implausible values are accepted
        self.last_typed = ""  # which stays in its box while it is refused
        self._news = own_list.News()
        self._member = ""
        self._waiting_year: int | None = None  # beyond the built-in ones, so it waits for a figure
        self._shown: Shown | None = None

    @property
    def year(self) -> int | None:
        return self._waiting_year or self.page.settings.year

    @property
    def news(self) -> own_list.News:
        return self._news if self._news.figures is self.page.workspace.figures else own_list.News()

    @property
    def members(self) -> list[str]:
        return single_locations(self.page.settings.catalogue(), self.page.settings.location)

    @property
    def member(self) -> str:
        """The location whose figures are shown: of a region, one member."""
        return self._member if self._member in (members := self.members) else members[0]

    @property
    def shown(self) -> Shown:
        settings, member = self.page.settings, self.member
        if not self._shown or (self._shown.catalogue, self._shown.place) != (settings.catalogue(), member):
            files = tuple(each for each in settings.inputs if not (isinstance(each, Dataset) and each.typed))
            typed = self.page.workspace.figures.typed
            self._shown = Shown(settings.catalogue(), member, typed, lambda: settings.replace(inputs=files).catalogue())
        return self._shown

    def parts(self) -> Parts:
        settings, editor, own = self.page.settings, self._editor, own_list.rows(self.page.workspace.figures)
        year = self.year or BUILT_IN_YEAR
        try:
            shown = self.shown
        except InputError as error:  # she must still be able to mend it
            controls = _markup.sidebar(self, settings, _SOURCES, year, {}, UPLOAD_LIMIT)
            return {"controls": controls, "content": _markup.failure(self, on_page(error), own)}
        editor.show(shown.figures)
        overview = {name: on_page(each) if isinstance(each, str) else each for name, each in shown.figures.items()}
        parts = {
            "controls": _markup.sidebar(
                self, settings, _SOURCES, year, {each: each for each in self.members}, UPLOAD_LIMIT
            ),
            "content": _markup.content(
                self,
                year,
                shown.survey[:USUAL],
                shown.survey[USUAL:],
                own,
                editor,
                html_tables.figures(overview, shown.place),
            ),
        }
        if plot := editor.plot():
            self.plots["input"] = plot = plot.about(self._subject()._replace(place=shown.place))
            parts["chart/input"] = plot_html(plot)
        return parts

    def refusals_of(self, *names: str) -> list[str]:
        """Those of exactly these inputs."""
        return [message for name, message in self._refusals if name in names]

    def take_files(self, files: UploadedFiles) -> None:
        """A new job takes the place of the last, so it also reads any files that that one had not finished."""
        unread = self._unread + files
        if len(self.page.workspace.figures.files) + len(self.plain.waiting) + len(unread) > MOST_FILES:
            raise InputError(f"The page holds at most {MOST_FILES} files. Remove some, or zip them together.")
        self._unread += files
        work = partial(_read, unread, self._how_to_read())
        self._reading.start("Reading", work, self._have_read, self._could_not_read, long=True)

    def forget(self) -> None:
        super().forget()
        self._unread.clear()
        self.plain.waiting.clear()
        self.plain.on_discard("")

    def on_location(self, name: str) -> None:
        self._set("location", name)
        self.on_member("")

    def on_source(self, name: str) -> None:
        self._set("source", name)

    def on_like(self, name: str) -> None:
        self._set("like", name)

    def on_member(self, name: str) -> None:
        self._member = name
        self.plain.read()

    def on_year(self, text: str) -> None:
        year = Model.clean("year", text)
        self._waiting_year = None if _is_built_in(year) or self.page.settings.inputs else year
        if self._waiting_year:
            span = f"The built-in figures run from {FIRST_YEAR} to {LAST_YEAR}."
            self._tell([f"{span} {year} applies once you give a figure."])
        else:
            self._tell()
            self._set("year", year)
        self.plain.read()

    def on_lenient(self, ticked: bool) -> None:
        self.lenient = bool(ticked)
        self.plain.read()

    def on_type(self, text: str, measure: str) -> None:
        self.on_edit(text, f"{measure}:")

    def on_edit(self, text: str, box: str) -> None:
        """An empty box removes her figure."""
        measure, _, cell = box.partition(":")
        self.last_typed, figures = text, self.page.workspace.figures
        if text.strip():
            typed = typed_from(text, self.member, measure, cell, self.year or BUILT_IN_YEAR, self.lenient)
            self._change(figures.with_typed(typed))
        elif measure in MEASURES and (earlier := self.shown.typed(measure, cell)):
            self._change(figures.without(earlier))

    def on_remove_own(self, _: str, name: str) -> None:
        figures = self.page.workspace.figures
        if row := next((each for each in own_list.rows(figures) if each.name == name), None):
            self.page.change_figures(figures.without(row.item))
            self._tell(removed=row.what)

    def on_undo(self, _: str) -> None:
        self._tell()
        self.page.undo()

    def on_download(self, _: str) -> None:
        settings, lenders = self.page.settings, self.page.workspace.lenders
        table = partial(whole_set, settings.catalogue(), settings.location, lenders)
        name = f"{'' if settings.inputs else self._subject().stem}pregcore-inputs.csv"  # her files may have any places
        self.download("download", name, lambda progress: template_bytes(table(progress)))
        lost = [f"{place} borrows from {each}" for place, each in lenders.items() if not can_hold_lender(place, each)]
        self._tell([f"The set cannot say that {each}. Set that again after you upload it." for each in lost])

    def _subject(self) -> Subject:
        return subject_of_settings(ClosedCohort(**{name: getattr(self.page.settings, name) for name in _OF_FIGURES}))

    def _set(self, name: str, value: Any) -> None:
        self.page.change(self.page.workspace.set_by_hand(name, value))

    def _change(self, figures: OwnFigures) -> None:
        self.page.change_figures(figures, **({"year": self._waiting_year} if self._waiting_year else {}))
        self._waiting_year = None

    def _tell(self, remarks: Sequence[str] = (), failures: Sequence[str] = (), removed: str = "") -> None:
        self._news = own_list.News(self.page.workspace.figures, remarks, failures, removed)

    def _how_to_read(self) -> dict[str, Any]:
        how = {"year": self.year, "location": self.member, "allow_implausible": self.lenient}
        return how | {"every_year": self.page.settings.follows_calendar}

    def _have_read(self, read: _ReadUploads) -> None:
        self._unread.clear()
        self.plain.add(read.unknown)
        for refusal in read.refusals:
            self.refuse("upload", refusal)
        self._use(read.files)

    def _could_not_read(self, error: InputError) -> None:
        self._unread.clear()
        self.refuse("upload", error)

    def _use(self, files: list[OwnFile]) -> None:
        try:
            if files:
                before = self._editor.figures
                self._change(self.page.workspace.figures.with_files(files))
                self._editor.show_a_change(self.shown.figures, before)
            datasets = [each.input for each in files if isinstance(each.input, Dataset)]
            account = [on_page(line) for each in datasets for line in each.account()]
            self._tell([*own_list.overruled(self.page.workspace.figures.typed, files), *account])
            if not (self.plain.waiting or self.refused()) and self.page.workspace.tab == "inputs":
                show_places(self.page, files)
        except InputError as error:
            self.refuse("upload", _refusal(error))


def _is_built_in(year: int | None) -> bool:
    return year is None or FIRST_YEAR <= year <= LAST_YEAR


def _read(files: UploadedFiles, how: dict[str, Any], progress: Progress) -> _ReadUploads:
    read = _ReadUploads([], [], [])
    for index, (name, content) in enumerate(files):
        file = OwnFile.of(name, content)
        try:
            read.files.append(file.read(how, part_of(progress, index, len(files)), by_headings=False))
        except InputError as error:
            if isinstance(error, UnknownHeader) and error.previews:
                read.unknown.append(UnknownFile(file, list(error.previews)))
            else:
                read.refusals.append(_refusal(error))
    return read


def _refusal(error: InputError) -> Message:
    return Message("Refused, and nothing changed: ", error)
