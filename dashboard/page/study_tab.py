"""The Study tab: look through a finished study."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dashboard.charts.plot import Plot
from dashboard.markup import html_tables, macros
from dashboard.markup.rendering import Parts, render_result
from dashboard.page.page import Page
from dashboard.page.tab import Tab
from dashboard.page.uploads import UploadedFiles
from dashboard.views import view_of
from dashboard.workspace.own_figures import OwnFile
from pregcore import InputError, load_study
from pregcore.engine.progress import Progress
from pregcore.inputs.files.opening import UPLOAD_LIMIT
from pregcore.studies.finished import ARCHIVE, FinishedStudy, TooLargeToUpload

_markup = macros("study")


class _DrawnResult(NamedTuple):
    """One of a study's results as HTML, which is made in the background."""

    study: FinishedStudy
    name: str
    parts: Parts
    plots: dict[str, Plot]


class StudyTab(Tab):
    title = "Study"
    is_of_workspace = False

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.study: FinishedStudy | None = None
        self.chosen = self._shown = ""  # names of results; they differ while the chosen one is being drawn
        self._opening, self._showing = self.new_jobs(lasting=True), self.new_jobs(self._keep_shown, lasting=True)
        self._source: OwnFile | str | None = None  # of the study that was last opened, or tried
        self._parts: Parts = {}

    def choices(self) -> dict[str, str]:
        return {name: name for name in self.study.results} if self.study else {}

    def parts(self) -> Parts:
        view = self.study and view_of(self.study.results[self._shown])
        layout = {
            "controls": _markup.sidebar(self, ARCHIVE, UPLOAD_LIMIT),
            "content": _markup.content(self, ARCHIVE, view),
        }
        return layout | self._parts

    def resume(self) -> None:
        """Open the workspace's study, or else the server's."""
        own = self.page.workspace.study
        source = own if own and own.packed else os.environ.get("PREGCORE_STUDY")
        if source != self._source and not self.screen.held:
            self._source, self.study = source, None
            self._opening.cancel()
            if source:
                self._open(partial(_opened, source))

    def take_files(self, files: UploadedFiles) -> None:
        self._open(lambda progress: _opened(OwnFile.of(*files[0]), progress))

    def on_show(self, name: str) -> None:
        if (study := self.study) and name in study.results:
            self.chosen = name
            self._showing.start("Drawing", lambda _: _drawn(study, name), self._show, self._keep_shown)

    def _open(self, work: Callable[[Progress], tuple[OwnFile | str, _DrawnResult]]) -> None:
        self._opening.start("Opening the study", work, self._begin, partial(self.refuse, "upload"), long=True)

    def _begin(self, opened: tuple[OwnFile | str, _DrawnResult]) -> None:
        self._source, drawn = opened
        self._showing.cancel()
        self.study, self.chosen, self._parts = drawn.study, drawn.name, {}
        self._show(drawn)
        if isinstance(self._source, OwnFile):
            self.page.change(replace(self.page.workspace, study=self._source))

    def _show(self, drawn: _DrawnResult) -> None:
        self._shown, self.plots = drawn.name, drawn.plots
        self._parts |= drawn.parts

    def _keep_shown(self, refusal: InputError | None = None) -> None:
        self.chosen = self._shown
        if refusal:
            self.refuse("show", refusal)


def _opened(source: OwnFile | str, progress: Progress) -> tuple[OwnFile | str, _DrawnResult]:
    try:
        study = load_study(source.content if isinstance(source, OwnFile) else source, progress)
    except TooLargeToUpload as error:
        raise InputError(error, " To show it on the page, use `pregcore serve --study FOLDER`.") from None
    drawn = _drawn(study, next(iter(study.results)))
    progress(1)
    with _refusing_odd_tables():
        return source, drawn._replace(parts=drawn.parts | {"summary": html_tables.table(study.summary, limit=2000)})


def _drawn(study: FinishedStudy, name: str) -> _DrawnResult:
    result = study.results[name]
    with _refusing_odd_tables():
        parts, plots = render_result(view_of(result), result)
        return _DrawnResult(study, name, parts | {"sources": html_tables.sources(result)}, plots)


@contextmanager
def _refusing_odd_tables() -> Iterator[None]:
    """A zip may be sound as a file, and yet hold tables that are not its model's."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise InputError(
            "This study cannot be shown, as its tables or settings are not as its model gives them."
        ) from None
