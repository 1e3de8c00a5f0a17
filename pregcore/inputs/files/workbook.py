"""The sheets of an Excel or OpenDocument workbook. They pass through pipes, so an upload never reaches the disk."""

import csv
import io
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import count, islice
from typing import IO, Any

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.inputs.files import workbook_export
from pregcore.inputs.files.table import Sheet
from pregcore.inputs.files.text import Rows

_SAMPLE_ROWS = 300


def sheets_of(name: str, stream: IO[bytes], room: int, progress: Progress) -> Iterator[tuple[Sheet, int]]:
    """Each sheet, with how many of the `room` bytes it has used."""
    command = [sys.executable, "-P", workbook_export.__file__, str(room)]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **pipes) as process, ThreadPoolExecutor(1) as listener:
        try:
            with suppress(BrokenPipeError), process.stdin as pipe:  # type: ignore[union-attr]
                shutil.copyfileobj(stream, pipe)
            share = 0.0
            for done in count():
                coming = listener.submit(_next_sheet, name, process)
                while not wait([coming], 0.1).done:
                    progress(share)
                if not (found := coming.result()):
                    return
                content, cost, sheets = found
                cells = _Exported(name, content, partial(progress, share := (done + 0.5) / sheets))
                yield Sheet(cells.name, cells.title, cells, ","), cost
        finally:
            process.kill()


def _next_sheet(name: str, process: Any) -> tuple[bytes, int, int] | None:
    """A sheet as CSV, with its cost and the number of sheets. None after the last."""
    size, _, said = process.stdout.readline().decode().partition(" ")
    if size.isdecimal() and len(content := process.stdout.read(int(size))) == int(size):
        cost, sheets = map(int, said.split())
        return content, cost, sheets
    if not process.wait():
        return None
    reason = said if size == "!" and said else "it needs too much memory or time"
    raise InputError(
        f"{name} is a damaged, protected or oversized workbook: {reason}. "
        f"A sheet may span {workbook_export.MOST_CELLS:,} cells. Copy the table to a new one, or save it as CSV."
    )


class _Exported:
    def __init__(self, book: str, content: bytes, tick: Callable[[], object]) -> None:
        self._content, self._tick = content, tick
        (self.title,) = next(self._lines())
        self.name = f"{book}, sheet {self.title}"
        self.caveats: list[str] = []

    def sample(self, delimiter: str, most: int | None = None) -> list[list[str]]:
        return [cells for _, cells in islice(self.rows(delimiter), most or _SAMPLE_ROWS)]

    def rows(self, delimiter: str) -> Rows:
        try:
            for index, (number, *cells) in enumerate(islice(self._lines(), 1, None)):
                if index % 500 == 0:
                    self._tick()
                yield int(number), cells
        except csv.Error as error:
            raise InputError(f"{self.name}: {error}.") from None

    def _lines(self) -> Iterator[list[str]]:
        return csv.reader(io.TextIOWrapper(io.BytesIO(self._content), "utf-8", newline=""))
