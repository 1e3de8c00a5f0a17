"""What every model returns."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from pregcore.errors import InputError
from pregcore.files import at_home, write_folder
from pregcore.results.display import as_html, as_text
from pregcore.results.record import Record
from pregcore.results.storage import own_files, result_files

LINE_LIST_LIMIT = 10_000_000


def paths_of(inputs: Iterable[object]) -> tuple[Path, ...]:
    """The files and folders that the setting `inputs` may name: each with and without its `?option=value`."""
    names = (getattr(item, "absolute_path", str(item)) for item in inputs)
    texts = (each for name in names for each in (name, name.rpartition("?")[0]))
    return tuple(at_home(text).absolute() for text in dict.fromkeys(texts) if text)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """What a model's run gives.

    summary: the headline figures, by name.
    expected: what the formulas give for each of them.
    tables: tidy pandas tables, by name.
    settings: the settings that the run used.
    inputs: every input figure, with its status and source. `sources` sums them up.
    notes: what a reader of these numbers should know.
    codebook: the meaning and unit of each figure and column. `help()` of the model has them too.
    """

    line_list: Callable[[int], pd.DataFrame]
    made_by: Any = field(default=None, kw_only=True)  # the model, with any inputs held in memory; None once stored
    findings: Any = field(default=None, kw_only=True)  # what its model can use again for other prices; not stored
    read_from: tuple[Path, ...] = field(default=(), kw_only=True)  # files and folders, which are never written over

    def __post_init__(self) -> None:
        if not self.read_from:  # now, as the working folder may change before it is saved
            inputs = (*self.settings.get("inputs", ()), *getattr(self.made_by, "inputs", ()))
            object.__setattr__(self, "read_from", paths_of(inputs))

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the tables as CSV files, with the settings and a codebook. `pregcore.load` reads them back.

        `overwrite` replaces an earlier result in the folder. It never replaces a file that you made or edited, or one
        that this run read.
        """
        write_folder(folder, result_files(self), overwrite, own_files(at_home(folder)), self.read_from)

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)

    def simulants(self, limit: int | None = None) -> pd.DataFrame:
        """The line list behind the tables, for all the women or the first `limit` of them."""
        if limit is not None and (not isinstance(limit, int) or limit < 1):
            raise InputError(f"limit must be a whole number from 1, not {limit!r}.")
        size = min(self.settings["size"], limit or self.settings["size"])
        if size > LINE_LIST_LIMIT:
            raise InputError(f"A line list holds at most {LINE_LIST_LIMIT:,} simulants: pass a limit.")
        return self.line_list(size)
