"""The Inputs tab: see every figure, upload files, edit values, undo, and download the set.

It changes the visitor's `inputs`, `like`, `year` and `location`, and holds nothing else but her history.
"""

from collections.abc import Callable
from typing import Any

from dashboard.markup import macros, tables
from dashboard.markup.sheet import Parts, plot
from dashboard.page.controls import located
from dashboard.page.fetching import Fetching
from dashboard.page.figure_editor import FigureEditor
from dashboard.page.limits import MOST_FILES
from dashboard.page.plain_tables import PlainTables, Waiting
from dashboard.page.screen import Screen
from dashboard.page.tab import Tab
from dashboard.page.uploads import Files, Uploads
from dashboard.words import without_flags
from pregcore import InputError
from pregcore.engine.blocks import Progress, part_of
from pregcore.inputs.dataset import Dataset
from pregcore.inputs.figure import Figure
from pregcore.inputs.file import BUILT_IN_YEAR
from pregcore.inputs.layering import read_once
from pregcore.inputs.readers import UnknownHeader
from pregcore.inputs.readers.opening import UPLOAD_LIMIT
from pregcore.inputs.template import TYPED, edit, figures_of, no_edits, single_locations, template, template_bytes
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_YEAR
from pregcore.models.base import Model
from pregcore.models.calendar import follows_calendar, own_year

_markup = macros("inputs")


