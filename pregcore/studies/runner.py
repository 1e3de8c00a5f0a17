"""Run a study into its folder, resume it there, or repair it."""

import shutil
import sys
from collections import defaultdict
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from pregcore.errors import InputError
from pregcore.files import PathLike, at_home, checksum, csv_bytes, readable, remove_unfinished, write_file
from pregcore.studies.bars import bar
from pregcore.studies.design import read_design
from pregcore.studies.finished import ARCHIVE, REPAIR, FinishedStudy, load_study
from pregcore.studies.folder import claimed, digest_of, manifest_of
from pregcore.studies.output import pooled, write_long_table
from pregcore.studies.parts import Parts
from pregcore.studies.tasks import SUMMARY, Task, tasks_of
from pregcore.studies.workers import on_dask, on_threads

_PARTS_TO_TRY = 20  # in telling which design a folder holds


def run_study(file: PathLike, out: PathLike | None = None, scheduler: str | None = None) -> FinishedStudy:
    """Run a model over the locations, draws, seeds and settings in a study file, and return the finished study.

    Called again with the same folder, it resumes a study that was stopped and repairs one whose files are damaged.
    `dashboard.run_study` also writes a report.

    Args:
        file: The study file, in TOML.
        out: The folder to write. By default it is in the current folder, and named as the file is, without ".toml".
        scheduler: The address of a Dask scheduler to run on. By default the study runs on this machine's cores.
    """
    design, folder, name = read_design(at_home(file)), at_home(out or Path(file).stem), readable(Path(file).name)
    manifest, tasks = manifest_of(design), tasks_of(design)
    parts = Parts(folder / "parts", design, digest_of(manifest))

    def holds_its_work() -> bool:
        with suppress(InputError):
            return load_study(folder).design == parts.digest
        return any(map(parts.is_sound, parts.among(tasks)[:_PARTS_TO_TRY]))

    with claimed(folder, manifest, holds_its_work):
        try:
            if not (study := _finished(folder, parts)):
                _run_missing(parts, tasks, scheduler)
                study = _finish(parts, tasks, folder)
            write_file(folder / "summary.csv", csv_bytes(study.summary), overwrite=True)
            if (study.title, study.file) != (design.title, name):  # it is new, or has been renamed
                archive = replace(study, title=design.title, file=name).archive()
                write_file(folder / ARCHIVE, archive, overwrite=True)  # last, as it marks the study as finished
        except InputError as error:
            raise InputError(f"{error} Finished runs are kept in {folder}; the same command resumes.") from None
        shutil.rmtree(parts.folder, ignore_errors=True)
    return load_study(folder)


def _say(message: str) -> None:
    tqdm.write(message, file=sys.stderr)


def _finished(folder: Path, parts: Parts) -> FinishedStudy | None:
    """The study in the folder, if it is whole. Its parts are gone by then, so to mend a table is to run it again."""
    if not (folder / ARCHIVE).exists():
        return None
    try:
        study = load_study(folder)
        if study.design not in ("", parts.digest):
            raise InputError(f"{folder / ARCHIVE} is another study's.")
        for name in (SUMMARY, *parts.design.tables):
            study.checked_path(name)
    except InputError as error:
        _say(f"{str(error).removesuffix(REPAIR)} Rebuilding it.")
        return None
    return study


def _run_missing(parts: Parts, tasks: list[Task], scheduler: str | None) -> None:
    remove_unfinished(parts.folder)
    missing = _missing(parts, tasks)
    total, left = (sum(len(task.seeds) for task in each) for each in (tasks, missing))
    with bar("Running", total, "run", done=total - left, leave=True) as shown:

        def beat(under_way: float) -> None:
            shown.update(min(total - left + under_way, total) - shown.n)

        work: Any = (
            on_dask(parts.design, missing, beat, scheduler, _say)
            if scheduler and missing
            else on_threads(parts.design, missing, beat)
        )
        with closing(work):
            for task, numbers in work:
                parts.write(task, numbers)
                left -= len(task.seeds)
        beat(0)


def _missing(parts: Parts, tasks: list[Task]) -> list[Task]:
    if not (there := parts.among(tasks)):
        return tasks
    sound = set()
    with bar("Checking earlier work", len(there), "part") as shown:
        for task in there:
            if parts.is_sound(task):
                sound.add(task)
            else:
                _say(f"{parts.path(task)} is damaged, so its runs are done again.")
            shown.update()
    return [task for task in tasks if task not in sound]


def _finish(parts: Parts, tasks: list[Task], folder: Path) -> FinishedStudy:
    """Write the long tables and pool the results. The study has no title until it is saved."""
    design, by_variant, checksums, results = parts.design, defaultdict(list), {}, {}
    with bar("Writing tables", len(tasks) * (1 + len(design.tables)), "part") as shown:

        def values(name: str) -> Any:
            for task in tasks:
                shown.update()
                if name == SUMMARY or name in design.variants[task.variant].sample.tables:
                    yield task, parts.read(task, name)[name]

        for name in (SUMMARY, *design.tables):
            write_long_table(folder / f"{name}.parquet", design, name, values(name))
            checksums[name] = checksum(folder / f"{name}.parquet")
    for task in tasks:
        by_variant[task.variant].append(task)
    with bar("Pooling", len(design.variants), "result") as shown:
        for index, variant in enumerate(design.variants):
            numbers = ((task, parts.read(task)) for task in by_variant[index])
            results[variant.name] = pooled(design, variant, numbers, lambda _: shown.update(0))
            shown.update()
    labels = [variant.labels for variant in design.variants]
    return FinishedStudy("", "", results, labels, design=parts.digest, checksums=checksums)
