"""Read a path or an upload: hand each of its sheets to the format that knows it."""

import io
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import IO

from tqdm import tqdm

from pregcore.engine.progress import Progress, no_progress
from pregcore.errors import InputError, listed, quoted, some
from pregcore.files import readable
from pregcore.inputs.files import opening
from pregcore.inputs.files.assembly import assemble
from pregcore.inputs.files.collector import Collector, Format
from pregcore.inputs.files.dataset import Dataset, NothingToUse
from pregcore.inputs.files.formats import FORMATS, artifact, plain, tidy
from pregcore.inputs.files.formats.plain.headings import columns_of
from pregcore.inputs.files.formats.plain.preview import Preview, preview_of, unpacked
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.table import TITLE_ROWS, RawSheet, TextTable, column_key
from pregcore.messages import Advice, Message, Named

_BAR = "{l_bar}{bar}| {remaining} left"


class UnknownHeader(NothingToUse):
    """No format knows the file's header. `previews` are its tables that could be read as plain ones."""

    def __init__(self, message: str, previews: Sequence[Preview] = ()) -> None:
        super().__init__(message)
        self.previews = previews


def read_file(
    file: InputFile, progress: Progress | None = None, is_named: bool = True, every_year: bool = False
) -> Dataset:
    """Read the file at a path. Without `progress`, a slow read shows a bar on standard error.

    `is_named` is false for a file that was found in a folder. It is then no artifact, and is read by its headings
    only if its country is given.
    """
    path = Path(file.path)
    name, quiet = readable(path.name), progress is not None or sys.stderr is None
    try:
        if path.is_dir():
            raise InputError(
                f"{readable(file.path)} is a folder. Name one of its files, or give it as ", Named("inputs"), "."
            )
        if path.exists() and not path.is_file():
            raise InputError(f"{readable(file.path)} is not a file.")
        with (
            path.open("rb") as stream,
            tqdm(desc=name, total=100, delay=2, leave=False, mininterval=1, bar_format=_BAR, disable=quiet) as bar,
        ):
            shown = progress or (lambda share: bar.update(int(100 * share) - bar.n))
            reading = _Reading(name, file, is_named, every_year)
            return reading.read(stream, path.stat().st_size, opening.PATH_LIMIT, shown, is_named or bool(file.country))
    except OSError as error:
        raise InputError(f"Cannot read {readable(file.path)}: {error.strerror or error}.") from None


def read_upload(
    file: InputFile,
    content: bytes,
    progress: Progress | None = None,
    every_year: bool = False,
    by_headings: bool = True,
) -> Dataset:
    """Read a file's content, of which `file.path` is only the name. An artifact is refused."""
    reading = _Reading(readable(file.path)[:100], file, artifacts=False, every_year=every_year)
    return reading.read(io.BytesIO(content), len(content), opening.UPLOAD_LIMIT, progress or no_progress, by_headings)


