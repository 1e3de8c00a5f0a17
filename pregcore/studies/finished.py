"""A finished study's pooled results, in a zip that is small enough to mail or open in the page.

Anyone may have made that zip, so the work of opening it is counted before any table is read.
"""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.errors import InputError, listed, quoted
from pregcore.files import PathLike, at_home, checksum, zip_bytes
from pregcore.inputs.files.opening import UNPACKING_ERRORS, UPLOAD_LIMIT
from pregcore.loading import read_result
from pregcore.results.meanings import COMPANIONS
from pregcore.results.result import Result
from pregcore.results.storage import Store, read_manifest, result_files, work_of
from pregcore.results.tables import number_columns
from pregcore.studies.design import FORMAT_VERSION

ARCHIVE, SUMMARY_FILE, REPORT = "results.zip", "summary.csv", "report.html"
MANIFEST = "study.json"
ZIP_DAMAGE = (*UNPACKING_ERRORS, OSError, KeyError, TypeError, ValueError, RuntimeError, OverflowError)

# Work is counted in cells, as for one result. A real study takes 1 to 4 for each byte of its zip.
_WORK_PER_BYTE, _FREE_WORK = 20, 500_000
_UPLOAD_WORK, _UPLOAD_RESULT_WORK, _UPLOAD_MEMBERS = 40_000_000, 3_000_000, 25_000
_INDEX_WORK = 5  # for each byte of the index, all of which stays in memory
_MOST_LABELS, _SUMMARY_CELL_WORK = 200, 5
_MEMBER_MARK = b"PK\x01\x02"  # starts each entry in a zip's directory


class DamagedStudy(InputError):
    """A file that running the study again would repair."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause, " Run the study again to repair it.")
        self.cause = cause


class TooLargeToUpload(InputError):
    """A study that would open from disk, where the limits are higher."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause, " Open it from its folder instead.")


@dataclass(frozen=True, eq=False, repr=False)
class FinishedStudy:
    """What `run_study` and `load_study` return.

    `results` holds a Result for each combination of a location and the varied settings, under a name such as
    "Kenya, iv_cost = 20". Its numbers are means over the study's runs. `summary` sets them all in one table, and
    `table(name)` has the values of each single run.
    """

    title: str
    file: str  # the name of the study file
    results: dict[str, Result]
    labels: list[dict[str, Any]]  # each result's location and varied settings
    folder: Path | None = None
    design: str = ""  # a digest of it; release 0.1 stored neither this nor the checksums
    checksums: dict[str, str] = field(default_factory=dict)  # of the long tables

    @property
    def summary(self) -> pd.DataFrame:
        """Means and 95% intervals of the summary numbers, and of the totals by scenario."""
        rows = [
            labels | row for labels, result in zip(self.labels, self.results.values()) for row in _summary_rows(result)
        ]
        return pd.DataFrame(rows)

    def table(self, name: str) -> pd.DataFrame:
        """The values of every run in one of the model's tables, or in "run_summary" for its summary numbers."""
        path = self.checked_path(name)
        try:
            return pd.read_parquet(path)
        except (OSError, ValueError):
            raise DamagedStudy(f"{path} is damaged.") from None

    def checked_path(self, name: str) -> Path:
        if self.checksums and name not in self.checksums:
            raise InputError(f"This study kept no table {quoted(name)}. Choose {listed(self.checksums, 'or')}.")
        if self.folder is None or not (path := self.folder / f"{name}.parquet").is_file():
            raise InputError(f"This study has no {name}.parquet beside it.")
        if name in self.checksums and self.checksums[name] != checksum(path):
            raise DamagedStudy(f"{path} is damaged.")
        return path

    def archived_files(self) -> dict[str, bytes]:
        """What results.zip holds."""
        index = {"format_version": FORMAT_VERSION, "title": self.title, "file": self.file}
        index |= {"design": self.design, "checksums": self.checksums}
        files = {MANIFEST: json.dumps(index | {"names": list(self.results), "labels": self.labels}).encode()}
        for number, result in enumerate(self.results.values()):
            files |= {f"{number}/{name}": content for name, content in result_files(result).items()}
        return files

    def archive(self) -> bytes:
        """The content of results.zip."""
        return zip_bytes(self.archived_files())

    def __repr__(self) -> str:
        return f"{self.title}\n\n{self.summary}"


def load_study(source: PathLike | bytes, progress: Progress = no_progress) -> FinishedStudy:
    """Open a finished study, without running anything.

    Args:
        source: The study's folder, the results.zip in it, or that file's bytes. `table` needs the folder's other files.
        progress: A function that is told the share read so far.
    """
    file = source if isinstance(source, bytes) else _archive_at(at_home(source))
    path = file if isinstance(file, Path) else None
    try:
        with _opened(file) as archive:
            index, results = archive.index, {}
            for number, (name, store) in enumerate(zip(index["names"], archive.stores(part_of(progress, 0, 10)))):
                within = part_of(lambda share: progress(0.1 + 0.9 * share), number, len(index["names"]))
                result = read_result(store, within)
                results[name] = replace(result, read_from=(path.absolute(), *result.read_from)) if path else result
        stamps = str(index.get("design", "")), dict(index.get("checksums", {}))
        title, labels = str(index["title"]), index["labels"]
        return FinishedStudy(title, str(index["file"]), results, labels, path and path.parent, *stamps)
    except InputError:
        raise
    except ZIP_DAMAGE:
        what = path or "This"
        raise DamagedStudy(f"{what} is not the {ARCHIVE} of a pregcore study, or it is damaged.") from None


