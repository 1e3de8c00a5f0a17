"""What a model asks for, and what each of its routes gives back."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

from pregcore.errors import InputError
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figure import Figure
from pregcore.inputs.location import Inputs
from pregcore.results.tables import Table


class Needs(NamedTuple):
    """The inputs of one run."""

    measures: tuple[str, ...]  # to look up for its location
    own: Mapping[str, Figure] = {}  # that its settings supply
    assumes_intervals: bool = False  # for figures that move its answer and have none
    later_years: int = 0  # whose figures it follows
    past: bool = False  # to show a projection against

    def met(self, catalogue: Catalogue, location: str) -> Inputs:
        if self.later_years or self.past:
            found = catalogue.over_years(location, self.measures, self.later_years, self.past)
        else:
            found = catalogue.inputs(location, self.measures)
        return (found.with_assumed_intervals if self.assumes_intervals else found).amended(*self.own.items())


def no_line_list(size: int) -> pd.DataFrame:
    raise InputError("Only a simulation has a line list. Formulas and checks follow no one.")


class Output(NamedTuple):
    """What one route works out."""

    summary: dict[str, float]
    tables: dict[str, Table]
    line_list: Callable[[int], pd.DataFrame] = no_line_list
    notes: tuple[str, ...] = ()