class _Reading:
    def __init__(self, name: str, file: InputFile, artifacts: bool, every_year: bool) -> None:
        self._name, self._file, self._artifacts = name, file, artifacts
        self._is_described = bool(file.measure or file.columns)  # so that a table in no known layout is read
        self._collector = Collector(name, file, every_year)
        self._formats: list[str] = []
        self._parts: list[str] = []
        self._plain_tables: list[Preview] = []
        self._no_tables: list[str] = []

    def read(self, stream: IO[bytes], size: int, limit: int, progress: Progress, by_headings: bool) -> Dataset:
        """With `by_headings`, a file in no known layout is read again if one table's headings name measures."""
        try:
            return self._read(stream, size, limit, progress)
        except UnknownHeader as unknown:
            tables = [each for each in unknown.previews if columns_of(each, self._file)] if by_headings else []
            if not tables:
                raise
        file = self._file if tables[1:] else replace(self._file, sheet=tables[0].part)
        again = _Reading(self._name, file, self._artifacts, self._collector.every_year)
        again._is_described = True
        stream.seek(0)
        return again._read(stream, size, limit, progress)

    def _read(self, stream: IO[bytes], size: int, limit: int, progress: Progress) -> Dataset:
        if not size:
            raise NothingToUse(f"{self._name} is empty.")
        opener = opening.Opener(self._name, limit, self._file.encoding, progress)
        try:
            with closing(opener.contents(stream, size)) as contents:  # which ends a workbook's process
                for found in contents:
                    if isinstance(found, RawSheet):
                        self._read_sheet(found)
                    elif isinstance(found, opening.NoTable):
                        self._no_tables.append(found.reason)
                        self._collector.ignore(f"{found.part}, which holds no figures")
                    else:
                        self._read_artifact(found.stream)
        except (*opening.UNPACKING_ERRORS, OSError) as error:
            raise InputError(f"{self._name} is damaged or cut short: {str(error)[:100]}.") from None
        self._check_found()
        dataset = assemble(list(dict.fromkeys(self._formats)), self._collector, opener.tick)
        return replace(dataset, is_own_format=tidy.FORMAT.name in self._formats)

    def _read_sheet(self, sheet: RawSheet) -> None:
        file, collector = self._file, self._collector
        self._parts.append(sheet.part)
        if file.sheet and sheet.part and file.sheet.casefold() != sheet.part.strip().casefold():
            return
        if "metadata" in sheet.part.lower() and self._formats:
            collector.ignore(f"{sheet.part}, which describes the data")
            return
        if not (file.value_column or file.columns) and (known := _known(sheet, described=bool(file.measure))):
            layout, table = known
            layout.read(table, collector)
            self._formats.append(layout.name)
        elif (preview := preview_of(sheet := unpacked(sheet), file)) and self._is_described and not self._plain_tables:
            self._plain_tables.append(preview)
            plain.read(sheet.table(preview.delimiter, preview.header_row), preview, collector)
            self._formats.append(plain.NAME)
        else:
            self._plain_tables += [preview] if preview else []
            collector.ignore(f"{sheet.part}, which has no known header")
            return
        collector.caveats += sheet.cells.caveats

    def _read_artifact(self, stream: IO[bytes]) -> None:
        if not self._artifacts:
            raise NothingToUse(
                f"{self._name} is an artifact. Opening one can run code, so name its own path in ", Named("inputs"), "."
            )
        artifact.read(stream, self._name, self._collector)
        self._formats.append(artifact.NAME)

    def _check_found(self) -> None:
        name, file, unknown = self._name, self._file, self._plain_tables
        if self._no_tables and not self._parts:
            raise NothingToUse(self._no_tables[0])
        if file.sheet and all(self._parts) and file.sheet.casefold() not in (p.strip().casefold() for p in self._parts):
            raise InputError(f"{name} has no sheet {quoted(file.sheet)}. It has {some(self._parts or ['none'], 8)}.")
        if self._is_described and len(unknown) > 1:
            raise InputError(
                f"{name} holds several tables: {some([u.part for u in unknown], 8)}. To choose one, ",
                Advice("sheet"),
                ".",
            )
        if file.measure and self._formats and plain.NAME not in self._formats:
            if not self._collector.held():
                found = some(list(self._collector.ignored) or ["no rows"], 4)
                raise NothingToUse(
                    f"{name} is a {self._formats[0]}, but holds nothing that pregcore knows. It has {found}. "
                    "To read it as a plain table, ",
                    Advice("value_column"),
                    ".",
                )
            self._collector.caveats.append(
                Message(
                    f"{name} has a header that pregcore knows, so ",
                    Named("measure"),
                    " was not used. To read it as a plain table, ",
                    Advice("value_column"),
                    ".",
                )
            )
        if not self._formats and unknown:
            columns = some([quoted(heading) for heading in unknown[0].headings], 6)
            raise UnknownHeader(
                Message(
                    f"{name} has no header that pregcore knows; its columns are {columns}. To read it as "
                    "a plain table, say what it holds. For example, ",
                    Advice("measure", "asfr"),
                    " and ",
                    Advice("unit", "per 1,000"),
                    ".",
                    _tidy_advice(unknown[0].headings),
                ),
                unknown,
            )
        if not self._formats:
            raise UnknownHeader(
                Message(
                    f"{name} has no header that pregcore knows, and no table of numbers. It reads downloads from "
                    "IHME, the UN, UNICEF, WHO and the World Bank, and any plain table whose ",
                    Named("measure"),
                    " and ",
                    Named("unit"),
                    " are given.",
                )
            )


def _tidy_advice(headings: Sequence[str]) -> str:
    """A sentence for a table that seems meant to be in our own format, or else nothing."""
    keys = [column_key(heading) for heading in headings]
    absent = [quoted(column) for column in tidy.REQUIRED_COLUMNS if column not in keys]
    return f" For pregcore's own format, add {listed(absent)} to its columns." if "measure" in keys and absent else ""


def _known(sheet: RawSheet, described: bool) -> tuple[Format, TextTable] | None:
    """The format that knows the sheet's header, and its table. `described` says that the user named its measure."""
    for delimiter in sheet.delimiters:
        for index, cells in enumerate(sheet.cells.sample(delimiter, TITLE_ROWS)):
            keys = [column_key(cell) for cell in cells]
            if found := next((each for each in FORMATS if each.recognises(keys)), None):
                return (found, sheet.table(delimiter, index)) if found.says_what_it_holds or not described else None
    return None
