"""Run a study into its folder, or resume it there.

Each finished task is one file, renamed into place when whole and named after the task. So a study that stops at
any moment loses only the work in flight, and a task that ran twice still counts once.
"""

import io
import json
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from pregcore.errors import InputError
from pregcore.files import STAGE_PREFIX, PathLike, csv_bytes, remove_unfinished, write_file
from pregcore.results.storage import plain
from pregcore.studies.design import FORMAT_VERSION, Design, read_design
from pregcore.studies.finished import ARCHIVE, MANIFEST, FinishedStudy, load_study
from pregcore.studies.output import pooled, write_long_table
from pregcore.studies.tasks import SUMMARY, Numbers, Task, on_dask, on_threads, tasks_of

_LOCK, _PARTS = ".lock", "parts"


def run_study(file: PathLike, out: PathLike | None = None, scheduler: str | None = None) -> FinishedStudy:
    """Run the design in `file` into the folder `out`, on this machine's cores or on a Dask scheduler."""
    design, folder = read_design(Path(file)), Path(out or Path(file).stem)
    with _claimed(folder, design):
        if not (folder / ARCHIVE).exists():
            try:
                _run_missing(design, folder / _PARTS, scheduler)
                _finish(design, folder, Path(file).name)
            except InputError as error:
                raise InputError(f"{error} Finished runs are kept in {folder}; the same command resumes.") from None
        shutil.rmtree(folder / _PARTS, ignore_errors=True)
    return load_study(folder)


@contextmanager
def _claimed(folder: Path, design: Design) -> Iterator[None]:
    import filelock

    try:
        folder.mkdir(parents=True, exist_ok=True)
        others = [path for path in folder.iterdir() if not path.name.startswith((STAGE_PREFIX, _LOCK))]
        if others and not (folder / MANIFEST).exists():
            raise InputError(f"{folder} holds other files. Choose a new folder with --out.")
        lock = filelock.FileLock(folder / _LOCK, timeout=0).acquire()
    except filelock.Timeout:
        raise InputError(f"Another study is running in {folder}.") from None
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}.") from None
    with lock:
        remove_unfinished(folder)
        _record_design(folder, design)
        yield


def _record_design(folder: Path, design: Design) -> None:
    manifest = json.loads(
        json.dumps(plain({"format": "pregcore study", "format_version": FORMAT_VERSION} | design.resolved()))
    )
    if not (folder / MANIFEST).exists():
        write_file(folder / MANIFEST, json.dumps(manifest, indent=2).encode())
        return
    try:
        earlier = json.loads((folder / MANIFEST).read_bytes())
    except ValueError:
        raise InputError(f"{folder / MANIFEST} is damaged. Choose a new folder with --out.") from None
    if changed := _first_difference(earlier, manifest):
        raise InputError(f"The study in {folder} was started with different {changed}. Undo that, or use a new --out.")


def _first_difference(earlier: Any, now: Any, key: str = "design") -> str | None:
    if earlier == now:
        return None
    if isinstance(earlier, dict) and isinstance(now, dict):
        return next(filter(None, (_first_difference(earlier.get(name), now.get(name), name) for name in now | earlier)))
    if key == "variants" and isinstance(earlier, list) and len(earlier) == len(now):
        return next(filter(None, map(_first_difference, earlier, now)))
    return {"variants": "locations or [vary]", "input_figures": "input figures"}.get(key, key)


def _run_missing(design: Design, parts: Path, scheduler: str | None) -> None:
    remove_unfinished(parts)
    tasks = tasks_of(design)
    missing = [task for task in tasks if not _part(parts, task).exists()]
    total, left = (sum(len(task.seeds) for task in each) for each in (tasks, missing))
    work: Any = on_dask(design, missing, scheduler) if scheduler and missing else on_threads(design, missing)
    with closing(work), tqdm(total=total, initial=total - left, unit="run", mininterval=1) as bar:
        for task, numbers in work:
            buffer = io.BytesIO()
            np.savez(buffer, allow_pickle=False, **numbers)
            write_file(_part(parts, task), buffer.getvalue(), overwrite=True)
            bar.update(len(task.seeds))


def _finish(design: Design, folder: Path, file: str) -> None:
    """The archive is written last, and marks the study as finished."""
    tasks, parts = tasks_of(design), folder / _PARTS
    for name in tqdm((SUMMARY, *design.tables), desc="Writing tables", leave=False, delay=2):
        write_long_table(
            folder / f"{name}.parquet", design, name, ((task, _read(parts, task, name)[name]) for task in tasks)
        )
    results = {
        variant.name: pooled(design, variant, ((task, _read(parts, task)) for task in tasks if task.variant == index))
        for index, variant in enumerate(tqdm(design.variants, desc="Pooling", leave=False, delay=2))
    }
    study = FinishedStudy(design.title, file, results, [variant.labels for variant in design.variants])
    write_file(folder / "summary.csv", csv_bytes(study.summary), overwrite=True)
    write_file(folder / ARCHIVE, study.archive())


def _part(parts: Path, task: Task) -> Path:
    return parts / f"{task.name}.npz"


def _read(parts: Path, task: Task, only: str | None = None) -> Numbers:
    with np.load(_part(parts, task)) as part:
        return {name: part[name] for name in ([only] if only else part)}
