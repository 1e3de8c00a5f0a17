"""A model's summary in many rows, such as places or years: first their point values, and then any rows' draws."""

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.engine.threads import one_blas_thread
from pregcore.errors import InputError
from pregcore.messages import Message
from pregcore.models.sweep_runs import STATUSES, Row, RowDraws, input_finder, point_values, row_draws
from pregcore.results.ranks import lowest_is_first, rank_interval, ranks, ranks_by_draw
from pregcore.results.uncertainty import interval
from pregcore.units import Floats


@dataclass(frozen=True, eq=False)
class SweepDraws:
    """Some rows' draws. Each row has the same draw numbers, so errors that rows share move them together."""

    figures: Sequence[str]
    rows: Sequence[RowDraws]

    def of(self, figure: Callable[[pd.DataFrame], Any]) -> Floats:
        """[draw, row] of a figure, which is any function of a table that has the summary's columns."""
        return np.asarray(figure(self._table), dtype=float).reshape(len(self.rows), -1).T

    @cached_property
    def _table(self) -> pd.DataFrame:
        return pd.DataFrame(np.concatenate([each.figures for each in self.rows]), columns=self.figures, copy=False)

    def interval(self, by_draw: Floats, of: Callable[[Floats], Floats] = interval) -> Floats:
        """[lower or upper, row], over the draws that each row counts."""
        ends = of(by_draw)
        for row, each in enumerate(self.rows):
            if each.refused and each.is_counted.any():
                ends[:, row] = of(by_draw[each.is_counted, row])
        return ends

    def rank_interval(self, points: Floats, by_draw: Floats, ascending: bool) -> Floats:
        return self.interval(ranks_by_draw(points, by_draw, ascending), rank_interval)


@dataclass(frozen=True, eq=False)
class Sweep:
    """It keeps the draws that it has run, even if the work was stopped, and never runs them again."""

    table: pd.DataFrame  # of point values
    figures: list[str]  # those of its columns that are the summary's
    rows: list[Row | Message]  # or why the row is blank
    draws: int
    _drawn: dict[int, RowDraws] = field(default_factory=dict)
    _drawing: threading.Lock = field(default_factory=threading.Lock)  # so that two callers share the work

    @classmethod
    @one_blas_thread()
    def of(
        cls, keys: Sequence[dict[str, Any]], rows: Sequence[Row | InputError], draws: int, progress: Progress
    ) -> "Sweep":
        """`keys` are each row's first columns. If no row can be run, this raises the first one's error."""
        points = point_values([row for row in rows if isinstance(row, Row)], progress)
        made = [next(points) if isinstance(row, Row) else row for row in rows]
        if all(isinstance(each, InputError) for each in made):
            raise InputError(made[0])
        lines = [key if isinstance(each, InputError) else key | each for key, each in zip(keys, made)]
        table = pd.DataFrame(lines).fillna(dict.fromkeys(STATUSES, ""))
        figures = [name for name in table if name not in keys[0] and name not in STATUSES]
        table["problem"] = [str(each) if isinstance(each, InputError) else "" for each in made]
        outcomes: list[Any] = [each.message if isinstance(each, InputError) else row for row, each in zip(rows, made)]
        return cls(table, figures, outcomes, draws)

    @classmethod
    def joined(cls, sweeps: Sequence["Sweep"]) -> "Sweep":
        """The rows of several sweeps of one model."""
        table = pd.concat([each.table for each in sweeps], ignore_index=True)
        return cls(table, sweeps[0].figures, [row for each in sweeps for row in each.rows], sweeps[0].draws)

    def undrawn(self, rows: Iterable[int]) -> list[int]:
        """Those of these rows whose draws are still to run."""
        return [row for row in rows if self.draws and isinstance(self.rows[row], Row) and row not in self._drawn]

    @one_blas_thread()
    def run_draws(self, rows: Iterable[int], progress: Progress = no_progress) -> None:
        numbers, find = self.undrawn(rows), input_finder(for_draws=True)
        for done, number in enumerate(numbers):
            progress(done / len(numbers))
            with self._drawing:
                if number not in self._drawn and isinstance(row := self.rows[number], Row):
                    own = part_of(progress, done, len(numbers))
                    self._drawn[number] = row_draws(row.model, find(row), self.figures, own)
        progress(1)

    def drawn(self, rows: Sequence[int]) -> SweepDraws | None:
        """These rows' draws, once they have all been run."""
        if not self.draws or self.undrawn(rows):
            return None
        blank = RowDraws.blank(self.draws, len(self.figures))
        return SweepDraws(self.figures, [self._drawn.get(row, blank) for row in rows])

    def with_intervals(self, progress: Progress = no_progress, ranked: bool = False) -> pd.DataFrame:
        """The table with all that its draws add."""
        self.run_draws(rows := range(len(self.rows)), progress)
        return self.table_of(rows, ranked)

    def points_of(self, rows: Sequence[int]) -> pd.DataFrame:
        table = self.table.iloc[list(rows)].reset_index(drop=True)
        table.attrs["first_problem"] = next((self.rows[row] for row in rows if isinstance(self.rows[row], Message)), "")
        return table

    def table_of(self, rows: Sequence[int], ranked: bool = False) -> pd.DataFrame:
        """These rows of the table, with intervals if their draws have been run. Ranks are among these rows."""
        table = self.points_of(rows)
        if not (drawn := self.drawn(rows)):
            return table
        added: dict[str, Any] = {}
        for index, name in enumerate(self.figures):
            points, by_draw = table[name].to_numpy(), np.array([each.figures[:, index] for each in drawn.rows]).T
            added[f"lower_{name}"], added[f"upper_{name}"] = drawn.interval(by_draw)
            if ranked:
                ascending = lowest_is_first(name)
                found = ranks(points, ascending), *drawn.rank_interval(points, by_draw, ascending)
                added |= {f"{end}rank_{name}": each for end, each in zip(("", "lower_", "upper_"), found)}
        added["refused_draws"] = [each.refused for each in drawn.rows]
        added["draw_problem"] = [str(each.problem) for each in drawn.rows]
        whole = pd.concat([table, pd.DataFrame(added)], axis=1)
        whole.attrs = table.attrs
        return whole
