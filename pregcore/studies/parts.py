"""A study's finished tasks on disk.

Each is one file, renamed into place when whole and named after the task. So a study that stops at any moment loses
only the work in flight, and a task that ran twice still counts once.
"""

import io
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.files import remove_own, remove_unfinished, write_own
from pregcore.studies.archive import ZIP_DAMAGE
from pregcore.studies.design import Design
from pregcore.studies.tasks import SUMMARY, Numbers, Task

_STAMP = "stamp"


class Parts(NamedTuple):
    folder: Path
    design: Design
    digest: str  # of the design, so that no other study's part is taken for this one's

    def path(self, task: Task) -> Path:
        return self.folder / f"{task.name}.npz"

    def among(self, tasks: list[Task]) -> list[Task]:
        """Those that have a file, sound or not."""
        there = {path.stem for path in self.folder.glob("*.npz")}
        return [task for task in tasks if task.name in there]

    def write(self, task: Task, numbers: Numbers) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, **numbers, **{_STAMP: np.array(f"{self.digest} {task.name}")})  # type: ignore[arg-type]
        write_own(self.path(task), buffer.getvalue(), is_own=False)

    def read(self, task: Task, only: str | None = None) -> Numbers:
        """Each array is read whole, which checks it against the zip's checksum."""
        tables = [only] if only else [SUMMARY, *self.design.variants[task.variant].sample.tables]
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
        """Only those that bear this study's stamp. Whatever else is in the folder stays."""
        remove_unfinished(self.folder)
        remove_own(self.folder, [self.path(task) for task in self.among(tasks) if self.is_sound(task)])
