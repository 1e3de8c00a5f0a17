"""The part of a result that is stored, and how it looks in a terminal or a notebook."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd

from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.table import sources
from pregcore.inputs.values import Values
from pregcore.messages import Note, NoteKind
from pregcore.results.display import number
from pregcore.results.meanings import Meaning, Meanings, codebook
from pregcore.version import VERSION

YEARLY_INPUTS = "yearly_inputs"  # the table of the figures that follow the calendar


@dataclass(frozen=True, eq=False, repr=False)
class ResultRecord:
    """What `storage` writes and reads. `Result` adds the line list and saving."""

    model: str
    summary: dict[str, float]
    expected: dict[str, float]  # what formulas give for the summary's numbers
    tables: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    inputs: pd.DataFrame  # every figure used, with its source and status
    notes: tuple[Note, ...]
    version: str = field(default=VERSION, kw_only=True)  # of the pregcore that made it
    meanings: Meanings = field(default_factory=Meanings, kw_only=True)  # its model's
    edited: tuple[str, ...] = field(default=(), kw_only=True)  # the files that had changed when it was loaded
    drawn: Callable[[], Values] = field(
        default=Values, kw_only=True
    )  # gives the inputs of its one `draw`, if it has one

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
        is_women = (self.inputs["measure"] == Values.female_population.name).to_numpy()
        return Status.BORROWED not in self.inputs["status"].to_numpy()[is_women]

    def notes_of(self, kind: NoteKind) -> list[Note]:
        return [note for note in self.notes if note.kind is kind]

    @property
    def sources(self) -> pd.DataFrame:
        """Each input's status and source, and whether it has an interval."""
        return sources(self.inputs)

    @property
    def codebook(self) -> pd.DataFrame:
        """The meaning and unit of each setting, summary figure, table and column. It is saved as codebook.csv."""
        return codebook(self.meanings, self.settings, self.summary, self.tables | {"inputs": self.inputs})

    def __repr__(self) -> str:
        edits, tables = self.notes_of(NoteKind.EDITED), f"Tables: {', '.join(self.tables)}"
        return "\n\n".join([self._heading(), *edits, self._overview().to_string(), tables])

    def _repr_html_(self) -> str:
        paragraphs = "".join(f"<p>{escape(line)}</p>" for line in (*self.notes, f"Tables: {', '.join(self.tables)}"))
        about = [self.meanings.summary.get(name, Meaning("")) for name in self.summary]
        table = self._overview().assign(unit=[each.unit for each in about], meaning=[each.text for each in about])
        content = f"<b>{escape(self._heading())}</b>{table.to_html(border=0)}{paragraphs}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'

    def _heading(self) -> str:
        how = "by formulas" if self.by_formulas else f"seed {self.settings['seed']}"
        made = "" if self.version == VERSION else f", made by pregcore {self.version}"
        return f"{self.settings['location']}: {self.model} model, size {self.settings['size']:,}, {how}{made}"

    def _overview(self) -> pd.DataFrame:
        rows = {}
        for name, value in self.summary.items():
            rows[name] = {"value": number(value)}
            if name in self.expected and not self.by_formulas:
                rows[name]["expected"] = number(self.expected[name])
            if interval := self.interval(name):
                rows[name]["95% interval"] = " to ".join(map(number, interval))
        return pd.DataFrame.from_dict(rows, orient="index").reindex(list(rows)).fillna("")
