"""The Inputs tab: see every figure, upload or fetch files, edit values, undo, and download the set."""

from functools import partial
from typing import Any, NamedTuple

from dashboard.charts.input_bars import input_plot
from dashboard.charts.plot import Plot
from dashboard.markup import html_tables, macros
from dashboard.markup.rendering import Parts, plot_html
from dashboard.page.page import Page
from dashboard.page.plain_tables import PlainTables, UnknownFile
from dashboard.page.tab import Tab
from dashboard.page.uploads import UploadedFiles
from dashboard.words import on_page, words
from dashboard.workspace.link import MOST_FILES
from dashboard.workspace.own_figures import OwnFile
from pregcore import InputError
from pregcore.engine.progress import Progress, part_of
from pregcore.files import zip_bytes
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, FIRST_YEAR, LAST_YEAR
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.downloads import Fetched, fetch
from pregcore.inputs.files.downloads.installation import is_allowed
from pregcore.inputs.files.opening import UPLOAD_LIMIT
from pregcore.inputs.files.reading import UnknownHeader
from pregcore.inputs.files.template import template_bytes
from pregcore.inputs.files.typed import typed_from
from pregcore.inputs.listing import figures_of, single_locations, template
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.places.publishers import Publisher
from pregcore.messages import Message
from pregcore.models.base import Model
from pregcore.models.calendar import own_year

_ROWS = 12  # of one input's values that are shown at once
_FIRST_MEASURE = "asfr"
_SOURCES = {each.value: words(each) for each in Publisher}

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
        self.fetching = FetchButton(self)
        self.helpers = [self._editor, self.plain, self.fetching]
        self.account: list[str] = []  # of what was understood in the last files
        self.member = ""  # the location whose figures are shown: of a region, one member
        self.lenient = False  # whether implausible values are accepted
        self._waiting_year: int | None = None  # beyond the built-in ones, so it waits for a file

    @property
    def year(self) -> int | None:
        return self._waiting_year or self.page.settings.year

    def parts(self) -> Parts:
        settings, editor = self.page.settings, self._editor
        try:
            catalogue = settings.catalogue()
            members = single_locations(catalogue, settings.location)
            self.member = self.member if self.member in members else members[0]
            editor.figures = figures_of(catalogue, self.member)
        except InputError as error:
            return {"controls": "", "content": _markup.failure(on_page(error))}
        if editor.measure not in editor.figures:  # such as the share born preterm, which GBD's table has no need of
            editor.on_measure(_FIRST_MEASURE)
        year, choices = self.year or BUILT_IN_YEAR, {name: name for name in members}
        overview = {name: on_page(each) if isinstance(each, str) else each for name, each in editor.figures.items()}
        parts = {
            "controls": _markup.sidebar(self, settings, _SOURCES, year, choices, catalogue.datasets, UPLOAD_LIMIT),
            "content": _markup.content(self, editor, html_tables.figures(overview, self.member), settings.year),
        }
        if plot := editor.plot():
            self.plots["input"], parts["chart/input"] = plot, plot_html(plot, self.member)
        return parts

    def take_files(self, files: UploadedFiles) -> None:
        """A new job takes the place of the last, so it also reads any files that that one had not finished."""
        unread = self._unread + files
        if len(self.page.workspace.figures.files) + len(self.plain.waiting) + len(unread) > MOST_FILES:
            raise InputError(f"The page holds at most {MOST_FILES} files. Remove some, or zip them together.")
        self._unread += files
        work = partial(_read, unread, self._how_to_read())
        self._reading.start("Reading", work, self._have_read, self._could_not_read, long=True)

    def on_location(self, name: str) -> None:
        self._set("location", name)
        self.member = single_locations(self.page.settings.catalogue(), self.page.settings.location)[0]
        self.plain.read()

    def on_source(self, name: str) -> None:
        self._set("source", name)

    def on_like(self, name: str) -> None:
        self._set("like", name)

    def on_member(self, name: str) -> None:
        self.member = name
        self.plain.read()

    def on_year(self, text: str) -> None:
        year = Model.clean("year", text)
        self._waiting_year = None if _is_built_in(year) or self.page.settings.inputs else year
        if self._waiting_year:
            self.account = [
                f"The built-in figures run from {FIRST_YEAR} to {LAST_YEAR}. {year} applies once you upload a file."
            ]
        else:
            self._set("year", year)
        self.plain.read()

    def on_lenient(self, ticked: bool) -> None:
        self.lenient = bool(ticked)
        self.plain.read()

    def on_undo(self, _: str) -> None:
        self.account = []
        self.page.undo()

    def on_edit(self, text: str, index: str) -> None:
        if isinstance(figure := self._editor.figure, Figure):
            cell = [*figure.measure.single_cells, ""][int(index)]
            typed = typed_from(text, self.member, figure.measure.name, cell, own_year(self.page.settings), self.lenient)
            self.page.change_figures(self.page.workspace.figures.with_typed(typed))

    def on_download(self, _: str) -> None:
        catalogue, location = self.page.settings.catalogue(), self.page.settings.location
        self.download("download", "pregcore-inputs.csv", lambda _: template_bytes(template(catalogue, location)))

    def _set(self, name: str, value: Any) -> None:
        self.page.change(self.page.workspace.set_by_hand(name, value))

    def _how_to_read(self) -> dict[str, Any]:
        how = {"year": self.year, "location": self.member, "allow_implausible": self.lenient}
        return how | {"every_year": self.page.settings.follows_calendar}

    def _have_read(self, read: _ReadUploads) -> None:
        self._unread.clear()
        self.plain.waiting += read.unknown
        for refusal in read.refusals:
            self.refuse("upload", refusal)
        self._use(read.files)

    def _could_not_read(self, error: InputError) -> None:
        self._unread.clear()
        self.refuse("upload", error)

    def _use(self, files: list[OwnFile]) -> None:
        try:
            if files:
                year = {"year": self._waiting_year} if self._waiting_year else {}
                self.page.change_figures(self.page.workspace.figures.with_files(files), **year)
                self._waiting_year = None
                self._editor.show_a_change(figures_of(self.page.settings.catalogue(), self.member))
            datasets = [each.input for each in files if isinstance(each.input, Dataset)]
            self.account = [on_page(line) for each in datasets for line in each.account()]
        except InputError as error:
            self.refuse("upload", _refusal(error))


