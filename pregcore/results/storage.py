"""Results on disk: a CSV file for each table, result.json for the rest, and perhaps the line list as Parquet."""

import csv
import hashlib
import io
import json
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.compiling import MOST_ROWS
from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.errors import InputError, listed, quoted
from pregcore.files import checksum, csv_bytes, current
from pregcore.inputs.values import Values
from pregcore.messages import Advice, Message, Named, NamedInput, Note, NoteKind, Part
from pregcore.results.meanings import CODEBOOK_COLUMNS
from pregcore.results.record import ResultRecord
from pregcore.results.stored_table import MOST_COLUMNS, TYPES, TableLayout, TableReading, read_table
from pregcore.results.upgrades import FIRST_RELEASE, note_of_text

FORMAT, FORMAT_VERSION = "pregcore result", 3
MANIFEST = "result.json"
CODEBOOK = "codebook.csv"  # for people; it is never read back
LINE_LIST = "line_list.parquet"

MOST_WORK = 20_000_000  # in opening one result, counted in cells; the largest that the models give has under a tenth
_MOST_TABLES, _MOST_FIGURES, _LARGEST_MANIFEST = 200, 5000, 5_000_000
_TABLE_WORK, _COLUMN_WORK, _BYTES_PER_CELL = 500, 50, 10
_MOST_LISTED_COLUMNS, _BYTES_PER_LISTED_CELL = 100, 16
_SAME_SAVE_SECONDS = 2  # how much later than its manifest a copy may have dated a table
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error, OverflowError, RecursionError)


class Store(NamedTuple):
    """A result's files, in a folder or a zip."""

    place: str  # as a message names it
    size: Callable[[str], int | None]  # None for a file that is not there
    read: Callable[[str], bytes]


def in_folder(folder: Path, find: Callable[[Path, str], Path] = current) -> Store:
    def size(name: str) -> int | None:
        return path.stat().st_size if (path := find(folder, name)).is_file() else None

    return Store(str(folder), size, lambda name: find(folder, name).read_bytes())


def result_files(result: ResultRecord, line_list: pd.DataFrame | None = None) -> dict[str, bytes]:
    """Each file's content by its name, with the manifest last."""
    tables = result.tables | {"inputs": result.inputs}
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    endings = {name: _last_cell(content) for name, content in files.items()}
    files[CODEBOOK] = csv_bytes(result.codebook)
    checksums = {name: _checksum(content) for name, content in files.items()}
    if line_list is not None:
        files[LINE_LIST] = line_list.to_parquet(index=False, compression="zstd")
        checksums[LINE_LIST] = hashlib.sha256(files[LINE_LIST]).hexdigest()
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "pregcore": result.version,
        "model": result.model,
        "settings": result.settings,
        "summary": result.summary,
        "expected": result.expected,
        "notes": [_stored_note(note) for note in result.notes],
        "tables": {
            name: {
                "keys": table.attrs.get("keys", ()),
                "columns": table.dtypes.astype(str).to_dict(),
                "rows": len(table),
            }
            for name, table in tables.items()
        },
        "endings": endings,
    }
    if result.settings.get("draw") is not None:  # which its intervals alone may not give again
        manifest["drawn"] = {name: values.tolist() for name, values in result.drawn().items()}
    manifest = plain(manifest) | {"checksums": checksums}
    manifest["checksums"][MANIFEST] = _own_checksum(manifest)
    return files | {MANIFEST: json.dumps(manifest, indent=2).encode()}


def as_json(result: ResultRecord) -> str:
    tables = {name: table.to_dict("records") for name, table in result.tables.items()}
    return json.dumps(plain({"summary": result.summary, "tables": tables, "settings": result.settings}))


def plain(value: Any) -> Any:
    """A value that strict JSON can hold: an undefined number becomes null."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def read_manifest(store: Store) -> dict[str, Any]:
    """A result's manifest. It is refused if it is damaged or describes too large a result. No table is read."""
    with _opening(store):
        if (size := store.size(MANIFEST)) is None:
            raise InputError(f"{store.place} holds no pregcore result: it has no {MANIFEST}.")
        if size > _LARGEST_MANIFEST:
            raise ValueError(f"its {MANIFEST} is larger than any that pregcore writes")
        manifest = json.loads(store.read(MANIFEST))
        if (version := manifest["format_version"]) not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"it has format {version} and this pregcore reads up to {FORMAT_VERSION}; upgrade pregcore"
            )
        if manifest.get("format") != FORMAT:
            raise ValueError(f"pregcore did not write its {MANIFEST}")
        is_sealed = manifest.keys() & {"checksums", "endings"}  # which those of 0.1 are not
        if is_sealed and manifest["checksums"][MANIFEST] != _own_checksum(manifest):
            raise ValueError(f"{MANIFEST} is damaged, or was changed after it was saved")
        _check_shape(manifest)
        if work_of(store, manifest) > MOST_WORK:
            raise ValueError(f"it is too large, as a result holds at most {MOST_WORK:,} cells")
        return manifest


