"""A study's folder: who may write in it, which design it holds, and the tasks that are finished."""

import hashlib
import io
import json
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.files import STAGE_PREFIX, SYSTEM_FILES, remove_own, remove_unfinished, write_own, writing
from pregcore.messages import Message, Named
from pregcore.results.storage import plain
from pregcore.studies.design import FORMAT_VERSION, Design, Task
from pregcore.studies.finished import ARCHIVE, MANIFEST, ZIP_DAMAGE
from pregcore.studies.workers import RUN_SUMMARY, Numbers
from pregcore.version import VERSION

_LOCK = f"{STAGE_PREFIX}lock-7c1e9a54"  # locking may empty a file, so this has a name that no one else uses
_STAMP = "stamp"

NEW_FOLDER = Message("name a new folder with ", Named("out"), ".")


class Parts(NamedTuple):
    """A study's finished tasks on disk.

    Each is one file, renamed into place when whole and named after the task. So a study that stops at any moment loses
    only the work in flight, and a task that ran twice still counts once.
    """

    folder: Path
    design: Design
    digest: str  # of the design, so that no other study's part is taken for this one's

    def path(self, task: Task) -> Path:
        return self.folder / f"{task.name}.npz"

    def among(self, tasks: list[Task]) -> list[Task]:
        """The tasks that have a file, sound or not."""
        there = {path.stem for path in self.folder.glob("*.npz")}
        return [task for task in tasks if task.name in there]

    def write(self, task: Task, numbers: Numbers) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, **numbers, **{_STAMP: np.array(f"{self.digest} {task.name}")})  # type: ignore[arg-type]
        write_own(self.path(task), buffer.getvalue(), is_own=False)

    def read(self, task: Task, only: str | None = None) -> Numbers:
        """Each array is read whole, which checks it against the zip's checksum."""
        tables = [only] if only else [RUN_SUMMARY, *self.design.variants[task.variant].sample.tables]
        try:
            with zipfile.ZipFile(self.path(task)) as part:
                arrays = {name: np.load(io.BytesIO(part.read(f"{name}.npy"))) for name in (_STAMP, *tables)}
            if arrays.pop(_STAMP) == f"{self.digest} {task.name}":
                return arrays
        except ZIP_DAMAGE:
            pass
        raise InputError(f"{self.path(task)} is damaged.")

    def is_sound(self, task: Task) -> bool:
        try:
            return bool(self.read(task))
        except InputError:
            return False

    def remove(self, tasks: list[Task]) -> None:
        """Remove the parts that have this study's stamp. Whatever else is in the folder stays."""
        remove_unfinished(self.folder)
        remove_own(self.folder, [self.path(task) for task in self.among(tasks) if self.is_sound(task)])


def manifest_of(design: Design) -> bytes:
    manifest = {"format": "pregcore study", "format_version": FORMAT_VERSION} | design.resolved()
    return json.dumps(plain(manifest), indent=2).encode()


def digest_of(manifest: bytes) -> str:
    return hashlib.sha256(json.dumps(json.loads(manifest), sort_keys=True).encode()).hexdigest()


@contextmanager
def claimed(
    folder: Path, manifest: bytes, check: Callable[[], None], holds_its_work: Callable[[], bool]
) -> Iterator[None]:
    """Lock the folder for the design in `manifest`. One that holds anything else is refused, and left untouched.

    A manifest that is lost or damaged is written again if `holds_its_work` finds this design's results there. `check`
    may refuse a folder that is this design's.
    """
    import filelock

    def needs_manifest() -> bool:
        if (problem := _mismatch(folder, manifest)) and not holds_its_work():
            raise InputError(problem)
        return bool(problem) or not (folder / MANIFEST).exists()

    with writing(folder):
        needs_manifest()
        check()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock = filelock.FileLock(folder / _LOCK, timeout=0).acquire()
        except filelock.Timeout:
            raise InputError(f"Another study is running in {folder}.") from None
    with lock:
        remove_unfinished(folder)
        if needs_manifest():  # again, as another study may have come first
            write_own(folder / MANIFEST, manifest, is_own=False)
        yield


def _is_content(path: Path) -> bool:
    """False for the hidden files that a killed study or a file manager leaves behind."""
    return not path.name.startswith((STAGE_PREFIX, ".lock", "._")) and path.name.lower() not in SYSTEM_FILES


def _mismatch(folder: Path, manifest: bytes) -> str | None:
    """Why the folder does not seem to be this design's, if it does not."""
    if not (folder / MANIFEST).exists():
        is_empty = not folder.exists() or not any(map(_is_content, folder.iterdir()))
        return None if is_empty else Message(f"{folder} holds other files. To leave them alone, ", NEW_FOLDER)
    try:
        earlier = json.loads((folder / MANIFEST).read_bytes())
        version = str(earlier["pregcore"])[:20]
    except (OSError, ValueError, RecursionError, KeyError, TypeError):
        return Message(f"{folder / MANIFEST} is damaged, or is not a study's. To start afresh, ", NEW_FOLDER)
    if version != VERSION:
        return _of_another_version(folder, version)
    now = json.loads(manifest)
    if earlier.get("draws") == now["draws"] and earlier.get("sequence") != now.get("sequence"):
        return Message(f"The study in {folder} has another sequence of draws. To run it afresh, ", NEW_FOLDER)
    changed = _first_difference(earlier, now)
    return changed and Message(
        f"The study in {folder} was started with different {changed}. Undo that, or ", NEW_FOLDER
    )


def _of_another_version(folder: Path, version: str) -> str:
    if (folder / ARCHIVE).exists():
        state, use = "finished", "It still opens on the Study tab and with pregcore.load_study"
    else:
        state, use = "started", f"Only pregcore {version} can resume it"
    return Message(
        f"The study in {folder} was {state} by pregcore {version}, whose numbers may differ from those of {VERSION}, "
        f"so it is left as it is. {use}. To run it afresh, ",
        NEW_FOLDER,
    )


def _first_difference(earlier: Any, now: Any, key: str = "design") -> str | None:
    if earlier == now:
        return None
    if isinstance(earlier, dict) and isinstance(now, dict):
        differences = (_first_difference(earlier.get(name), now.get(name), name) for name in now | earlier)
        return next(filter(None, differences), key)
    if key == "variants" and isinstance(earlier, list) and len(earlier) == len(now):
        return next(filter(None, map(_first_difference, earlier, now)))
    return {"variants": "locations or [vary]", "input_figures": "input figures"}.get(key, key)
