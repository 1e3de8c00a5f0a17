"""The Study tab: compare a finished study's combinations, and look through each."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dashboard.charts.plot import Plot
from dashboard.markup import html_tables, macros
from dashboard.markup.rendering import Parts, plot_html, render_result
from dashboard.markup.world import ranking_macros
from dashboard.page.page import Page
from dashboard.page.tab import Tab
from dashboard.page.uploads import UploadedFiles
from dashboard.views import view_of
from dashboard.views.combinations import Combinations
from dashboard.views.ranking import Ranking
from dashboard.workspace.own_figures import OwnFile
from pregcore import InputError, load_study
from pregcore.engine.progress import Progress
from pregcore.inputs.files.opening import UPLOAD_LIMIT
from pregcore.studies.finished import ARCHIVE, FinishedStudy, TooLargeToUpload

_ALL = "All, side by side"
_markup = macros("study")


class _Opened(NamedTuple):
    source: OwnFile | str
    study: FinishedStudy
    combinations: Combinations
    summary: str  # as HTML


class _Wanted(NamedTuple):
    """What to show: one result by its name or, with no name, them all by a figure and against a comparator."""

    name: str
    figure: str = ""
    against: str = ""


class _Drawn(NamedTuple):
    """Its HTML, which is made in the background."""

    wanted: _Wanted
    parts: Parts
    plots: dict[str, Plot]
    ranking: Ranking | None = None


class StudyTab(Tab):
    """The workspace's choices `study_show`, `study_figure` and `study_against` say what it shows."""

    title = "Study"
    is_of_workspace = False

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._opening, self._showing = self.new_jobs(lasting=True), self.new_jobs(self._keep_shown, lasting=True)
        self._source: OwnFile | str | None = None  # of the study that was last opened, or tried
        self._asked: _Wanted | None = None  # what is shown, or is being drawn
        self.open: _Opened | None = None
        self.drawn: _Drawn | None = None

    @property
    def wanted(self) -> _Wanted:
        assert self.open is not None
        return _wanted(self.open, self.page.workspace.choices)

    def choices(self) -> dict[str, str]:
        names = self.open.combinations.names if self.open else {}
        return ({"": _ALL} if len(names) > 1 else {}) | names

    def parts(self) -> Parts:
        name = self.drawn and self.drawn.wanted.name
        view = view_of(self.open.study.results[name]) if self.open and name else None
        layout = {
            "controls": _markup.sidebar(self, ARCHIVE, UPLOAD_LIMIT),
            "content": _markup.content(self, ARCHIVE, view),
        }
        return layout | (self.drawn.parts | {"summary": self.open.summary} if self.open and self.drawn else {})

    def resume(self) -> None:
        """Open the workspace's study, or else the server's, and show what is chosen of it."""
        own = self.page.workspace.study
        source = own if own and own.packed else os.environ.get("PREGCORE_STUDY")
        if source != self._source and not self.screen.held:
            self._source, self.open, self.drawn = source, None, None
            self._opening.cancel()
            self._showing.cancel()
            if source:
                self._open(partial(_opened, source, self.page.workspace.choices))
        elif (opened := self.open) and (wanted := self.wanted) != self._asked:
            self._asked = wanted
            self._showing.start("Drawing", lambda _: _drawn(opened, wanted), self._show, self._keep_shown)

    def take_files(self, files: UploadedFiles) -> None:
        self._open(lambda progress: _opened(OwnFile.of(*files[0]), {}, progress))

    def on_study(self, choice: str, what: str) -> None:
        if self.open and choice in self._options(what):
            self.page.change(self.page.workspace.choose(f"study_{what}", choice), is_step=what == "show")

    def on_country(self, name: str) -> None:
        """A click on a row of the table."""
        self.on_study(name, "show")

    def on_download(self, _: str) -> None:
        if self.open and self.drawn and self.drawn.ranking:
            subject = self.open.combinations.subject(self.drawn.wanted.against)
            self.screen.save(*subject.csv_file("combinations", self.drawn.ranking.table))

    def _options(self, what: str) -> Mapping[str, object]:
        assert self.open is not None
        every = self.open.combinations
        return (
            self.choices() if what == "show" else {"figure": every.labels, "against": every.comparators}.get(what, {})
        )

    def _open(self, work: Callable[[Progress], tuple[_Opened, _Drawn]]) -> None:
        self._opening.start("Opening the study", work, self._begin, partial(self.refuse, "upload"), long=True)

    def _begin(self, done: tuple[_Opened, _Drawn]) -> None:
        self._showing.cancel()
        self.open, drawn = done
        self._source, self._asked, workspace = self.open.source, drawn.wanted, self.page.workspace
        self._show(drawn)
        if isinstance(self._source, OwnFile) and self._source is not workspace.study:
            choices = {name: each for name, each in workspace.choices.items() if not name.startswith("study_")}
            self.page.change(replace(workspace, study=self._source, choices=choices))
        else:
            self.resume()

    def _show(self, drawn: _Drawn) -> None:
        self.drawn, self.plots = drawn, drawn.plots

    def _keep_shown(self, refusal: InputError | None = None) -> None:
        """Put the choices back to what is shown."""
        if self.drawn:
            workspace, self._asked = self.page.workspace, self.drawn.wanted
            for what, choice in zip(("show", "figure", "against"), self._asked):
                workspace = workspace.choose(f"study_{what}", choice)
            self.page.change(workspace)
        if refusal:
            self.refuse("show", refusal)


def _wanted(opened: _Opened, choices: Mapping[str, str]) -> _Wanted:
    def chosen(what: str, options: Mapping[str, object]) -> str:
        return choice if (choice := choices.get(f"study_{what}", "")) in options else next(iter(options))

    results, every = opened.study.results, opened.combinations
    if len(results) == 1 or not every.figures or choices.get("study_show") in results:
        return _Wanted(chosen("show", results))
    return _Wanted("", chosen("figure", every.figures), chosen("against", every.comparators))


def _opened(source: OwnFile | str, choices: Mapping[str, str], progress: Progress) -> tuple[_Opened, _Drawn]:
    try:
        study = load_study(source.content if isinstance(source, OwnFile) else source, progress)
    except TooLargeToUpload as error:
        raise InputError(error, " Whoever runs this server can also start it with that study.") from None
    with _refusing_odd_tables():
        opened = _Opened(source, study, Combinations(study), html_tables.table(study.summary, limit=2000))
    progress(1)
    return opened, _drawn(opened, _wanted(opened, choices))


def _drawn(opened: _Opened, wanted: _Wanted) -> _Drawn:
    with _refusing_odd_tables():
        if wanted.name:
            result = opened.study.results[wanted.name]
            parts, plots = render_result(view_of(result), result)
            return _Drawn(wanted, parts | {"sources": html_tables.sources(result)}, plots)
        every = opened.combinations
        ranking = every.ranking(wanted.figure, wanted.against)
        plot = ranking.plot(wanted.against).about(every.subject(wanted.against))
        parts = {
            "lead": _markup.lead(every.lead(ranking)),
            "chart/combinations": plot_html(plot),
            "table": ranking_macros.table(ranking),
            "remarks": _markup.remarks(every.remarks(ranking, wanted.against)),
        }
        return _Drawn(wanted, parts, {"combinations": plot}, ranking)


@contextmanager
def _refusing_odd_tables() -> Iterator[None]:
    """A zip may be sound as a file, and yet hold tables that are not its model's."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise InputError(
            "This study cannot be shown, as its tables or settings are not as its model gives them."
        ) from None
