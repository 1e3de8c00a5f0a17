"""Find the sheets in a file, through any zip, gzip or workbook around them, within the size limits."""

import csv
import gzip
import io
import lzma
import shutil
import struct
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from pregcore.engine.progress import Progress
from pregcore.errors import InputError
from pregcore.inputs.files import workbook_export
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.replies import reply_sheet
from pregcore.inputs.files.table import RawSheet
from pregcore.inputs.files.text import DELIMITERS, Rows, Text, Watched, head_of
from pregcore.messages import Message, Named

PATH_LIMIT = 2_000_000_000  # bytes, packed or unpacked
UPLOAD_LIMIT = 100_000_000
MOST_MEMBERS = 1000  # of a zip

# What the standard library raises for a damaged zip or gzip.
UNPACKING_ERRORS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, struct.error, EOFError)

_ZIP, _GZIP, _HDF, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\x89HDF", b"\xd0\xcf\x11\xe0"
_SAMPLE_ROWS = 300  # of a workbook's sheet
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


class Artifact(NamedTuple):
    stream: IO[bytes]


class NoTable(NamedTuple):
    """A web page, or JSON without figures. It spoils nothing else in its zip."""

    part: str
    reason: str


Content = RawSheet | Artifact | NoTable


class Opener:
    def __init__(self, name: str, limit: int, encoding: str, progress: Progress) -> None:
        self._name, self._limit, self._encoding, self._progress = name, limit, encoding, progress
        self._share = 0.0
        self._unpacked_bytes = self._sheet_bytes = 0  # so far, in all the file's parts

    def contents(self, file: IO[bytes], size: int) -> Generator[Content, None, None]:
        """What the file holds, piece by piece. Each must be read before the next is asked for."""

        def watch(_: bytes) -> None:
            self._share = min(file.tell() / max(size, 1), 1)

        self._check_size(size, "is")
        start, watched = head_of(file), Watched(file, watch)
        if start.startswith(_ZIP):
            yield from self._in_zip(self._name, watched, nested=False)
        elif start.startswith(_GZIP):
            yield from self._in_packed(self._name, "", self._unpacked(watched), nested=False)
        else:
            yield from self._in_plain(self._name, "", watched)

    def tick(self, _: object = None) -> None:
        """Report progress, which also gives the caller a chance to stop the work."""
        self._progress(self._share)

    def _unpacked(self, file: Any) -> Any:
        """A gzip's content. The size that it declares can be short of the truth, so it is also measured."""
        file.seek(-4, io.SEEK_END)
        self._check_size(int.from_bytes(file.read(4), "little"), "unpacks to")
        file.seek(0)
        unpacked = gzip.GzipFile(fileobj=file)
        while unpacked.read(1 << 22):
            self._progress(0)
            self._check_size(unpacked.tell(), "unpacks to over")
        unpacked.seek(0)
        return unpacked

    def _in_zip(self, name: str, file: Any, nested: bool) -> Iterator[Content]:
        with self._open(zipfile.ZipFile, file) as archive:
            members = [each for each in archive.infolist() if each.file_size and "__MACOSX" not in each.filename]
            self._unpacked_bytes += sum(each.file_size for each in members)
            self._check_size(self._unpacked_bytes, "unpacks to")
            if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                file.seek(0)
                yield from self._in_workbook(name, file)
                return
            if len(members) > MOST_MEMBERS:
                raise InputError(f"{name} holds {len(members):,} files; the limit is {MOST_MEMBERS:,}.")
            for member in () if nested else members:
                if member.flag_bits & 1:
                    raise InputError(f"{name} needs a password. Unpack it first.")
                with self._open(archive.open, member) as stream:
                    part = Path(member.filename).name
                    for each in self._in_packed(f"{name}: {member.filename}", part, stream, nested=True):
                        if not isinstance(each, Artifact):  # one can run code
                            yield each

    def _in_packed(self, name: str, part: str, stream: IO[bytes], nested: bool) -> Iterator[Content]:
        if not head_of(stream).startswith(_ZIP):
            yield from self._in_plain(name, part, stream)
            return
        with io.BytesIO() as copy:  # a zip is read out of order
            shutil.copyfileobj(Watched(stream, self.tick), copy)
            yield from self._in_zip(name, copy, nested)

    def _in_workbook(self, name: str, stream: IO[bytes]) -> Iterator[RawSheet]:
        for sheet, cost in _sheets_of(name, stream, self._limit - self._sheet_bytes, self._progress):
            self._sheet_bytes += cost
            yield sheet

    def _in_plain(self, name: str, part: str, stream: Any) -> Iterator[Content]:
        self.tick()
        head = head_of(stream)
        if head.startswith(_OLD_EXCEL):
            yield from self._in_workbook(name, stream)
        elif head.startswith(_HDF):
            yield Artifact(stream)
        else:
            yield self._in_text(name, part, head, stream)

    def _in_text(self, name: str, part: str, head: bytes, stream: IO[bytes]) -> RawSheet | NoTable:
        try:
            reply = reply_sheet(name, part, head, stream, self.tick)
        except NothingToUse as reason:
            return NoTable(part, reason.message)
        return reply or RawSheet(name, part, Text(name, stream, self._encoding, self.tick), DELIMITERS)

    def _open(self, opener: Any, what: Any) -> Any:
        """Open a zip or one of its members. A damaged directory makes zipfile raise all sorts of errors."""
        try:
            return opener(what)
        except (ValueError, NotImplementedError, OverflowError, OSError) as error:
            raise zipfile.BadZipFile(error) from None

    def _check_size(self, size: int, verb: str) -> None:
        if size > self._limit:
            by_path = Message("A file that is named by its path in ", Named("inputs"), " may be larger.")
            advice = by_path if self._limit < PATH_LIMIT else "Download fewer years or locations."
            raise InputError(
                f"{self._name} {verb} {size / 1e6:,.0f} MB; the limit is {self._limit / 1e6:,.0f} MB. ", advice
            )


def _sheets_of(name: str, stream: IO[bytes], room: int, progress: Progress) -> Iterator[tuple[RawSheet, int]]:
    """A workbook's sheets, each with the bytes of `room` that it used. They come by pipe, so never reach the disk."""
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
                yield RawSheet(cells.name, cells.title, cells, ","), cost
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
