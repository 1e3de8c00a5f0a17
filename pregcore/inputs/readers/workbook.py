"""The sheets of an Excel or OpenDocument workbook."""

import csv
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import IO

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.inputs.readers import workbook_export
from pregcore.inputs.readers.table import Sheet
from pregcore.inputs.readers.text import Rows

_SAMPLE_ROWS = 300


def sheets_of(name: str, stream: IO[bytes], progress: Progress) -> Iterator[Sheet]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary)
        with (folder / "workbook").open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        _export(name, folder, progress)
        paths = sorted(folder.glob("*.csv"))
        for index, path in enumerate(paths):
            with path.open(encoding="utf-8", newline="") as file:
                (title,) = next(csv.reader(file))
            cells = _Exported(f"{name}, sheet {title}", path, progress, (1 + index / len(paths)) / 2)
            yield Sheet(cells.name, title, cells, ",")


def _export(name: str, folder: Path, progress: Progress) -> None:
    command = [sys.executable, "-P", workbook_export.__file__, str(folder / "workbook"), str(folder)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                progress(0)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.1)
        finally:
            process.kill()
    if process.returncode:
        said = (folder / "error").read_text(encoding="utf-8") if (folder / "error").exists() else ""
        raise InputError(
            f"{name} is a damaged, protected or oversized workbook: {said[:200] or 'out of memory'}. "
            f"A sheet may span {workbook_export.MOST_CELLS:,} cells. Copy the table to a new one, or save it as CSV."
        )


class _Exported:
    def __init__(self, name: str, path: Path, progress: Progress, share: float) -> None:
        self.name, self._path, self._progress, self._share = name, path, progress, share
        self.caveats: list[str] = []

    def sample(self, delimiter: str, most: int | None = None) -> list[list[str]]:
        with closing(self.rows(delimiter)) as rows:  # type: ignore[type-var]
            return [cells for _, cells in islice(rows, most or _SAMPLE_ROWS)]

    def rows(self, delimiter: str) -> Rows:
        with self._path.open(encoding="utf-8", newline="") as file:
            try:
                for count, (number, *cells) in enumerate(islice(csv.reader(file), 1, None)):
                    if count % 500 == 0:
                        self._progress(self._share)
                    yield int(number), cells
            except csv.Error as error:
                raise InputError(f"{self.name}: {error}.") from None
