"""A finished study's pooled results, which are small enough to mail or open in the page."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress, no_progress, part_of
from pregcore.errors import InputError, listed, quoted
from pregcore.files import PathLike, at_home, checksum, zip_bytes
from pregcore.loading import read_result
from pregcore.results.result import Result
from pregcore.results.storage import result_files
from pregcore.results.tables import EXPECTED
from pregcore.studies.archive import MANIFEST, ZIP_DAMAGE, opened
from pregcore.studies.design import FORMAT_VERSION
from pregcore.studies.tasks import measures_of

ARCHIVE, SUMMARY_FILE, REPORT = "results.zip", "summary.csv", "report.html"
REPAIR = " Run the study again to repair it."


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
            raise InputError(f"{path} is damaged.{REPAIR}") from None

    def checked_path(self, name: str) -> Path:
        if self.checksums and name not in self.checksums:
            raise InputError(f"This study kept no table {quoted(name)}. Choose {listed(self.checksums, 'or')}.")
        if self.folder is None or not (path := self.folder / f"{name}.parquet").is_file():
            raise InputError(f"This study has no {name}.parquet beside it.")
        if name in self.checksums and self.checksums[name] != checksum(path):
            raise InputError(f"{path} is damaged.{REPAIR}")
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
        with opened(file) as archive:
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
        raise InputError(f"{what} is not the {ARCHIVE} of a pregcore study, or it is damaged.{REPAIR}") from None


def _archive_at(place: Path) -> Path:
    if not place.exists():
        raise InputError(f"There is no study at {place}. Name its folder, or the {ARCHIVE} in that.")
    if place.is_dir() and not (place / ARCHIVE).is_file():
        raise InputError(f"There is no {place / ARCHIVE}. If the study is not finished, run it again to resume.")
    return place / ARCHIVE if place.is_dir() else place


def _summary_rows(result: Result) -> list[dict[str, Any]]:
    scenarios = result.tables.get("scenarios")
    whole = "baseline" if scenarios is None else "all"
    rows = [(whole, name, mean, *(result.interval(name) or (np.nan, np.nan))) for name, mean in result.summary.items()]
    if scenarios is not None:
        measures = [name for name in measures_of(scenarios) if not name.startswith(("lower_", "upper_", EXPECTED))]
        records = scenarios.to_dict("records")
        rows += [
            (row["scenario"], name, row[name], row.get(f"lower_{name}", np.nan), row.get(f"upper_{name}", np.nan))
            for name in measures
            for row in records
        ]
    return [dict(zip(("scenario", "measure", "mean", "lower", "upper"), row)) for row in rows]
