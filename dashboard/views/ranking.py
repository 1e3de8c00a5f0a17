"""Countries, a file's places or a study's combinations, side by side and ranked by one figure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dashboard.charts.palette import BLUE, GREY, ORANGE
from dashboard.charts.plot import Axis, Plot
from dashboard.charts.series import DataSeries, draw_bars
from dashboard.views.place_figures import PlaceFigure, lowest_is_first
from pregcore.units import Floats

_MOST_BARS = 30
_DIGITS = ".9g"  # values that agree in these are tied


class Column(NamedTuple):
    """One figure, with a value for each row."""

    name: str  # in a CSV file
    label: str
    values: Floats
    write: Callable[[float], str]
    bounds: Floats | None = None  # by end and row

    def interval(self, row: int) -> str:
        lower, upper = (math.nan, math.nan) if self.bounds is None else self.bounds[:, row]
        return f"{self.write(lower)} to {self.write(upper)}" if lower < upper else ""


@dataclass(frozen=True, eq=False)
class Ranking:
    """The rows are ranked by the first column, apart from the last `unranked` of them, such as a sum."""

    noun: str  # for one row
    names: Sequence[str]
    keys: Sequence[str]  # what a click on each row sends; empty if it opens nothing
    figure: PlaceFigure
    columns: Sequence[Column]
    unranked: int = 0

    @property
    def count(self) -> int:
        return len(self.names) - self.unranked

    @property
    def ascends(self) -> bool:
        return lowest_is_first(self.figure)

    @cached_property
    def ranks(self) -> list[int | None]:
        """Equal values share a rank. A row that has no finite value has none."""
        values = pd.Series([float(format(each, _DIGITS)) for each in self.columns[0].values[: self.count]], dtype=float)
        ranks = values[np.isfinite(values)].rank(method="min", ascending=self.ascends).to_dict()
        return [int(ranks[row]) if row in ranks else None for row in range(len(self.names))]

    @cached_property
    def order(self) -> list[int]:
        """The ranked rows, from first to last."""
        return sorted(range(self.count), key=lambda row: self.ranks[row] or math.inf)

    @property
    def bars(self) -> list[int]:
        """The rows that its chart has room for."""
        return self.order[:_MOST_BARS]

    @property
    def below(self) -> range:
        return range(self.count, len(self.names))

    @property
    def rule(self) -> str:
        return f"Rank 1 is the {'lowest' if self.ascends else 'highest'}."

    def range_in_words(self) -> str:
        """Such as "from 12.0 in Volta to 28.0 in Northern"."""
        column, ranked = self.columns[0], [row for row in self.order if self.ranks[row]]
        if not ranked:
            return "none has a value at these settings"
        ends = sorted((ranked[0], ranked[-1]), key=lambda row: column.values[row])
        low, high = (column.write(column.values[row]) for row in ends)
        if low == high:
            return f"{low} in each of {len(ranked)}" if ranked[1:] else f"{low} in {self.names[ranked[0]]}"
        tied = ([each for each in ranked if self.ranks[each] == self.ranks[row]] for row in ends)
        lowest, highest = (f"{len(rows)} of them" if rows[1:] else self.names[rows[0]] for rows in tied)
        return f"from {low} in {lowest} to {high} in {highest}"

    def plot(self, marked: str = "", beside: Sequence[int] = ()) -> Plot:
        """A bar for each of the first rows, and grey ones for the unranked rows `beside`. `marked` is a row's key."""
        column, shown = self.columns[0], [*self.bars, *beside]
        names = [self.names[row] for row in shown]
        rows = {"name": np.array(names, dtype=object), column.name: column.values[shown]}
        if column.bounds is not None and np.isfinite(column.bounds).any():
            rows[f"lower_{column.name}"], rows[f"upper_{column.name}"] = column.bounds[:, shown]
        values = self.figure.headline.axis._replace(label=column.label)
        plot = Plot(Axis("", categories=dict(zip(names, names))), values, horizontal=True)
        if np.isnan(rows[column.name]).all():
            plot.message = "There are no values to draw."
            return plot
        colors = {self.names[row]: ORANGE if self.keys[row] == marked else BLUE for row in shown}
        colors |= {self.names[row]: GREY for row in beside}
        draw_bars(plot, [DataSeries(rows, "name", column.name, "", colors)])
        return plot

    @property
    def table(self) -> pd.DataFrame:
        """As it is saved, with every digit."""
        table = {self.noun.lower(): self.names, "rank": pd.array(self.ranks, dtype="Int64")}
        for column in self.columns:
            table[column.name] = column.values
            if column.bounds is not None and np.isfinite(column.bounds).any():
                table[f"lower_{column.name}"], table[f"upper_{column.name}"] = column.bounds
        return pd.DataFrame(table).iloc[[*self.order, *self.below]]
