"""The folds that let a visitor take tables and a report away."""

import asyncio
import io
from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from dashboard import markup
from dashboard.page.jobs import Cancelled, while_visited
from dashboard.page.limits import LINE_LIST_SIZE, affordable
from dashboard.page.locations import run_everywhere
from dashboard.page.panes import Fold, caption, html, row
from dashboard.reports.document import report_html
from dashboard.views import VIEWS
from dashboard.words import words
from pregcore import InputError, Result, locations
from pregcore.engine.blocks import Progress
from pregcore.files import csv_bytes, zip_bytes
from pregcore.models.base import Model
from pregcore.results.storage import result_files


def download(label: str, filename: str, content: Callable[[Progress], bytes], message: Any) -> pmui.FileDownload:
    """A button whose file is made off the event loop. A refusal goes to the pane `message`."""

    visited = while_visited()

    async def make() -> io.BytesIO | None:
        message.object = ""
        try:
            return io.BytesIO(await asyncio.to_thread(content, visited))
        except Cancelled:
            return None
        except InputError as error:
            message.object = markup.parts.messages([str(error)])
            return None

    return pmui.FileDownload(label=label, filename=filename, callback=make, variant="outlined", size="small", margin=0)


class TablesFold(Fold):
    def __init__(self) -> None:
        self._result: Result
        self._choice = pmui.Select(label="Table", size="small", margin=0, width=240)
        self._preview, message = html(), html()
        self._one = download("This table (CSV)", "table.csv", lambda _: csv_bytes(self._table()), message)
        buttons = row(
            self._choice,
            self._one,
            download("All tables and settings (ZIP)", "pregcore-result.zip", self._zipped, message),
            download(
                "Line list (CSV)",
                "line-list.csv",
                self._line_list,
                message,
            ),
        )
        limit = caption(f"The line list holds at most the first {LINE_LIST_SIZE:,} rows.")
        parts = (buttons, limit, message, self._preview)
        super().__init__("Tables and downloads", *parts, on_toggle=self._draw, visible=False)
        self._choice.param.watch(self._draw, "value")

    def show(self, result: Result) -> None:
        self._result = result
        names = [*result.tables, "inputs"]
        if names != self._choice.values:
            chosen = self._choice.value if self._choice.value in names else names[0]
            self._choice.param.update(options={words(name): name for name in names}, value=chosen)
        self.layout.visible = True
        self._draw()

    def _table(self) -> Any:
        return self._result.tables.get(self._choice.value, self._result.inputs)

    def _draw(self, *_: Any) -> None:
        self._one.filename = f"{self._choice.value}.csv"
        if self.is_open:
            self._preview.object = markup.table(self._table())

    def _line_list(self, _: Progress) -> bytes:
        longer = max(self._result.settings.get("years", 0) / 3, 1)  # a long run has more rows for each woman
        return csv_bytes(self._result.simulants(int(LINE_LIST_SIZE / longer)).head(LINE_LIST_SIZE))

    def _zipped(self, _: Progress) -> bytes:
        return zip_bytes(result_files(self._result))


class ReportFold(Fold):
    def __init__(self) -> None:
        self._shown: tuple[Model, Result, Result | None]
        self._title = pmui.TextInput(label="Report title", size="small", margin=0, width=280, max_length=200)
        self._everywhere = pmui.Checkbox(label="All locations", size="small", margin=0)
        message = html()
        note = caption("One HTML file that opens without a server or a network. It includes a pinned reference.")
        button = download("Download report", "pregcore-report.html", self._report, message)
        super().__init__("Report", row(self._title, self._everywhere, button), note, message, visible=False)

    def show(self, settings: Model, result: Result, reference: Result | None) -> None:
        self._shown = (settings, result, reference)
        self.layout.visible = True

    def _report(self, progress: Progress) -> bytes:
        settings, result, reference = self._shown
        scenarios = {result.settings["location"]: result}
        if reference is not None:
            scenarios = {f"Reference: {reference.settings['location']}": reference} | scenarios
        if self._everywhere.value:
            others, failures = run_everywhere(affordable(VIEWS[result.model], settings, len(locations())), progress)
            if failures:
                raise InputError(failures[0])
            scenarios |= {name: other for name, other in others.items() if name not in scenarios}
        return report_html(scenarios, self._title.value_input or self._title.value).encode()