class InputsTab(Tab):
    title = "Inputs"

    def __init__(self, screen: Screen, settings: Callable[[], Model]) -> None:
        super().__init__(screen)
        self._settings, self._editor = settings, FigureEditor()
        self._unread: Files = []
        self._reading = self.new_jobs(self._unread.clear, lasting=True)
        self.plain = PlainTables(
            self.new_jobs(lasting=True), self._how_to_read, lambda draft: self._add([draft], [], [])
        )
        self.fetching = Fetching(self, lambda: self.member, self._read)
        self.helpers = [self._editor, self.plain, self.fetching, Uploads(self._read)]
        self.history: list[tuple[Any, ...]] = []  # `inputs`, `year`, `location` and `like` before each change
        self.account: list[str] = []  # of what was understood in the last files
        self.member = ""  # the location whose figures are shown: of a region, one member
        self.lenient = False  # whether implausible values are accepted
        self._waiting_year: int | None = None  # beyond the built-in ones, so it waits for a file

    @property
    def year(self) -> int | None:
        return self._waiting_year or self._settings().year

    def parts(self) -> Parts:
        settings, editor = self._settings(), self._editor
        try:
            catalogue = settings.catalogue()
            members = single_locations(catalogue, settings.location)
            self.member = self.member if self.member in members else members[0]
            editor.figures = figures_of(catalogue, self.member)
        except InputError as error:
            return {"controls": "", "content": _markup.failure(str(error))}
        parts = {
            "controls": _markup.sidebar(
                self,
                settings,
                self.year or BUILT_IN_YEAR,
                dict(zip(members, members)),
                catalogue.datasets,
                UPLOAD_LIMIT,
            ),
            "content": _markup.content(self, editor, tables.figures(editor.figures), settings.year),
        }
        if picture := editor.picture():
            self.pictures["input"], parts["chart/input"] = picture, plot(picture, self.member)
        return parts

    def on_location(self, name: str) -> None:
        self._change(location=(name := located(self._settings(), name)))
        self.member = single_locations(self._settings().catalogue(), name)[0]
        self.plain.read()

    def on_like(self, name: str) -> None:
        self._change(like=self._settings().catalogue().locate(name) if name.strip() else None)

    def on_member(self, name: str) -> None:
        self.member = name
        self.plain.read()

    def on_year(self, text: str) -> None:
        year = Model.clean("year", text)
        self._waiting_year = None if not year or self._settings().inputs or FIRST_YEAR <= year <= LAST_YEAR else year
        if self._waiting_year:
            self.account = [
                f"The built-in figures run from {FIRST_YEAR} to {LAST_YEAR}. {year} applies once you upload a file."
            ]
        else:
            self._change(year=year)
        self.plain.read()

    def on_lenient(self, ticked: bool) -> None:
        self.lenient = bool(ticked)
        self.plain.read()

    def on_undo(self, _: str) -> None:
        if not self.history:
            return
        settings, (inputs, year, *places) = self._settings(), self.history.pop()
        year = settings.year if FIRST_YEAR <= (settings.year or BUILT_IN_YEAR) <= LAST_YEAR else year
        known = settings.replace(inputs=inputs, year=year, like=None).catalogue().locations
        now = (settings.location, settings.like)  # kept, unless they came with the undone file
        location, like = (current if current in known else earlier for current, earlier in zip(now, places))
        self.account = []
        settings.param.update(inputs=inputs, year=year, location=location, like=like)

    def on_edit(self, text: str, index: str) -> None:
        inputs, year, figure = self._settings().inputs, own_year(self._settings()), self._editor.figure
        last = inputs[-1] if inputs else None
        earlier = last if isinstance(last, Dataset) and (last.format, last.year) == (TYPED, year) else None
        if isinstance(figure, Figure):
            edits = edit(self.member, figure, int(index), text, earlier or no_edits(inputs, year), self.lenient)
            self._change_inputs((*(inputs[:-1] if earlier else inputs), edits))

    def on_download(self, _: str) -> None:
        catalogue, location = self._settings().catalogue(), self._settings().location
        self.download("download", "pregcore-inputs.csv", lambda _: template_bytes(template(catalogue, location)))

    def _change(self, **changes: Any) -> None:
        """Only to settings whose figures can be shown, so that the way back stays in sight."""
        changed = self._settings().replace(**changes)
        single_locations(changed.catalogue(), changed.location)
        self._settings().param.update(**changes)

    def _change_inputs(self, inputs: tuple[Any, ...], **changes: Any) -> None:
        before = tuple(getattr(self._settings(), name) for name in ("inputs", "year", "location", "like"))
        self._change(inputs=inputs, **changes)
        self.history.append(before)

    def _how_to_read(self) -> dict[str, Any]:
        how = {"year": self.year, "location": self.member, "allow_implausible": self.lenient}
        return how | {"every_year": follows_calendar(self._settings())}

    def _read(self, new_files: Files) -> None:
        """A new job takes the place of the last, so it also reads any files that that one had not finished."""
        files = self._unread + new_files
        if len(self._settings().inputs) + len(self.plain.waiting) + len(files) > MOST_FILES:
            raise InputError(f"The page holds at most {MOST_FILES} files. Undo some, or zip them together.")
        self._unread += new_files
        how = self._how_to_read()

        def work(progress: Progress) -> tuple[list[Dataset], list[Waiting], list[str]]:
            datasets, unknown, refusals = [], [], []
            for index, (name, content) in enumerate(files):
                try:
                    datasets.append(read_once(content, part_of(progress, index, len(files)), name=name, **how))
                except InputError as error:
                    if isinstance(error, UnknownHeader) and error.previews:
                        unknown.append(Waiting(name, content, list(error.previews)))
                    else:
                        refusals.append(f"Refused, and nothing changed: {error}")
            return datasets, unknown, refusals

        def done(outcome: tuple[list[Dataset], list[Waiting], list[str]]) -> None:
            self._unread.clear()
            self._add(*outcome)

        def failed(message: str) -> None:
            self._unread.clear()
            self.refuse("upload", message)

        self._reading.start("Reading", work, done, failed, long=True)

    def _add(self, datasets: list[Dataset], unknown: list[Waiting], refusals: list[str]) -> None:
        self.plain.waiting += unknown
        try:
            if datasets:
                self._change_inputs((*self._settings().inputs, *datasets), year=self.year)
                self._waiting_year = None
                self._editor.turn_to_change(figures_of(self._settings().catalogue(), self.member))
            self.account = [without_flags(line) for each in datasets for line in each.account()]
        except InputError as error:
            refusals.append(f"Refused, and nothing changed: {error}")
        for refusal in refusals:
            self.refuse("upload", without_flags(refusal))
