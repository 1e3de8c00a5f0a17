"""The figures that a model reads for one location."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.errors import listed
from pregcore.inputs.built_in.disputes import Dispute
from pregcore.inputs.built_in.estimates import has_published
from pregcore.inputs.figures.aggregation import aggregate, aggregate_figure, combined, summary_figure
from pregcore.inputs.figures.birth_shares import folded_figure
from pregcore.inputs.figures.birth_table import in_gbd_cells
from pregcore.inputs.figures.coherence import (
    giving_way_in_draws,
    held_under_episodes,
    held_values,
    parts_of,
    parts_to_make_room_for,
    raised_totals,
)
from pregcore.inputs.figures.draws import by_cell, values_of
from pregcore.inputs.figures.figure import YOURS, Figure, Status
from pregcore.inputs.figures.intervals import with_assumed_interval
from pregcore.inputs.figures.quantiles import Draws, draws_of
from pregcore.inputs.figures.table import figure_rows, tidy_table, yearly_table
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Measure, lower_first
from pregcore.inputs.places.countries import countries
from pregcore.inputs.values import Batch, Values, batch_of, yearly
from pregcore.messages import Note, NoteKind
from pregcore.units import FERTILE


class YearGap(NamedTuple):
    """A note about years that have no figure of their own. The years go between its two parts."""

    kind: NoteKind
    opening: str
    ending: str


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """The figures that one run reads, for a location or a region.

    `table` lists every value with its status and source, and `notes` says what was modelled, borrowed or assumed.
    """

    location: str  # as a setting; for a region, this spells out its members
    name: str
    own: dict[str, Figure]  # by measure; a region's other figures come from its members
    members: tuple["Inputs", ...] = ()
    remarks: tuple[Note, ...] = ()  # about files, members and the year
    lists_members: bool = True  # whether its table has its members' rows, which would swamp a large region's own
    disputes: tuple[Dispute, ...] = ()  # built-in figures that are far from another publisher's
    gaps: tuple[YearGap, ...] = ()  # how its year was filled in, where the data lack it
    by_year: dict[int, "Inputs"] = field(default_factory=dict)  # the figures that change, from the run's year on
    context: Values = field(default_factory=Values)  # what a projection is shown against, in every draw alike

    def __repr__(self) -> str:
        return f"<Inputs for {self.name}: see .table and .notes>"

    def values(self, draw: int | None = None) -> Values:
        """Each measure's values in a draw, or its point values. A region is aggregated draw by draw."""
        return Values(self.points) if draw is None else self.values_in(draws_of(draw))

    @cached_property
    def points(self) -> Values:
        return self.values_in(None)

    def batch(self, draws: Sequence[int], progress: Progress = no_progress) -> Batch:
        """The same values, for many draws at once."""
        return self.values_in(draws_of(draws), progress)

    def values_in(self, draws: Draws | None, progress: Progress = no_progress) -> Values:
        """The point values, those of one draw, or a batch."""
        years, steps = list(self.by_year.values()), 1 + len(self.by_year)
        later = _joined(years, _end_to_end, draws, lambda done: progress(done * len(years) / steps))
        values = self._of_members(draws, part_of(progress, len(years), steps))
        values.update({name: values_of(figure, self.name, draws) for name, figure in self.own.items()})
        context = {name: by_cell(series, draws) for name, series in self.context.items()}
        progress(1.0)
        return (self.coherent(values) if draws else values) | later | context

    def _of_members(self, draws: Draws | None, progress: Progress = no_progress) -> Values:
        held = set().union(*(member.points for member in self.members))
        return _joined(self.members, partial(combined, held=held), draws, progress)

    @cached_property
    def _identity(self) -> object:
        """Stands for these inputs in a cache, without keeping a visitor's files alive."""
        return object()

    def as_disputed(self, draw: int | None = None) -> list[tuple[Dispute, Values]]:
        """Each dispute of the location or of a listed member, with the values if the other publisher is right."""
        values = self.values(draw) if self.disputes or (self.members and self.lists_members) else Values()
        found = [(each, self.coherent(values | each.theirs(values))) for each in self.disputes]
        for place, member in enumerate(self.members if self.lists_members else ()):
            for dispute, theirs in member.as_disputed(draw):
                members = [theirs if index == place else each.values(draw) for index, each in enumerate(self.members)]
                together = {name: each for name, each in aggregate(members).items() if name not in self.own}
                found.append((dispute, values | together))
        return found

    def coherent(self, values: Values) -> Values:
        """The same values, with each figure that gives way held under the total that includes it.

        A built-in total makes room for the user's own part instead, so that her figure stays the mean of its draws.
        """
        values = values | raised_totals(values, self._users_parts)
        giving_way = [name for name, figure in self.own.items() if figure.gives_way]
        values = values | held_values(values, giving_way)
        return values | held_under_episodes(values, giving_way)

    @cached_property
    def _users_parts(self) -> list[str]:
        if not any(each.measure.cap and each.source.is_users_own for each in self.own.values()):
            return []  # without combining a region's figures
        return parts_to_make_room_for(self.figures)

    @cached_property
    def with_assumed_intervals(self) -> "Inputs":
        own = {name: with_assumed_interval(figure, self.name) for name, figure in self.own.items()}
        own |= giving_way_in_draws(own)
        return replace(self, own=own, members=tuple(member.with_assumed_intervals for member in self.members))

    @cached_property
    def amended(self) -> Callable[..., "Inputs"]:
        """A function that adds (name, figure) pairs to these inputs. It keeps recent answers, with their tables."""
        return lru_cache(maxsize=4)(lambda *pairs: self._with(dict(pairs)) if pairs else self)

    def _with(self, added: dict[str, Figure]) -> "Inputs":
        """An added total has not limited its parts' point values, so it must not limit their draws either."""
        freed = {name: replace(self.own[name], gives_way=False) for name in parts_of(added) if name in self.own}
        return replace(self, own=self.own | freed | added)

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Every figure by its measure. For a region, those of its members are combined."""
        names, points = [member.name for member in self.members], [member.points for member in self.members]
        together, stacked = self._of_members(None), batch_of(points) if points else Batch()

        def of_region(name: str) -> Figure:
            parts = _members_figures(name, self.members)
            if self.lists_members or len(parts) < len(names):
                return aggregate_figure(together[name], parts, names)
            return summary_figure(together[name], dict(zip(names, parts)), stacked)

        read = in_gbd_cells(together) if Values.lbwsg.name in self.own and points else together
        return {name: self.own.get(name) or of_region(name) for name in read | self.own}

    def figure(self, measure: Measure) -> Figure:
        return self.figures[measure.name]

    def borrows(self, measure: Measure) -> bool:
        figure = self.figures.get(measure.name)
        return figure is not None and (Status.BORROWED in figure.statuses or bool(figure.source.lender))

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every value with its source and status, in the format that users can also write."""
        own = tidy_table(row for figure in self.figures.values() for row in figure_rows(self.name, figure))
        return pd.concat([own, *(member.table for member in self.members if self.lists_members)], ignore_index=True)

    @cached_property
    def yearly_table(self) -> pd.DataFrame:
        """Every later year's value of the figures that follow the calendar, with its source and status."""
        return yearly_table({year: each.figures.values() for year, each in list(self.by_year.items())[1:]})

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What a reader should know about figures that are not the location's own."""
        notes = [*self._about_hemoglobin(), *self.remarks, *(each.note for each in self.disputes)]
        openings = {
            Status.MODELLED: "These inputs are modelled, from figures of other years or by a formula",
            Status.BORROWED: f"{self.name} borrows these inputs",
            Status.ASSUMED: "These inputs are assumed",
            YOURS: "These inputs rest on your own figures",
        }
        for status, opening in openings.items():
            labels = [
                lower_first(figure.measure.label) + _where(figure, status)
                for name, figure in self.figures.items()
                if status in figure.shown_statuses and name != Values.asfr_log_sd.name  # which moves no point value
            ]
            if labels:
                notes.append(Note(NoteKind.INPUTS, f"{opening}: {'; '.join(labels)}."))
        if counts := [len(figure.draws) for figure in self.figures.values() if figure.draws is not None]:
            text = f"The files hold as few as {min(counts)} draws. Later draws go through those again."
            notes.append(Note(NoteKind.FILES, text, subject="draws"))
        return tuple(notes)

    def _about_hemoglobin(self) -> list[Note]:
        """A warning where a formula alone gives mean hemoglobin, as a few g/L greatly change how many are anemic."""
        figure = self.own.get(Values.hemoglobin_mean.name)
        cells = list(zip(figure.statuses, figure.sources)) if figure else []
        if not figure or not any(
            status is Status.MODELLED and not (source.is_moved or source.files) for status, source in cells[FERTILE]
        ):
            return []
        if self.name not in countries() or has_published(self.name, figure.measure):
            return []
        text = "no figure of anemia in pregnancy is published here, so a formula gives hemoglobin. Give your own."
        return [Note.warning(NoteKind.INPUTS, text, subject=figure.measure.name)]


