"""The places that a user's file adds, side by side, with their sum and their country."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from dashboard.charts.plot import Plot
from dashboard.charts.subject import Subject
from dashboard.views.place_figures import PlaceFigure, is_of_cohort, is_total, local_label, place_figures
from dashboard.views.ranking import Column, Ranking
from dashboard.views.view import View
from dashboard.views.world_map import subject_with_lenders, when
from dashboard.words import on_page
from pregcore import InputError, Region
from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.errors import attempted, some
from pregcore.inputs.catalogue import PlaceGroup
from pregcore.models.settings import Runnable
from pregcore.models.sweep_table import Sweep, SweepDraws
from pregcore.models.sweeps import first_problem, sweep_of_places

SUM = "+"  # the key of the sum's row, as its region's text can be very long
_MOST_COLUMNS = 9
_MOST_OF_COUNTRY = 1.25  # times its women, beyond which its places must overlap


@dataclass(frozen=True, eq=False)
class OwnPlaces:
    """The runs of one file's places. `sweep` has a row for each, and then for any sum and country."""

    view: View
    model: Runnable  # without a lender
    group: PlaceGroup
    lenders: Mapping[str, str]
    sweep: Sweep
    region: str  # the location that is their sum; empty if they have none
    warnings: list[str]

    @property
    def table(self) -> pd.DataFrame:
        return self.sweep.table

    @property
    def shown(self) -> range:
        return range(len(self.table))

    @property
    def subject(self) -> Subject:
        return subject_with_lenders(self.model, self.title, self.lenders)

    @property
    def title(self) -> str:
        count = len(self.group.names)
        return f"{count:,} place{'s' * (count != 1)}" + (f" of {self.group.country}" if self.group.country else "")

    @cached_property
    def figures(self) -> dict[str, PlaceFigure]:
        return place_figures(self.view)

    def ranking(self, figure: PlaceFigure) -> Ranking:
        """The chosen figure, then the other rates and totals in which the places differ.

        They have intervals once the sweep has run its draws.
        """
        draws = self.sweep.drawn(self.shown)
        others = (each for each in self.figures.values() if each != figure and not is_of_cohort(each))
        beside = [self._column(each, draws) for each in sorted(others, key=lambda each: not is_total(each))]
        columns = [self._column(figure, draws), *filter(self._tells_apart, beside)]
        names, keys = list(self.group.names), list(self.group.names)
        if self.region:
            names, keys = [*names, self._together], [*keys, SUM]
        if len(self.table) > len(names):
            names, keys = [*names, f"{self.group.country} as a whole"], [*keys, self.group.country]
        return Ranking("Place", names, keys, figure, columns[:_MOST_COLUMNS], len(names) - self._count, draws)

    def lead(self, ranking: Ranking) -> str:
        column = ranking.columns[0]
        together = f" {self._together}: {column.with_interval(self._count)}." if self.region else ""
        years = when(self.model.kind, self.model.values())
        return f"{column.label}, {years}: {ranking.range_in_words()}.{together}"

    def plot(self, ranking: Ranking, marked: str) -> Plot:
        """The sum and the country are drawn too, unless their totals would dwarf the places'."""
        return ranking.plot(marked, () if is_total(ranking.figure) else ranking.below).about(self.subject)

    def remarks(self, ranking: Ranking) -> list[str]:
        """How the figures came about."""
        said = [ranking.method, ranking.rule]
        if self.group.country and len(self.lenders) < self._count:
            said.append(
                f"What a place lacks is borrowed from {self.group.country}, so they differ only in your figures."
            )
        said += [f"{place} borrows from {lender}." for place, lender in self.lenders.items()]
        if wider := self.group.left_out:
            why = "they include" if wider[1:] else "it includes"
            said.append(f"Left out of the list and the sum, as {why} other rows: {some(wider, 20)}.")
        if not self.region:
            return said
        said.append("Together, each place counts by its own women and births.")
        totals = np.array([self._column(each).values for each in self.figures.values() if is_total(each)])
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps = np.abs(totals[:, : self._count].sum(axis=1) / totals[:, self._count] - 1) if len(totals) else totals
        if (gap := gaps[np.isfinite(gaps)].max(initial=0)) >= 0.001:
            most = math.ceil(1000 * gap) / 10
            said.append(f"They are run as one population, whose totals lie within {most}% of the rows' sums.")
        return said

    @property
    def _count(self) -> int:
        return len(self.group.names)

    @property
    def _together(self) -> str:
        return "Both together" if self._count == 2 else f"All {self._count:,} together"

    def _tells_apart(self, column: Column) -> bool:
        values = column.values[: self._count]
        return len(set(map(column.write, values))) > 1 if len(values) > 1 else not math.isnan(values[0])

    def _column(self, figure: PlaceFigure, draws: SweepDraws | None = None) -> Column:
        settings = self.model.values()
        return Column.of_sweep(figure, local_label(figure, settings), self.table, settings, draws)


