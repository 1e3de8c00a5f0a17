"""What a result holds: all that is shown of it, and all that is stored."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from pregcore.inputs.figure import Status
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.provenance import sources
from pregcore.results.meanings import Meanings, codebook
from pregcore.version import VERSION

YEARLY_INPUTS = "yearly_inputs"  # the table of the figures that follow the calendar


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    model: str
    summary: dict[str, float]
    expected: dict[str, float]  # what formulas give for the summary's numbers
    tables: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    inputs: pd.DataFrame  # every figure used, with its source and status
    notes: tuple[str, ...]
    version: str = field(default=VERSION, kw_only=True)  # of the pregcore that made it
    meanings: Meanings = field(default_factory=Meanings, kw_only=True)  # its model's
    edited: tuple[str, ...] = field(default=(), kw_only=True)  # the files that had changed when it was loaded

    def interval(self, name: str) -> tuple[float, float] | None:
        """The 95% interval of a summary number over parameter draws; None for a run without draws.

        It is None too for a number that is itself of all the draws, such as `evpi`.
        """
        table = self.tables.get("intervals")
        if table is None or (name in self.summary and name not in self.tables["draws"]):
            return None
        row = table["measure"].tolist().index(name)
        return float(table["lower"].iloc[row]), float(table["upper"].iloc[row])

    @property
    def by_formulas(self) -> bool:
        """Whether nothing was simulated, so that every number is its own expected value."""
        return self.settings.get("method") == "formulas"

    @cached_property
    def has_totals(self) -> bool:
        """Whether the population is the location's own, so that there are national totals."""
        return Status.BORROWED not in self.inputs["status"].to_numpy()[(self.inputs["measure"] == WOMEN).to_numpy()]

    @property
    def sources(self) -> pd.DataFrame:
        """Each input's status and source, and whether it has an interval."""
        return sources(self.inputs)

    @property
    def codebook(self) -> pd.DataFrame:
        """The meaning and unit of each setting, summary figure, table and column. It is saved as codebook.csv."""
        return codebook(self.meanings, self.settings, self.summary, self.tables | {"inputs": self.inputs})