def _is_built_in(year: int | None) -> bool:
    return year is None or FIRST_YEAR <= year <= LAST_YEAR


def _read(files: UploadedFiles, how: dict[str, Any], progress: Progress) -> _ReadUploads:
    read = _ReadUploads([], [], [])
    for index, (name, content) in enumerate(files):
        file = OwnFile.of(name, content)
        try:
            read.files.append(file.read(how, part_of(progress, index, len(files))))
        except InputError as error:
            if isinstance(error, UnknownHeader) and error.previews:
                read.unknown.append(UnknownFile(file, list(error.previews)))
            else:
                read.refusals.append(_refusal(error))
    return read


def _refusal(error: InputError) -> Message:
    return Message("Refused, and nothing changed: ", error)


class FigureEditor:
    """One input at a time, as a chart and as values that can be typed over."""

    def __init__(self) -> None:
        self.measure = _FIRST_MEASURE
        self.first = 0  # of the cells in view
        self.figures: dict[str, Figure | str] = {}

    @property
    def measures(self) -> dict[str, str]:
        return {name: MEASURES[name].label for name in self.figures}

    @property
    def figure(self) -> Figure | str:
        """The chosen measure's figure, or why there is none."""
        figure = self.figures.get(self.measure, "missing")
        return figure if isinstance(figure, Figure) else on_page(figure)

    @property
    def pages(self) -> dict[int, str]:
        return {first: f"{first + 1}–{min(first + _ROWS, self._count)}" for first in range(0, self._count, _ROWS)}

    @property
    def cells(self) -> range:
        return range(self.first, min(self.first + _ROWS, self._count))

    @property
    def _count(self) -> int:
        return len(self.figure.values) if isinstance(self.figure, Figure) else 0

    def plot(self) -> Plot | None:
        return input_plot(self.figure, self.cells) if isinstance(self.figure, Figure) else None

    def show_a_change(self, figures: dict[str, Figure | str]) -> None:
        """Show the first input that differs in `figures`, unless the one in view does."""
        changed = [name for name, figure in figures.items() if _content(figure) != _content(self.figures.get(name))]
        if changed and self.measure not in changed:
            self.on_measure(changed[0])

    def on_measure(self, name: str) -> None:
        self.measure, self.first = name, 0

    def on_rows(self, first: str) -> None:
        self.first = int(first)


def _content(figure: Figure | str | None) -> object:
    return (figure.sources, figure.values.tobytes()) if isinstance(figure, Figure) else figure


class FetchButton:
    """Asks publishers' services for a country's figures. What comes back is read as an upload is."""

    def __init__(self, tab: InputsTab) -> None:
        self._tab, self._jobs = tab, tab.new_jobs(lasting=True)
        self.fetched = Fetched({}, [], [])

    @property
    def is_allowed(self) -> bool:
        return is_allowed()

    def on_fetch(self, _: str) -> None:
        country, refuse = self._tab.member, partial(self._tab.refuse, "fetch")
        self._jobs.start("Asking the publishers", partial(fetch, country), self._use, refuse, long=True, key=country)

    def on_save_fetched(self, _: str) -> None:
        if self.fetched.files:
            self._tab.screen.save("published-figures.zip", zip_bytes(self.fetched.files))

    def _use(self, fetched: Fetched) -> None:
        self.fetched = fetched._replace(remarks=[on_page(each) for each in fetched.remarks])
        for failure in fetched.failures:
            self._tab.refuse("fetch", failure)
        try:
            if fetched.files:
                self._tab.take_files(list(fetched.files.items()))
        except InputError as error:
            self._tab.refuse("fetch", error)
