"""A study's folder: who may write in it, and which design it holds."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pregcore.errors import InputError
from pregcore.files import STAGE_PREFIX, SYSTEM_FILES, remove_unfinished, write_own, writing
from pregcore.results.storage import plain
from pregcore.studies.archive import MANIFEST
from pregcore.studies.design import FORMAT_VERSION, Design
from pregcore.studies.finished import ARCHIVE
from pregcore.version import VERSION

_LOCK = f"{STAGE_PREFIX}lock-7c1e9a54"  # locking may empty a file, so this has a name that no one else uses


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
    """Not what a killed study or a file manager leaves in a folder that looks empty."""
    return not path.name.startswith((STAGE_PREFIX, ".lock", "._")) and path.name.lower() not in SYSTEM_FILES


def _mismatch(folder: Path, manifest: bytes) -> str | None:
    """Why the folder does not seem to be this design's, if it does not."""
    if not (folder / MANIFEST).exists():
        is_empty = not folder.exists() or not any(map(_is_content, folder.iterdir()))
        return None if is_empty else f"{folder} holds other files. Choose a new folder with --out."
    try:
        earlier = json.loads((folder / MANIFEST).read_bytes())
        version = str(earlier["pregcore"])[:20]
    except (OSError, ValueError, RecursionError, KeyError, TypeError):
        return f"{folder / MANIFEST} is damaged, or is not a study's. Choose a new folder with --out."
    if version != VERSION:
        return _of_another_version(folder, version)
    changed = _first_difference(earlier, json.loads(manifest))
    return changed and f"The study in {folder} was started with different {changed}. Undo that, or use a new --out."


def _of_another_version(folder: Path, version: str) -> str:
    if (folder / ARCHIVE).exists():
        state, use = "finished", "It still opens on the Study tab and with pregcore.load_study"
    else:
        state, use = "started", f"Only pregcore {version} can resume it"
    return (
        f"The study in {folder} was {state} by pregcore {version}, whose numbers may differ from those of {VERSION}, "
        f"so it is left as it is. {use}. To run it afresh, name a new folder with --out."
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