def run_places(
    view: View, model: Runnable, group: PlaceGroup, lenders: Mapping[str, str], progress: Progress = no_progress
) -> OwnPlaces:
    """`lenders` are by place. A sum is given only where it can be weighted by every place's own population."""
    model, names = model.replace(like=None), group.names
    lenders = {name: lenders[name] for name in names if name in lenders}
    sweep = sweep_of_places(model, names, lenders, part_of(progress, 0, 2))
    table = sweep.points_of(range(len(names)))
    failed = table["location"][table["problem"] != ""].tolist()
    uncounted = [name for name in table["location"][table["national_scale"].isna()] if name not in failed]
    warnings = (
        [f"There are no figures for {some(failed, 5)}. {on_page(first_problem(table), view.model)}"] if failed else []
    )
    if uncounted:
        whose = "these places" if len(uncounted) == len(names) else some(uncounted, 5)
        warnings.append(
            f"The number of women is not known for {whose}, so there are no totals for them, and no sum. "
            "Add a column such as “Women 15-49” to the file, or type each number on the Inputs tab."
        )
    warnings += _doubts(group)
    region, rows = "", [sweep]
    if names[1:] and not (failed or uncounted):
        if isinstance(together := attempted(lambda _: _together(model, group, lenders), None), InputError):
            warnings.append(f"There is no sum. {on_page(together, view.model)}")
        else:
            region, rows = together.table["location"].item(), [sweep, together]
    whole = attempted(partial(sweep_of_places, model), [group.country]) if group.country else None
    if isinstance(whole, Sweep):
        rows.append(whole)
        if region and (times := _women(rows[1]) / _women(whole)) > _MOST_OF_COUNTRY:
            warnings.append(
                f"Together they have {times:,.1f} times the women of {group.country}. Does one row include others, "
                "or is the unit wrong?"
            )
    progress(1)
    return OwnPlaces(view, model, group, lenders, Sweep.joined(rows), region, warnings)


def _women(sweep: Sweep) -> float:
    return sweep.table["national_scale"].item()


def _doubts(group: PlaceGroup) -> list[str]:
    """How the rows were taken that may be either a province or its district of the same name."""
    if not group.namesakes:
        return []
    first = group.namesakes[0]
    opening = f"A row whose district has its province's name, as in {some(group.namesakes, 5)}, "
    if first in group.left_out:
        return [f"{opening}was taken for the whole province, and is not summed. To sum it, call it “{first} district”."]
    return [f"{opening}was summed as a district. If it is the whole province, leave its district blank."]


def _together(model: Runnable, group: PlaceGroup, lenders: Mapping[str, str]) -> Sweep:
    if len(shared := {lenders.get(name) for name in group.names}) > 1:
        raise InputError("A region has one lender, and these places do not all have the same.")
    name = f"{len(group.names)} places " + (f"of {group.country}" if group.country else "together")
    return sweep_of_places(model.replace(like=shared.pop()), [Region(name, group.names)])
