"""Countries, a file's places or a study's combinations, side by side and ranked by one figure."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.charts.palette import BLUE, GREY, ORANGE
from dashboard.charts.plot import Axis, Plot
from dashboard.charts.series import DataSeries, draw_bars
from dashboard.views.place_figures import PlaceFigure
from pregcore.errors import listed, some
from pregcore.models.sweep_table import SweepDraws
from pregcore.results.ranks import lowest_is_first, ranks
from pregcore.units import Floats

_MOST_BARS = 30
_LONGEST_WHISKER = 4  # times the longest bar
FEWEST_DRAWS = 40  # with fewer, no draw lies beyond either end of a 95% interval
_CLEARLY = 0.975  # the share of draws in which a real difference has the same sign


class Column(NamedTuple):
    """One figure, with a value for each row."""

    name: str  # in a CSV file
    label: str
    values: Floats
    write: Callable[[float], str]
    bounds: Floats | None = None  # by end and row
    by_draw: Floats | None = None  # by draw and row

    @classmethod
    def of_sweep(
        cls, figure: PlaceFigure, label: str, table: pd.DataFrame, settings: Mapping[str, Any], draws: SweepDraws | None
    ) -> "Column":
        column = cls(figure.name, label, figure.values(table, settings), figure.text)
        if not draws:
            return column
        by_draw = draws.of(lambda drawn: figure.values(drawn, settings))
        return column._replace(bounds=draws.interval(by_draw), by_draw=by_draw)

    def interval(self, row: int) -> str:
        lower, upper = (math.nan, math.nan) if self.bounds is None else self.bounds[:, row]
        return f"{self.write(lower)} to {self.write(upper)}" if lower < upper and not math.isclose(lower, upper) else ""

    def with_interval(self, row: int) -> str:
        return self.write(self.values[row]) + (f" (95%: {bounds})" if (bounds := self.interval(row)) else "")

    def saved(self) -> dict[str, Floats]:
        """As columns of a CSV file."""
        if self.bounds is None or np.isnan(self.bounds).all():
            return {self.name: self.values}
        return {self.name: self.values, f"lower_{self.name}": self.bounds[0], f"upper_{self.name}": self.bounds[1]}


@dataclass(frozen=True, eq=False)
class Ranking:
    """The rows are ranked by the first column, apart from the last `unranked` of them, such as a sum."""

    noun: str  # for one row
    names: Sequence[str]
    keys: Sequence[str]  # what a click on each row sends; empty if it opens nothing
    figure: PlaceFigure
    columns: Sequence[Column]
    unranked: int = 0
    draws: SweepDraws | None = None  # of the first column's `by_draw`

    @property
    def count(self) -> int:
        return len(self.names) - self.unranked

    @property
    def ascends(self) -> bool:
        return lowest_is_first(self.figure.name)

    @cached_property
    def ranks(self) -> list[int | None]:
        """Equal values share a rank. A row that has no finite value has none."""
        return _whole(ranks(self._ranked_values, self.ascends))

    @cached_property
    def rank_bounds(self) -> tuple[list[int | None], list[int | None]] | None:
        """The lower and the upper end of each rank's 95% interval, if there are draws."""
        if not self.draws or (by_draw := self.columns[0].by_draw) is None:
            return None
        lower, upper = self.draws.rank_interval(self._ranked_values, by_draw, self.ascends)
        return _whole(lower), _whole(upper)

    def rank_span(self, row: int) -> str:
        """Such as "(1–14)"; empty if the rank has no interval."""
        lower, upper = (each[row] for each in self.rank_bounds) if self.rank_bounds else (None, None)
        return f"({lower}–{upper})" if lower else ""

    def rank_text(self, row: int) -> str:
        """Such as "rank 3 (1–14)"."""
        return f"rank {self.ranks[row]} {self.rank_span(row)}".strip() if self.ranks[row] else ""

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

    @property
    def method(self) -> str:
        """How a sweep's figures came about."""
        if not self.draws:
            return "By the formulas, without intervals, so small differences mean nothing."
        return (
            f"By the formulas, with 95% intervals over {len(self.draws.rows[0].is_counted):,} draws of the inputs. "
            "These places are ranked within each draw, where the errors that they share cancel. So a difference can be "
            "real even if two intervals overlap."
        )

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

    def what_is_real(self) -> str:
        """One sentence on how far the order can be trusted; empty without draws, or with nothing to compare."""
        column, ranked = self.columns[0], [row for row in self.order if self.ranks[row]]
        if not self.rank_bounds or column.by_draw is None or not ranked or self.ranks[ranked[-1]] == 1:
            return ""
        if not any(map(column.interval, ranked)):
            return "This figure has no intervals here, so its order may look more exact than it is."
        if len(column.by_draw) < FEWEST_DRAWS:
            return f"So few draws make intervals too narrow. It takes {FEWEST_DRAWS} to see which differences are real."
        lower, upper = (np.array(each, dtype=float)[ranked] for each in self.rank_bounds)
        if all(self.ranks[row] == best == worst for row, best, worst in zip(ranked, lower, upper)):
            return "These differences are real: each rank holds across its 95% interval."
        first = [self.names[row] for row, best in zip(ranked, lower) if best == 1]
        if len(first) == len(ranked):
            whichever = f"any of the {len(first)}" if first[2:] else "either"
            return f"Allowing for uncertainty, {whichever} could be first, so their order means little."
        if first[3:]:
            could = f"any of {len(first)} could be first"
        else:
            could = f"only {listed(first, 'or')} could be first" if first else "none stands out as first"
        span = math.ceil(np.nanmedian(upper - lower + 1))
        return (
            f"Allowing for uncertainty, {could}, a rank typically spans {span} of the {len(ranked):,} places, and "
            f"{self._about_first(column.by_draw, ranked)}."
        )

    def refusals(self) -> list[str]:
        """A sentence on the rows that have draws whose inputs cannot work."""
        rows = self.draws.rows if self.draws else ()
        said = []
        for has_interval, outcome in ((True, "which are left out"), (False, "too many for an interval")):
            own = [row for row, each in enumerate(rows) if each.refused and each.is_counted.any() == has_interval]
            if own:
                most, names = max(rows[row].refused for row in own), some([self.names[row] for row in own], 5)
                count = f"{'up to ' * (len(own) > 1)}{most} of the {len(rows[0].is_counted):,} draws"
                said.append(f"In {names}, the inputs cannot work in {count}, {outcome}.")
        return said

    def plot(self, marked: str = "", beside: Sequence[int] = ()) -> Plot:
        """A bar for each of the first rows, and grey ones for the unranked rows `beside`. `marked` is a row's key."""
        column, shown = self.columns[0], [*self.bars, *beside]
        names = [self.names[row] for row in shown]
        rows = {"name": np.array(names, dtype=object)} | {name: each[shown] for name, each in column.saved().items()}
        labels = [f"{name}: {self.rank_text(row)}" if self.rank_span(row) else name for name, row in zip(names, shown)]
        if self.rank_bounds:
            rows |= {name: each[shown].to_numpy(float, na_value=np.nan) for name, each in self.saved_ranks.items()}
        # A cost per DALY can have so high an upper end that the bars would vanish.
        longest = _LONGEST_WHISKER * np.fmax.reduce(abs(column.values[shown]), initial=0) or math.inf
        is_cut = column.bounds is not None and (column.bounds[1, shown] > longest).any()
        values = self.figure.headline.axis._replace(label=column.label + " (long whiskers are cut)" * bool(is_cut))
        plot = Plot(Axis("", categories=dict(zip(names, labels))), values, horizontal=True)
        if np.isnan(rows[column.name]).all():
            plot.message = "There are no values to draw."
            return plot
        colors = {self.names[row]: ORANGE if self.keys[row] == marked else BLUE for row in shown}
        colors |= {self.names[row]: GREY for row in beside}
        texts = [column.with_interval(row).replace("95%: ", "") for row in shown] if self.rank_bounds else []
        draw_bars(plot, [DataSeries(rows, "name", column.name, "", colors, longest=longest)], texts=texts)
        return plot

    @property
    def table(self) -> pd.DataFrame:
        """As it is saved, with every digit."""
        table = {self.noun.lower(): self.names, **self.saved_ranks}
        for column in self.columns:
            table |= column.saved()
        return pd.DataFrame(table).iloc[[*self.order, *self.below]]

    @property
    def saved_ranks(self) -> dict[str, Any]:
        found = zip(("rank", "lower_rank", "upper_rank"), (self.ranks, *(self.rank_bounds or ())))
        return {name: pd.array(each, dtype="Int64") for name, each in found}

    @cached_property
    def _ranked_values(self) -> Floats:
        values = np.asarray(self.columns[0].values, dtype=float)
        return np.where(np.isfinite(values) & (np.arange(len(values)) < self.count), values, np.nan)

    def _about_first(self, by_draw: Floats, ranked: Sequence[int]) -> str:
        """How many of the others differ from the first row throughout the 95% interval of the difference."""
        ours, theirs = by_draw[:, ranked[:1]], by_draw[:, ranked[1:]]
        ahead = np.sum(ours < theirs if self.ascends else ours > theirs, axis=0)
        known = np.sum(~(np.isnan(ours) | np.isnan(theirs)), axis=0)
        count = int(np.sum((known > 0) & (ahead >= _CLEARLY * known)))
        name, way = self.names[ranked[0]], "lower" if self.ascends else "higher"
        if not count:
            return f"{name} is not clearly {way} than any other"
        return f"{name} is clearly {way} than {'all' if count == len(ranked) - 1 else f'{count} of'} the others"


def _whole(found: Floats) -> list[int | None]:
    return [None if math.isnan(each) else int(each) for each in found.tolist()]
