"""Open a path or an upload, through any zip, gzip or workbook around its tables, within the size limits."""

import gzip
import io
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm

from pregcore.engine.blocks import Progress, no_progress
from pregcore.errors import InputError, listed
from pregcore.inputs.figure import Dataset
from pregcore.inputs.readers.assembly import assemble
from pregcore.inputs.readers.formats import FORMATS, artifact
from pregcore.inputs.readers.records import Collector, NothingToUse
from pregcore.inputs.readers.table import HEAD_BYTES, Table, from_rows, from_text

PATH_LIMIT = 2_000_000_000  # bytes, packed or unpacked
UPLOAD_LIMIT = 100_000_000

_ZIP, _GZIP, _HDF, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\x89HDF", b"\xd0\xcf\x11\xe0"


def read_file(path: Path, year: int | None = None, progress: Progress | None = None, artifacts: bool = True) -> Dataset:
    """Without `progress`, a slow read shows a bar on standard error."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file.")
        with (
            path.open("rb") as file,
            tqdm(
                desc=path.name,
                total=100,
                delay=2,
                leave=False,
                mininterval=1,
                bar_format="{l_bar}{bar}| {remaining} left",
            ) as bar,
        ):
            shown = progress or (lambda share: bar.update(int(100 * share) - bar.n))
            return _Reading(path.name, PATH_LIMIT, year, artifacts).read(file, path.stat().st_size, shown)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def read_upload(name: str, content: bytes, year: int | None = None, progress: Progress | None = None) -> Dataset:
    reading = _Reading(name[:100], UPLOAD_LIMIT, year, artifacts=False)
    return reading.read(io.BytesIO(content), len(content), progress or no_progress)


class _Reading:
    def __init__(self, name: str, limit: int, year: int | None, artifacts: bool) -> None:
        self._name, self._limit, self._artifacts = name, limit, artifacts
        self._collector = Collector(year)
        self._formats: list[str] = []

    def read(self, file: IO[bytes], size: int, progress: Progress) -> Dataset:
        self._check_size(size, "is")
        try:
            for table in self._tables(_Watched(file, lambda: progress(min(file.tell() / max(size, 1), 1)))):
                found = next(each for each in FORMATS if each.recognises(list(table.positions)))
                found.read(table, self._collector)
                self._formats.append(found.name)
                self._collector.caveats += table.caveats
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError) as error:
            raise InputError(f"{self._name} is damaged or cut short: {error}.") from None
        if not self._formats:
            known = listed((each.name for each in FORMATS), "or")
            raise NothingToUse(f"{self._name} has no header that pregcore knows. It reads a {known}.")
        return assemble(self._name, list(dict.fromkeys(self._formats)), self._collector)

    def _tables(self, file: Any) -> Iterator[Table]:
        start = _head(file)
        if start.startswith(_ZIP):
            yield from self._in_zip(file)
        elif start.startswith(_GZIP):
            file.seek(-4, io.SEEK_END)
            self._check_size(int.from_bytes(file.read(4), "little"), "unpacks to")
            file.seek(0)
            unpacked = gzip.GzipFile(fileobj=file)  # the size that it declares can be short of the truth
            yield from self._in_plain(
                self._name, _Watched(unpacked, lambda: self._check_size(unpacked.tell(), "unpacks to over"))
            )
        else:
            yield from self._in_plain(self._name, file)

    def _in_zip(self, file: IO[bytes]) -> Iterator[Table]:
        with zipfile.ZipFile(file) as archive:
            members = [each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename]
            self._check_size(sum(each.file_size for each in members), "unpacks to")
            if "xl/workbook.xml" in archive.namelist():
                yield from self._in_workbook(file)
                return
            self._artifacts = False
            for member in members:
                if member.flag_bits & 1:
                    raise InputError(f"{self._name} needs a password. Unpack it first.")
                with archive.open(member) as stream:
                    name = f"{self._name}: {member.filename}"
                    yield from self._or_ignored(member.filename, from_text(name, _head(stream), stream, _recognised))

    def _in_workbook(self, file: IO[bytes]) -> Iterator[Table]:
        import openpyxl

        try:
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs declare them wrongly
                rows = _damage_named(self._name, sheet.iter_rows(values_only=True))
                table = from_rows(f"{self._name}, sheet {sheet.title}", rows, _recognised)
                yield from self._or_ignored(f"sheet {sheet.title}", table)
        except (KeyError, SyntaxError, TypeError, OSError) as error:
            raise InputError(f"{self._name} is a damaged workbook: {error}.") from None

    def _in_plain(self, name: str, stream: Any) -> Iterator[Table]:
        head = _head(stream)
        if head.startswith(_OLD_EXCEL):
            raise InputError(f"{name} is an old or protected Excel file. Save it as .xlsx or CSV.")
        if head.startswith(_HDF):
            self._read_artifact(stream)
        elif table := from_text(name, head, stream, _recognised):
            yield table

    def _read_artifact(self, stream: IO[bytes]) -> None:
        if not self._artifacts:
            raise NothingToUse(
                f"{self._name} is an artifact. Opening one can run code, so name its own path in --inputs."
            )
        with tempfile.TemporaryDirectory() as folder:  # HDF5 needs a real, unpacked file
            copy = Path(folder) / "artifact.hdf"
            with copy.open("wb") as file:
                shutil.copyfileobj(stream, file)
            artifact.read(copy, self._name, self._collector)
        self._formats.append(artifact.NAME)

    def _or_ignored(self, part: str, table: Table | None) -> Iterator[Table]:
        if table:
            yield table
        else:
            self._collector.ignore(f"{part}, which has no known header")

    def _check_size(self, size: int, verb: str) -> None:
        if size > self._limit:
            advice = "Use --inputs with its path." if self._limit < PATH_LIMIT else "Download fewer years or locations."
            raise InputError(
                f"{self._name} {verb} {size / 1e6:,.0f} MB; the limit is {self._limit / 1e6:,.0f} MB. {advice}"
            )


class _Watched(io.BufferedIOBase):
    """A stream that calls `watch` as it is read."""

    def __init__(self, stream: Any, watch: Callable[[], object]) -> None:
        self._stream, self._watch = stream, watch

    def read(self, size: int | None = -1) -> bytes:
        self._watch()
        return self._stream.read(size)

    def read1(self, size: int = -1) -> bytes:
        return self.read(HEAD_BYTES)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


def _head(stream: IO[bytes]) -> bytes:
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    return head


def _recognised(columns: Any) -> bool:
    return any(each.recognises(columns) for each in FORMATS)


def _damage_named(name: str, rows: Iterator[tuple[Any, ...]]) -> Iterator[list[str]]:
    try:
        for row in rows:
            yield ["" if cell is None else str(cell) for cell in row]
    except (SyntaxError, ValueError, IndexError) as error:
        raise InputError(f"{name} is a damaged workbook: {error}.") from None
