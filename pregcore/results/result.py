"""What every model returns."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pregcore.errors import InputError
from pregcore.files import PathLike, at_home, paths_of, write_folder
from pregcore.messages import Advice
from pregcore.results.meanings import COMPANIONS, SUMMARY, FigureName
from pregcore.results.record import ResultRecord
from pregcore.results.storage import own_files, result_files
from pregcore.results.tables import number_columns

LINE_LIST_LIMIT = 10_000_000

LineList = Callable[[int], pd.DataFrame]  # gives the rows of the first so many simulants


def no_line_list(size: int) -> pd.DataFrame:
    advice = Advice("method", "simulation")
    raise InputError(
        "Only a simulation has a line list: formulas and checks follow no one. For a model's, ", advice, "."
    )


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultRecord):
    """What a model's run gives.

    summary: the headline figures, by name.
    expected: what the formulas give for each of them.
    tables: tidy pandas tables, by name.
    settings: the settings that the run used.
    inputs: every input figure, with its status and source. `sources` sums them up.
    notes: what a reader of these numbers should know.
    codebook: the meaning and unit of each figure and column. `help()` of the model has them too.
    """

    line_list: LineList
    made_by: Any = field(default=None, kw_only=True)  # the model, with any inputs held in memory; None once stored
    runs: Any = field(default=None, kw_only=True)  # the Runs behind it, to reprice or add draws to; not stored
    read_from: tuple[Path, ...] = field(default=(), kw_only=True)  # files and folders, which are never written over

    def __post_init__(self) -> None:
        if not self.read_from:  # now, as the working folder may change before it is saved
            inputs = (*self.settings.get("inputs", ()), *getattr(self.made_by, "inputs", ()))
            object.__setattr__(self, "read_from", paths_of(inputs))

    def save(self, folder: PathLike, overwrite: bool = False, line_list: bool = False) -> None:
        """Write the tables as CSV files, with the settings and a codebook. `pregcore.load` reads them back.

        `overwrite` replaces an earlier result in the folder. It never replaces a file that you made or edited, or one
        that this run read. `line_list` also writes line_list.parquet, so that any later release can give the same rows.
        """
        if line_list and not self.by_formulas and self.settings["size"] > LINE_LIST_LIMIT:
            raise InputError(f"A line list holds at most {LINE_LIST_LIMIT:,} simulants, so this one cannot be saved.")
        files = result_files(self, self.line_list(self.settings["size"]) if line_list else None)
        write_folder(folder, files, overwrite, own_files(at_home(folder)), self.read_from)

    def simulants(self, limit: int | None = None) -> pd.DataFrame:
        """The line list behind the tables, for all the women or the first `limit` of them."""
        if limit is not None and (not isinstance(limit, int) or limit < 1):
            raise InputError(f"limit must be a whole number from 1, not {limit!r}.")
        size = min(self.settings["size"], limit or self.settings["size"])
        if size > LINE_LIST_LIMIT:
            raise InputError(f"A line list holds at most {LINE_LIST_LIMIT:,} simulants: pass a limit.")
        return self.line_list(size)


def blanked(result: Result, names: Collection[FigureName]) -> Result:
    """The result with NaN for these figures and columns, and for their expected values, intervals and draws."""
    figures = [name for table, name in names if table == SUMMARY]
    columns = {(table, prefix + name) for table, name in names for prefix in ("", *COMPANIONS)}
    columns |= {("draws", name) for name in figures}
    tables = {
        name: table.assign(**{each: math.nan for each in number_columns(table) if (name, each) in columns})
        for name, table in result.tables.items()
    }
    if (intervals := tables.get("intervals")) is not None:
        intervals.loc[intervals["measure"].isin(figures), number_columns(intervals)] = math.nan
    summary, expected = (
        {name: math.nan if name in figures else value for name, value in each.items()}
        for each in (result.summary, result.expected)
    )
    return replace(result, summary=summary, expected=expected, tables=tables)
