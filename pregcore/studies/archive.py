"""Open a study's results.zip, which anyone may have made. What it asks for is counted before any table is read."""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.inputs.readers.opening import UNPACKING_ERRORS, UPLOAD_LIMIT
from pregcore.results.storage import Store, read_manifest, work_of
from pregcore.studies.design import FORMAT_VERSION

MANIFEST = "study.json"
ZIP_DAMAGE = (*UNPACKING_ERRORS, OSError, KeyError, TypeError, ValueError, RuntimeError, OverflowError)

# Work is counted in cells, as for one result. A real study takes 1 to 4 for each byte of its zip.
_WORK_PER_BYTE, _FREE_WORK = 20, 500_000
_UPLOAD_WORK, _UPLOAD_RESULT_WORK, _UPLOAD_MEMBERS = 40_000_000, 3_000_000, 25_000
_INDEX_WORK = 5  # for each byte of the index, all of which stays in memory
_MOST_LABELS, _SUMMARY_CELL_WORK = 200, 5
_MEMBER_MARK = b"PK\x01\x02"  # starts each entry in a zip's directory
_ELSEWHERE = "Open it with `pregcore serve --study`."


class Archive:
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
            raise InputError(f"It unpacks to over {UPLOAD_LIMIT // 10**6} MB. {_ELSEWHERE}")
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
                raise InputError(f"One of its results is too large to open here. {_ELSEWHERE}")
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
            raise InputError(f"It holds over {_UPLOAD_WORK:,} cells. {_ELSEWHERE}")


@contextmanager
def opened(source: Path | bytes) -> Iterator[Archive]:
    """Bytes are taken for an upload, which has limits of its own."""
    if isinstance(source, Path):
        with zipfile.ZipFile(source) as file:
            yield Archive(file, str(source), source.stat().st_size, is_upload=False)
    elif source.count(_MEMBER_MARK) > _UPLOAD_MEMBERS:  # before the zip's directory is read into memory
        raise InputError(f"It holds over {_UPLOAD_MEMBERS:,} files. {_ELSEWHERE}")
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
