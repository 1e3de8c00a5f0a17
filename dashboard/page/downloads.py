"""The folds that let a visitor take tables and a report away."""

from collections.abc import Callable
from functools import lru_cache, partial

import pandas as pd

from dashboard.markup import tables
from dashboard.markup.sheet import Parts
from dashboard.page.limits import LINE_LIST_SIZE, admit, of_report
from dashboard.page.locations import run_everywhere
from dashboard.page.run_stages import Shown
from dashboard.page.tab import Tab
from dashboard.reports.document import report_html
from dashboard.views.view import View
from dashboard.words import words
from pregcore import InputError, Result
from pregcore.engine.blocks import Progress, part_of
from pregcore.files import csv_bytes, zip_bytes
from pregcore.results.storage import result_files


class Downloads:
    longest_list = LINE_LIST_SIZE

    def __init__(self, tab: Tab, view: View, shown: Callable[[], Shown]) -> None:
        self._tab, self._view, self._shown = tab, view, shown
        self._chosen = self.title = ""
        self.everywhere = False
        self._preview = lru_cache(maxsize=1)(lambda result, name: tables.table(_table(result, name)))

    def choices(self) -> dict[str, str]:
        return {name: words(name) for name in (*self._shown().result.tables, "inputs")}

    def chosen(self) -> str:
        return self._chosen if self._chosen in self.choices() else next(iter(self.choices()))

    def parts(self) -> Parts:
        return {"preview": self._preview(self._shown().result, self.chosen())} if "tables" in self._tab.opened else {}

    def on_table(self, name: str) -> None:
        self._chosen = name

    def on_title(self, title: str) -> None:
        self.title = title

    def on_everywhere(self, wanted: bool) -> None:
        self.everywhere = wanted

    def on_download(self, _: str, what: str) -> None:
        result, name = self._shown().result, self.chosen()
        filename, content = {
            "table": (f"{name}.csv", lambda _: csv_bytes(_table(result, name))),
            "all": ("pregcore-result.zip", lambda _: zip_bytes(result_files(result))),
            "lines": ("line-list.csv", lambda _: _line_list(result)),
        }[what]
        self._tab.download("download", filename, content)

    def on_report(self, _: str) -> None:
        self._tab.download(
            "report", "pregcore-report.html", partial(self._report, self._shown(), self.everywhere, self.title)
        )

    def _report(self, shown: Shown, everywhere: bool, title: str, progress: Progress) -> bytes:
        scenarios = {shown.result.settings["location"]: shown.result}
        if shown.reference is not None:
            scenarios = {f"Reference: {shown.reference.settings['location']}": shown.reference} | scenarios
        settings, world = shown.run.settings, everywhere and self._view.comparable
        cost = of_report(self._view, settings, world)
        if shown.run.pinned:
            cost = cost.then(of_report(self._view, shown.run.pinned, with_map=False))
        admit(settings, cost, progress)
        if everywhere:
            others, failures = run_everywhere(self._view, settings, part_of(progress, 0, 2), cost)
            if failures:
                raise InputError(failures[0])
            scenarios |= {name: other for name, other in others.items() if name not in scenarios}
            progress = part_of(progress, 1, 2)
        return report_html(scenarios, title, progress=progress, world=world).encode()


def _table(result: Result, name: str) -> pd.DataFrame:
    return result.tables.get(name, result.inputs)


def _line_list(result: Result) -> bytes:
    longer = max(result.settings.get("years", 0) / 3, 1)  # a long run has more rows for each woman
    return csv_bytes(result.simulants(int(LINE_LIST_SIZE / longer)).head(LINE_LIST_SIZE))