def _archive_at(place: Path) -> Path:
    if not place.exists():
        raise InputError(f"There is no study at {place}. Name its folder, or the {ARCHIVE} in that.")
    if place.is_dir() and not (place / ARCHIVE).is_file():
        raise InputError(f"There is no {place / ARCHIVE}. If the study is not finished, run it again to resume.")
    return place / ARCHIVE if place.is_dir() else place


class Archive:
    """An open results.zip, which refuses to unpack more than a study of its size could hold."""

    def __init__(self, file: zipfile.ZipFile, name: str, size: int, is_upload: bool) -> None:
        self._file, self._name, self._is_upload = file, name, is_upload
        self._work, self._fair_work = 0, _FREE_WORK + _WORK_PER_BYTE * size
        self._members = {each.filename: each for each in file.infolist()}
        members = self._members.values()
        if len(members) < len(file.infolist()) or sum(each.compress_size for each in members) > size:
            raise ValueError("its members repeat or overlap")
        if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members):
            raise ValueError("other methods unpack a member whole, whatever size it declares")
        if is_upload and sum(each.file_size for each in members) > UPLOAD_LIMIT:
            raise TooLargeToUpload(f"It unpacks to over {UPLOAD_LIMIT // 10**6} MB.")
        self._count(_INDEX_WORK * self._members[MANIFEST].file_size)
        self.index = json.loads(self._read(MANIFEST))
        if (version := self.index["format_version"]) != FORMAT_VERSION:
            raise InputError(f"The study has format {str(version)[:20]}; upgrade pregcore to read it.")
        names, labels = self.index["names"], self.index["labels"]
        if not 0 < len({name for name in names if isinstance(name, str)}) == len(names) == len(labels):
            raise ValueError("its names and labels do not match")
        if not all(isinstance(each, dict) for each in labels) or len(set().union(*labels)) > _MOST_LABELS:
            raise ValueError("its labels are not a study's")

    def stores(self, progress: Progress) -> list[Store]:
        """Each result's files, if all of them together are within the limits."""
        stores, total = [], len(self.index["names"])
        width = len(set().union(*self.index["labels"])) + 5  # of the study's summary
        for number in range(total):
            progress(number / total)
            stores.append(store := self._store(f"{number}/"))
            manifest = read_manifest(store)
            scenarios = manifest["tables"].get("scenarios", {"rows": 0, "columns": ()})
            figures = len(manifest["summary"]) + scenarios["rows"] * len(scenarios["columns"])
            self._count(work := work_of(store, manifest) + _SUMMARY_CELL_WORK * width * figures)
            if self._is_upload and work > _UPLOAD_RESULT_WORK:
                raise TooLargeToUpload("One of its results is too large to open here.")
        return stores

    def _store(self, folder: str) -> Store:
        def size(name: str) -> int | None:
            return member.file_size if (member := self._members.get(folder + name)) else None

        return Store(f"folder {folder[:-1]} of {self._name}", size, lambda name: self._read(folder + name))

    def _read(self, name: str) -> bytes:
        with self._file.open(member := self._members[name]) as stream:
            return stream.read(member.file_size + 1)  # with no size, it would unpack all before cutting it to length

    def _count(self, work: int) -> None:
        self._work += work
        if self._work > self._fair_work:
            raise InputError(f"Cannot open {self._name}: it unpacks to far more than any study of its size.")
        if self._is_upload and self._work > _UPLOAD_WORK:
            raise TooLargeToUpload(f"It holds over {_UPLOAD_WORK:,} cells.")


@contextmanager
def _opened(source: Path | bytes) -> Iterator[Archive]:
    """Bytes are taken for an upload, which has limits of its own."""
    if isinstance(source, Path):
        with zipfile.ZipFile(source) as file:
            yield Archive(file, str(source), source.stat().st_size, is_upload=False)
    elif source.count(_MEMBER_MARK) > _UPLOAD_MEMBERS:  # before the zip's directory is read into memory
        raise TooLargeToUpload(f"It holds over {_UPLOAD_MEMBERS:,} files.")
    else:
        with zipfile.ZipFile(io.BytesIO(source)) as file:
            yield Archive(file, "the zip", len(source), is_upload=True)


def is_anothers_archive(path: Path, design: str) -> bool:
    """Whether a sound zip is there that holds another study, or none."""
    with suppress(*ZIP_DAMAGE), zipfile.ZipFile(path) as file:
        if MANIFEST not in file.namelist():
            return bool(file.namelist()) and not any(name.startswith("0/") for name in file.namelist())
        return bool(Archive(file, str(path), path.stat().st_size, is_upload=False).index.get("design") != design)
    return False


def _summary_rows(result: Result) -> list[dict[str, Any]]:
    scenarios = result.tables.get("scenarios")
    whole = "baseline" if scenarios is None else "all"
    rows = [(whole, name, mean, *(result.interval(name) or (np.nan, np.nan))) for name, mean in result.summary.items()]
    if scenarios is not None:
        measures = [name for name in number_columns(scenarios) if not name.startswith(tuple(COMPANIONS))]
        records = scenarios.to_dict("records")
        rows += [
            (row["scenario"], name, row[name], row.get(f"lower_{name}", np.nan), row.get(f"upper_{name}", np.nan))
            for name in measures
            for row in records
        ]
    return [dict(zip(("scenario", "measure", "mean", "lower", "upper"), row)) for row in rows]
