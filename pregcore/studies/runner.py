"""Run a study into its folder, resume it there, or repair it."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from pregcore.errors import InputError, some
from pregcore.files import (
    PathLike,
    at_home,
    check_unread,
    checksum,
    csv_bytes,
    readable,
    remove_unfinished,
    warn,
    write_or_keep,
    write_own,
)
from pregcore.studies.design import Task, progress_bar, read_design
from pregcore.studies.finished import (
    ARCHIVE,
    MANIFEST,
    REPORT,
    SUMMARY_FILE,
    ZIP_DAMAGE,
    DamagedStudy,
    FinishedStudy,
    is_anothers_archive,
    load_study,
)
from pregcore.studies.folder import NEW_FOLDER, Parts, claimed, digest_of, manifest_of
from pregcore.studies.output import is_anothers_table, pooled, write_long_table
from pregcore.studies.workers import RUN_SUMMARY, on_dask, on_threads
from pregcore.units import Floats

_PARTS_TO_TRY = 20  # in telling which design a folder holds


def run_study(file: PathLike, out: PathLike | None = None, scheduler: str | None = None) -> FinishedStudy:
    """Run a model over the locations, draws, seeds and settings in a study file, and return the finished study.

    Called again with the same folder, it resumes a study that was stopped and repairs one whose files are damaged.
    It replaces or removes only what this study wrote. `dashboard.run_study` also writes a report.

    Args:
        file: The study file, in TOML.
        out: The folder to write. By default it is in the current folder, and named as the file is, without ".toml".
        scheduler: The address of a Dask scheduler to run on. By default the study runs on this machine's cores.
    """
    design, folder, name = read_design(at_home(file)), at_home(out or Path(file).stem), readable(Path(file).name)
    manifest, tasks = manifest_of(design), design.tasks()
    parts = Parts(folder / "parts", design, digest_of(manifest))
    tables = [f"{each}.parquet" for each in (RUN_SUMMARY, *design.tables)]
    read = {at_home(file), *(path for variant in design.variants for path in variant.sample.read_from)}
    check_unread(folder, [MANIFEST, ARCHIVE, SUMMARY_FILE, REPORT, *tables], read)
    check_unread(parts.folder, [], read)

    def holds_its_work() -> bool:
        with suppress(InputError):
            return bool(_finished(folder, parts))
        return any(map(parts.is_sound, parts.among(tasks)[:_PARTS_TO_TRY]))

    with claimed(folder, manifest, partial(_check_own, folder, tables, parts.digest), holds_its_work):
        try:
            study: FinishedStudy | None = _finished(folder, parts)
        except InputError as error:
            study = None
            if (folder / ARCHIVE).exists():
                warn(f"{error.cause if isinstance(error, DamagedStudy) else error} Rebuilding it.")
        try:
            if study is None:
                _run_missing(parts, tasks, scheduler)
                study = _finish(parts, tasks, folder)
            if (study.title, study.file) != (design.title, name):  # it is new, or has been renamed
                _write_archive(folder / ARCHIVE, replace(study, title=design.title, file=name))
            write_or_keep(folder / SUMMARY_FILE, csv_bytes(study.summary))
        except InputError as error:
            raise InputError(error, f" Finished runs are kept in {folder}; the same command resumes.") from None
        parts.remove(tasks)
    return load_study(folder)


def _check_own(folder: Path, tables: list[str], digest: str) -> None:
    """Refuse a sound file of someone else's that has the name of one that the study needs."""
    others = [name for name in tables if is_anothers_table(folder / name)]
    others += [ARCHIVE] if is_anothers_archive(folder / ARCHIVE, digest) else []
    others += [name for name in (ARCHIVE, *tables) if (folder / name).is_dir()]
    if others:
        raise InputError(
            f"{folder} holds {some(others, 30)}, which this study did not write and never replaces. Move "
            f"{'them' if others[1:] else 'it'} away and run again, or ",
            NEW_FOLDER,
        )


def _finished(folder: Path, parts: Parts) -> FinishedStudy:
    """The study in the folder, if it is whole. Its parts are gone by then, so to mend a table is to run it again."""
    study = load_study(folder)
    if study.design != parts.digest:
        raise InputError(f"{folder / ARCHIVE} is another study's.")
    if any(result.edited for result in study.results.values()):
        raise InputError(f"{folder / ARCHIVE} was edited.")
    for name in (RUN_SUMMARY, *parts.design.tables):
        study.checked_path(name)
    return study


def _write_archive(path: Path, study: FinishedStudy) -> None:
    """Write results.zip, which marks the study as finished. An old one is set aside, unless it has the same results."""
    is_own = False
    with suppress(*ZIP_DAMAGE):
        stored = load_study(path)
        files = replace(study, title=stored.title, file=stored.file).archived_files()
        with zipfile.ZipFile(path) as archive:
            is_own = archive.namelist() == list(files) and all(archive.read(name) == files[name] for name in files)
    write_own(path, study.archive(), is_own)


def _run_missing(parts: Parts, tasks: list[Task], scheduler: str | None) -> None:
    remove_unfinished(parts.folder)
    missing = _missing(parts, tasks)
    total, left = (sum(len(task.seeds) for task in each) for each in (tasks, missing))
    with progress_bar(desc="Running", total=total, unit="run", initial=total - left, leave=True) as shown:

        def beat(under_way: float) -> None:
            shown.update(min(total - left + under_way, total) - shown.n)

        work = (
            on_dask(parts.design, missing, beat, scheduler)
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
    for task in progress_bar(there, "Checking earlier work", unit="part"):
        if parts.is_sound(task):
            sound.add(task)
        else:
            warn(f"{parts.path(task)} is damaged, so its runs are done again.")
    return [task for task in tasks if task not in sound]


def _finish(parts: Parts, tasks: list[Task], folder: Path) -> FinishedStudy:
    """Write the long tables and pool the results. The study has no title until it is saved."""
    design, by_variant, checksums, results = parts.design, defaultdict(list), {}, {}
    with progress_bar(desc="Writing tables", total=len(tasks) * (1 + len(design.tables)), unit="part") as shown:

        def values(name: str) -> Iterator[tuple[Task, Floats]]:
            for task in tasks:
                shown.update()
                if name == RUN_SUMMARY or name in design.variants[task.variant].sample.tables:
                    yield task, parts.read(task, name)[name]

        for name in (RUN_SUMMARY, *design.tables):
            write_long_table(folder / f"{name}.parquet", design, name, values(name))
            checksums[name] = checksum(folder / f"{name}.parquet")
    for task in tasks:
        by_variant[task.variant].append(task)
    with progress_bar(desc="Pooling", total=len(design.variants), unit="result") as shown:
        for index, variant in enumerate(design.variants):
            numbers = ((task, parts.read(task)) for task in by_variant[index])
            results[variant.name] = pooled(design, variant, numbers, lambda _: shown.update(0))
            shown.update()
    labels = [variant.labels for variant in design.variants]
    return FinishedStudy("", "", results, labels, design=parts.digest, checksums=checksums)
