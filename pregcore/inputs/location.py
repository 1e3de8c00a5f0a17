"""The figures that a model reads for one location."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pregcore.inputs.draws import drawn
from pregcore.inputs.figure import Figure, Status
from pregcore.inputs.provenance import figure_rows, tidy_table
from pregcore.units import Floats

Values = dict[str, Floats]  # by measure, in base units


@dataclass(frozen=True, eq=False)
class Inputs:
    location: str
    figures: dict[str, Figure]

    def values(self, draw: int | None = None) -> Values:
        return {name: drawn(figure, self.location, draw) for name, figure in self.figures.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every value with its source and status, in the format that users can also write."""
        return tidy_table(row for figure in self.figures.values() for row in figure_rows(self.location, figure))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know about figures that are not the location's own."""
        notes = []
        for status, verb in ((Status.BORROWED, "borrows"), (Status.ASSUMED, "assumes")):
            labels = [
                lower_first(figure.measure.label)
                for name, figure in self.figures.items()
                if status in figure.statuses and name != "asfr_log_sd"  # which moves no point value
            ]
            if labels:
                notes.append(f"{self.location} {verb} these inputs: {'; '.join(labels)}.")
        return tuple(notes)


def lower_first(label: str) -> str:
    """A label as it stands inside a sentence."""
    return label if label[:2].isupper() else label[0].lower() + label[1:]
