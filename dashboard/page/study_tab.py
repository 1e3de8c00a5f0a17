"""The Study tab: look through a finished study."""

import os
from collections.abc import Callable
from functools import partial

from dashboard.markup import macros, tables
from dashboard.markup.sheet import Parts, sheet
from dashboard.page.screen import Screen
from dashboard.page.tab import Tab
from dashboard.page.uploads import Uploads
from dashboard.views import view_of
from pregcore import load_study
from pregcore.inputs.readers.opening import UPLOAD_LIMIT
from pregcore.models.base import Model
from pregcore.studies.finished import ARCHIVE, FinishedStudy

_markup = macros("study")


class StudyTab(Tab):
    title = "Study"

    def __init__(self, screen: Screen, settings: Callable[[], Model]) -> None:
        super().__init__(screen)
        self.helpers = [Uploads(lambda files: self._open(files[0][1]))]
        self.study: FinishedStudy | None = None
        self.chosen = ""
        self._opening = self.new_jobs(lasting=True)
        self._served = os.environ.get("PREGCORE_STUDY")
        self._parts: Parts = {}

    def choices(self) -> dict[str, str]:
        return {name: name for name in self.study.results} if self.study else {}

    def parts(self) -> Parts:
        view = self.study and view_of(self.study.results[self.chosen])
        layout = {
            "controls": _markup.sidebar(self, ARCHIVE, UPLOAD_LIMIT),
            "content": _markup.content(self, ARCHIVE, view),
        }
        return layout | self._parts

    def resume(self) -> None:
        if self.study is None and self._served and not self.screen.held:
            self._open(self._served)
            self._served = None  # so that one that cannot be opened is not tried again

    def on_show(self, name: str) -> None:
        if self.study and name in self.study.results:
            self.chosen, result = name, self.study.results[name]
            parts, self.pictures = sheet(view_of(result), result)
            self._parts |= parts | {"sources": tables.sources(result)}

    def _open(self, source: str | bytes) -> None:
        refuse = partial(self.refuse, "upload")
        self._opening.start(
            "Opening the study", partial(load_study, source), self._opened, refuse, long=True, key=source
        )

    def _opened(self, study: FinishedStudy) -> None:
        self.study, self._parts = study, {"summary": tables.table(study.summary, limit=2000)}
        self.on_show(next(iter(study.results)))