def work_of(store: Store, manifest: dict[str, Any]) -> int:
    """The work of opening a result: its cells, plus a share for its bytes, tables and columns."""
    work = store.size(MANIFEST) or 0
    for name, layout in _layouts(manifest).items():
        work += _TABLE_WORK + len(layout.columns) * (_COLUMN_WORK + layout.rows)
        work += (store.size(name) or 0) // _BYTES_PER_CELL
    return work


def read_record(store: Store, progress: Progress = no_progress) -> ResultRecord:
    manifest = read_manifest(store)
    with _opening(store):
        tables, edited, layouts = {}, [], _layouts(manifest)
        for number, name in enumerate(layouts):
            progress(number / len(layouts))
            if store.size(name) is None:
                raise ValueError(f"{name} is missing")
            table, is_intact = _table(name, store.read(name), manifest, part_of(progress, number, len(layouts)))
            tables[name.removesuffix(".csv")] = table
            edited += [] if is_intact else [name]
        inputs = tables.pop("inputs")
        settings = {
            name: tuple(value) if isinstance(value, list) else value for name, value in manifest["settings"].items()
        }
        summary, expected = (
            {name: _number(value) for name, value in manifest[part].items()} for part in ("summary", "expected")
        )
        version = FIRST_RELEASE if manifest["format_version"] == 1 else str(manifest["pregcore"])
        are_text = manifest["format_version"] < 3
        notes = tuple(note_of_text(each, settings) if are_text else _note(each) for each in manifest["notes"])
        if edited:
            notes = (_about_edits(edited), *notes)
        drawn = partial(Values, {name: np.array(each, dtype=float) for name, each in manifest.get("drawn", {}).items()})
        parts = manifest["model"], summary, expected, tables, settings, inputs, notes
        return ResultRecord(*parts, version=version, edited=tuple(edited), drawn=drawn)


def read_line_list(path: Path, saved: str) -> pd.DataFrame:
    """The line list in a Parquet file whose checksum was `saved`. Its size is checked before any of it is unpacked."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with suppress(*_DAMAGE, pa.ArrowException):
        if checksum(path) == saved:
            about = pq.read_metadata(path)
            cells = about.num_rows * about.num_columns
            unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            is_small = about.num_rows <= MOST_ROWS and about.num_columns <= _MOST_LISTED_COLUMNS
            types = about.schema.to_arrow_schema().types  # of a fixed width, so that few cells cannot take much memory
            is_narrow = all(pa.types.is_primitive(each) or pa.types.is_dictionary(each) for each in types)
            if is_small and is_narrow and unpacked <= _LARGEST_MANIFEST + _BYTES_PER_LISTED_CELL * cells:
                return pd.read_parquet(path)
    raise InputError(
        f"{path} is damaged, or was changed after it was saved. Move it away and load the result again, to have the "
        "line list rebuilt."
    )


def own_files(folder: Path) -> set[str]:
    """The files in a folder that a result's manifest vouches for, as being just what pregcore wrote."""
    own = set()
    for path in {folder / MANIFEST, current(folder, MANIFEST)}:  # there are two after a save that was killed
        with suppress(*_DAMAGE):
            manifest = read_manifest(in_folder(path.parent, Path.joinpath))
            own |= {MANIFEST} if path == folder / MANIFEST else set()
            names = [*file_names(manifest["tables"]), LINE_LIST]
            own |= set(filter(partial(_is_own, folder, manifest, path.stat().st_mtime), names))
    return own


def file_names(tables: Iterable[str]) -> list[str]:
    """The CSV files of a result that has these tables."""
    return [*(f"{name}.csv" for name in dict.fromkeys([*tables, "inputs"])), CODEBOOK]


def _is_own(folder: Path, manifest: dict[str, Any], saved: float, name: str) -> bool:
    """Without a checksum, a file must be no newer than the manifest, and have the shape and spelling that it had."""
    path, checksums = folder / name, manifest.get("checksums", {})
    with suppress(*_DAMAGE):
        if name == LINE_LIST:
            return name in checksums and path.is_file() and checksums[name] == checksum(path)
        if not path.is_file() or path.stat().st_size > MOST_WORK * _BYTES_PER_CELL:
            return False
        if name in checksums:
            return bool(checksums[name] == _checksum(path.read_bytes()))
        if path.stat().st_mtime > saved + _SAME_SAVE_SECONDS:
            return False
        if name == CODEBOOK:
            return _is_codebook_of(manifest, path.read_bytes())
        return _table(name, path.read_bytes(), manifest, no_progress)[1]
    return False


