"""The two folds that give the visitor tables and a report. Both are of the settings at her click, run to the end."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import pandas as pd

from dashboard.markup import html_tables
from dashboard.markup.rendering import Parts
from dashboard.page import limits
from dashboard.page.folds import run_locations
from dashboard.page.run_stages import RunStage, Shown, run_stage
from dashboard.page.tab import Tab
from dashboard.reports.document import report_html
from dashboard.views.differences import subject, subject_of_settings
from dashboard.views.view import View
from dashboard.words import words
from pregcore import InputError, Result
from pregcore.engine.progress import Progress, part_of
from pregcore.files import zip_bytes
from pregcore.results.storage import result_files

Writer = Callable[[Shown, Progress], bytes]


class DownloadFolds:
    longest_list = limits.LINE_LIST_SIZE

    def __init__(self, tab: Tab, view: View, shown: Callable[[], Shown], last_stage: Callable[[], RunStage]) -> None:
        self._tab, self._view, self._shown, self._last_stage = tab, view, shown, last_stage
        self._chosen = ""  # the table
        self.title = ""
        self.everywhere = False  # whether the report has all locations
        self._preview = lru_cache(maxsize=1)(lambda result, name: html_tables.table(_table(result, name)))

    @property
    def parts(self) -> Parts:
        return {"preview": self._preview(self._shown().result, self.chosen())} if "tables" in self._tab.opened else {}

    def choices(self) -> dict[str, str]:
        return {name: words(name) for name in (*self._shown().result.tables, "inputs")}

    def chosen(self) -> str:
        return self._chosen if self._chosen in self.choices() else next(iter(self.choices()))

    def on_table(self, name: str) -> None:
        self._chosen = name

    def on_title(self, title: str) -> None:
        self.title = title

    def on_everywhere(self, wanted: bool) -> None:
        self.everywhere = wanted

    def on_download(self, _: str, what: str) -> None:
        name = self.chosen()
        files: dict[str, tuple[str, Writer]] = {
            "table": (f"{name}.csv", lambda shown, _: subject(shown.result).csv(_table(shown.result, name))),
            "all": ("result.zip", lambda shown, _: zip_bytes(result_files(shown.result))),
            "lines": ("line-list.csv", lambda shown, _: _line_list(shown.result)),
        }
        self._download(f"download:{what}", *files[what])

    def on_report(self, _: str) -> None:
        lenders = self._tab.page.workspace.lenders
        self._download("report", "report.html", partial(_report, self._view, self.everywhere, self.title, lenders))

    def _download(self, button: str, ending: str, write: Writer) -> None:
        """What is shown may be an earlier stage, or belong to earlier settings. Then the job runs the last stage."""
        shown, stage = self._shown(), self._last_stage()

        def content(progress: Progress) -> bytes:
            if shown.stage.key == stage.key:
                return write(shown, progress)
            finished = run_stage(self._view, stage, shown, self._tab.page.is_served, part_of(progress, 0, 2))
            return write(finished, part_of(progress, 1, 2))

        self._tab.download(
            button, f"{subject_of_settings(stage.settings).stem}{self._view.model.kind}-{ending}", content
        )


def _table(result: Result, name: str) -> pd.DataFrame:
    if name != "inputs" and name not in result.tables:
        raise InputError(f"These settings do not give the table “{words(name)}”. Choose another.")
    return result.tables.get(name, result.inputs)


def _line_list(result: Result) -> bytes:
    longer = max(result.settings.get("years", 0) / 3, 1)  # a long run has more rows for each woman
    return subject(result).csv(result.simulants(int(limits.LINE_LIST_SIZE / longer)).head(limits.LINE_LIST_SIZE))


def _report(
    view: View, everywhere: bool, title: str, lenders: Mapping[str, str], shown: Shown, progress: Progress
) -> bytes:
    scenarios = {shown.result.settings["location"]: shown.result}
    (settings, reference, _), with_map = shown.stage, everywhere and view.comparable
    load = limits.of_report(view, settings, with_map)
    if reference:
        load = load.plus(limits.of_report(view, reference, with_map=False))
    limits.admit(settings, load, progress)
    if everywhere:
        others, failures = run_locations(view, settings, part_of(progress, 0, 2), load)
        if failures:
            raise InputError(failures[0])
        scenarios |= {name: other for name, other in others.items() if name not in scenarios}
        progress = part_of(progress, 1, 2)
    return report_html(
        scenarios, title, progress=progress, world=with_map, reference=shown.reference, lenders=lenders
    ).encode()
