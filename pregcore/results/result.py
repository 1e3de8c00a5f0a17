"""What every model returns."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pregcore.errors import InputError
from pregcore.inputs.provenance import sources
from pregcore.results.display import as_html, as_text

LINE_LIST_LIMIT = 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    model: str
    summary: dict[str, float]
    expected: dict[str, float]  # what formulas give for the summary's numbers
    tables: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    inputs: pd.DataFrame  # every figure used, with its source and status
    notes: tuple[str, ...]
    line_list: Callable[[int], pd.DataFrame]

    def interval(self, name: str) -> tuple[float, float] | None:
        """The 95% interval of a summary number over parameter draws; None for a run without draws."""
        if "intervals" not in self.tables:
            return None
        table = self.tables["intervals"]
        row = table["measure"].tolist().index(name)
        return float(table["lower"].iloc[row]), float(table["upper"].iloc[row])

    @property
    def sources(self) -> pd.DataFrame:
        """Each input's status and source, and whether it has an interval."""
        return sources(self.inputs)

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write tidy tables and the resolved settings, which `pregcore.load` reads back."""
        from pregcore.results.storage import save  # which needs this class

        save(self, folder, overwrite)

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
