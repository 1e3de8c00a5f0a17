"""The Study tab: look through a finished study."""

import os
from typing import Any

import panel_material_ui as pmui

from dashboard import markup
from dashboard.page.display import Display
from dashboard.page.jobs import Jobs
from dashboard.page.panes import Fold, caption, column, html
from dashboard.page.uploads import upload
from dashboard.page.widgets import offer
from dashboard.views import VIEWS
from pregcore import load_study
from pregcore.engine.blocks import Progress
from pregcore.models.base import Model
from pregcore.studies.finished import ARCHIVE, FinishedStudy

_INTRO = (
    "A study runs a model over many locations, draws, seeds and settings (the command is: pregcore study FILE.toml). "
    f"Open the {ARCHIVE} in its folder to look through the means and 95% intervals here."
)


class StudyTab:
    title = "Study"

    def __init__(self) -> None:
        self._study: FinishedStudy | None = None
        self._display: Display | None = None
        self._jobs = Jobs(self._refuse)
        self._choice = pmui.Select(
            label="Show", size="small", sizing_mode="stretch_width", margin=(8, 0), visible=False
        )
        self._error, self._heading, self._summary, self._sources, self._holder = (
            html(),
            html(),
            html(),
            html(),
            column(),
        )
        folds = (Fold("Summary of the whole study", self._summary), Fold("Inputs and their sources", self._sources))
        self._body = column(self._heading, self._holder, *(fold.layout for fold in folds), visible=False)
        button = upload("Open a study", lambda files: self._open(files[0][1]), self._refuse)
        self.sidebar = column(button, caption(f"Choose its {ARCHIVE}."), self._choice, gap=6, margin=(4, 14))
        self.main = column(
            html(markup.parts.paragraph(_INTRO, "intro")), self._error, self._body, self._jobs.layout, gap=6
        )
        self._choice.param.watch(self._draw, "value")

    def show(self, settings: Model) -> None:
        if self._study is None and (folder := os.environ.get("PREGCORE_STUDY")):
            self._open(folder)

    def stop(self) -> None:
        self._jobs.cancel()

    def _open(self, source: str | bytes) -> None:
        def work(progress: Progress) -> FinishedStudy:
            return load_study(source)

        self._jobs.start("Opening the study", work, self._opened, long=True)

    def _opened(self, study: FinishedStudy) -> None:
        self._study, self._error.object = None, ""
        offer(self._choice, list(study.results), next(iter(study.results)))
        self._study, self._choice.visible, self._body.visible = study, True, True
        self._summary.object = markup.table(study.summary, limit=2000)
        self._draw()

    def _draw(self, *_: Any) -> None:
        if self._study is None:
            return
        result = self._study.results[self._choice.value]
        if self._display is None or self._display.view is not VIEWS[result.model]:
            self._display = Display(VIEWS[result.model])
        self._heading.object = markup.parts.heading(f"{self._study.title}: {self._choice.value}")
        self._sources.object = markup.sources(result)
        self._display.show(result)
        self._holder.objects = [self._display.layout]

    def _refuse(self, message: str) -> None:
        self._error.object = markup.parts.messages([message])