def _joined(
    parts: Sequence[Inputs], join: Callable[[Iterable[Values]], Values], draws: Draws | None, progress: Progress
) -> Values:
    """The values of a region's members or of a run's years, handed to `join` one at a time.

    The last few answers are kept, as no slider changes them.
    """
    if not parts:
        return Values()
    key = tuple(each._identity for each in parts), draws
    if not (known := _kept(*key)):
        steps = (part_of(progress, place, len(parts)) for place in range(len(parts)))
        known = join(each.values_in(draws, step) if draws else each.points for each, step in zip(parts, steps))
        _kept(*key).update(known)  # asked for again, as the parts' own answers may have pushed it out
    return Values({name: values.copy() for name, values in known.items()})


@lru_cache(maxsize=8)
def _kept(parts: tuple[object, ...], draws: Draws | None) -> Values:
    return Values()


def _end_to_end(values: Iterable[Values]) -> Values:
    """Each measure's values in all these years, in one array, under its `yearly` key."""
    years = list(values)
    shared = [name for name in years[0] if all(name in each for each in years)]
    return Values({yearly(MEASURES[name]): np.concatenate([each[name] for each in years]) for name in shared})


def _members_figures(measure: str, members: tuple[Inputs, ...]) -> list[Figure]:
    """The members' figures for a measure. Only live-birth counts can be missing from some."""
    if measure == Values.lbwsg.name:
        return [each.figures.get(measure) or folded_figure(each.figure) for each in members]
    return [member.figures[measure] for member in members if measure in member.figures]


def _where(figure: Figure, status: str) -> str:
    """Words such as " at ages 10–14", where only one or two age groups have this status; else nothing."""
    cells = [cell for cell, own in zip(figure.measure.cells, figure.shown_statuses) if own == status]
    return f" at {listed(cells)}" if len(cells) <= 2 < len(figure.statuses) and cells[0].ages else ""