def _is_codebook_of(manifest: dict[str, Any], content: bytes) -> bool:
    """Whether a codebook of 0.2, which has no checksum, still lists just the names that are in the manifest."""
    _, *rows = csv.reader(io.StringIO(content.decode(), newline=""))
    names = [*manifest["settings"], *manifest["summary"]]
    names += [each for name, layout in manifest["tables"].items() for each in (name, *layout["columns"])]
    if any(len(row) != len(CODEBOOK_COLUMNS) for row in rows):
        return False
    again = csv_bytes(pd.DataFrame(rows, columns=CODEBOOK_COLUMNS))
    return [row[2] for row in rows if row[0] != "line list"] == names and _checksum(again) == _checksum(content)


@contextmanager
def _opening(store: Store) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = f"{MANIFEST} lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"Cannot read the result in {store.place}: {cause[:300]}.") from None


def _layouts(manifest: dict[str, Any]) -> dict[str, TableLayout]:
    return {f"{name}.csv": TableLayout(**layout) for name, layout in manifest["tables"].items()}


def _check_shape(manifest: dict[str, Any]) -> None:
    """Refuse a manifest that would have one file read many times, or that describes what no table is."""
    if len(manifest["tables"]) > _MOST_TABLES or len(manifest["summary"]) > _MOST_FIGURES:
        raise ValueError(f"{MANIFEST} lists more tables or figures than a result has")
    for name, (keys, columns, rows) in _layouts(manifest).items():
        is_sound = isinstance(rows, int) and rows >= 0 and 0 < len(columns) <= MOST_COLUMNS
        is_sound &= len(keys) <= len(columns) and all(map(TYPES.fullmatch, columns.values()))
        if not is_sound or Path(name).name != name or "\\" in name:
            raise ValueError(f"{MANIFEST} is damaged where it describes {quoted(name)}")


def _table(name: str, content: bytes, manifest: dict[str, Any], progress: Progress) -> tuple[pd.DataFrame, bool]:
    """A table, and whether it is as it was saved. One that is cut short or unreadable is refused."""
    saved, ending = manifest.get("checksums", {}).get(name), manifest.get("endings", {}).get(name)
    try:
        reading = read_table(content, TableLayout(**manifest["tables"][name.removesuffix(".csv")]), progress)
        has_end = content.endswith((b"\n", b"\r"))
        if not has_end and _checksum(content + b"\n") != saved and _may_be_cut(reading, ending):
            raise ValueError("it stops in its last row, as if it was cut short")
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{name} no longer holds what was saved: {error}") from None
    return reading.table, _checksum(content) == saved if saved else reading.is_as_written and has_end


def _may_be_cut(reading: TableReading, ending: str | None) -> bool:
    """Whether a table with no final line break may be cut short. `ending` is its last cell as saved, if known."""
    if ending is None:
        return reading.is_as_written
    cell, ending = reading.last_cell.replace(",", ".").lower(), ending.replace(",", ".").lower()
    if cell == ending or not ending.startswith(cell):
        return False
    with suppress(ValueError):  # a spreadsheet may have rounded it
        return reading.is_as_written or round(float(ending), len(cell.partition(".")[2])) != float(cell)
    return True


def _last_cell(content: bytes) -> str:
    """The manifest keeps this, to tell a table that was cut in its last number from one saved with fewer digits."""
    return deque(csv.reader(io.StringIO(content.decode(), newline="")), maxlen=1)[0][-1]


def _stored_note(note: Note) -> dict[str, Any]:
    """A part is text, {"name": …} for a Named, {"measure": …} for a NamedInput, or a name and a value for Advice."""
    parts = [part if isinstance(part, str) else vars(part) for part in note.parts]
    return {"kind": note.kind, "subject": note.subject, "is_warning": note.is_warning, "parts": parts}


def _note(stored: dict[str, Any]) -> Note:
    def part(each: Any) -> Part:
        if isinstance(each, str):
            return each
        if "measure" in each:
            return NamedInput(str(Message(each["measure"])))
        name = str(Message(each["name"]))  # on one line
        return Advice(name, each["value"]) if "value" in each else Named(name)

    kind, parts = NoteKind(stored["kind"]), map(part, stored["parts"])
    return Note(kind, *parts, subject=str(stored["subject"]), is_warning=bool(stored["is_warning"]))


def _about_edits(files: list[str]) -> Note:
    """Its subject is the files' names, with spaces between them."""
    return Note.warning(
        NoteKind.EDITED,
        f"This result was edited after it was saved: {listed(files)} may not hold what the run gave. ",
        "The summary is as saved.",
        subject=" ".join(files),
    )


def _number(value: Any) -> float:
    if not isinstance(value, int | float | None):
        raise ValueError(f"{MANIFEST} is damaged: its summary holds {value!r}")
    return math.nan if value is None else value


def _checksum(content: bytes) -> str:
    """Git and mail may change line endings, which changes no value."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _own_checksum(manifest: dict[str, Any]) -> str:
    others = {name: each for name, each in manifest["checksums"].items() if name != MANIFEST}
    return _checksum(json.dumps(manifest | {"checksums": others}, sort_keys=True).encode())
