"""The settings that every run has, and the way from them to its inputs."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple, Self

import pandas as pd
import param

from pregcore.engine.blocks import Progress, no_progress
from pregcore.errors import InputError
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figure import Figure
from pregcore.inputs.file import BUILT_IN_YEAR, YEARS
from pregcore.inputs.layering import as_given, catalogue_of, datasets_of, with_their_past
from pregcore.inputs.location import Inputs
from pregcore.inputs.values import Values
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.messages import Note, NoteKind
from pregcore.models.calendar import follows_calendar, is_projection
from pregcore.results.meanings import Meanings
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import LineList, Result, no_line_list
from pregcore.results.upgrades import note_of_text
from pregcore.settings import ByAge, Draws, Files, Place, Settings, Year

METHOD = {
    "method": param.Selector(
        default="simulation",
        objects=["simulation", "formulas"],
        label="Method",
        doc="Simulate, with the formulas' expected value beside each number; or use the formulas alone, which need no "
        "seed and take the same time at any size.",
    ),
}
BORROWED_POPULATION = Note(
    NoteKind.INPUTS,
    "The population is borrowed, so figures that depend on its size, such as national totals, are left blank. "
    "To get them, give the location's own population in a file.",
    subject=Values.female_population.name,
)


class Needs(NamedTuple):
    """Which inputs a run reads."""

    measures: tuple[str, ...]  # to look up for its location
    own: Mapping[str, Figure] = {}  # that its settings supply
    assumes_intervals: bool = False  # for figures that move its answer and have none
    later_years: int = 0  # how many years after its own it needs figures for
    past: bool = False  # whether its tables show the years before its own
    optional: tuple[str, ...] = ()  # measures that only add to its tables, and are read if the location has them all

    def essential(self) -> Self:
        """Without what only the tables show."""
        return self._replace(past=False, optional=())

    def find(self, catalogue: Catalogue, location: str) -> Inputs:
        if self.optional:
            with suppress(InputError):
                return self._replace(measures=self.measures + self.optional, optional=()).find(catalogue, location)
        if self.later_years or self.past:
            found = catalogue.over_years(location, self.measures, self.later_years, self.past)
        else:
            found = catalogue.inputs(location, self.measures)
        return (found.with_assumed_intervals if self.assumes_intervals else found).amended(*self.own.items())


class Runnable(Settings):
    """Settings that can be run for a `Result`: a `Model`, or the `Checks` of all the models."""

    kind: ClassVar[str]  # its name on the command line and in files
    title: ClassVar[str]
    assumptions: ClassVar[tuple[str, ...]]
    meanings: ClassVar[Meanings] = Meanings()  # of its settings, and of all that its results can hold

    location = Place(
        "Ethiopia",
        label="Location",
        doc="A country or region, by name, ISO code or GBD id; or your own region: 'Name = A + B'.",
    )
    size = param.Integer(
        100_000,
        bounds=(1, 100_000_000),
        softbounds=(100, 10_000_000),
        label="Cohort size",
        doc="The number of simulated people, or simulants. More of them leave less to chance.",
    )
    asfr_multiplier = param.Number(
        1.0,
        bounds=(0, 10),
        softbounds=(0, 2),
        step=0.05,
        label="Fertility (ASFR) multiplier",
        doc="Scales the age-specific fertility rate (ASFR) at every age.",
    )
    asfr_by_age = ByAge(
        (1.0,) * 9,
        label="Fertility multiplier by age",
        doc="Scales fertility in each age group, on top of the overall multiplier.",
    )
    seed = param.Integer(
        0,
        bounds=(0, 2**32 - 1),
        label="Seed",
        doc="Fixes the simulants' chance events. Another seed gives another cohort, as likely as this one.",
    )
    draw = param.Integer(
        None,
        bounds=(0, 99_999),
        label="Draw",
        doc="Use this one draw, which is one plausible set of the uncertain inputs, in place of their point values.",
    )
    draws = Draws(
        0,
        bounds=(0, 1000),
        label="Draws",
        doc=f"Add 95% intervals over this many draws of the uncertain inputs (usually {Draws.usual}), all on the "
        "same seed.",
    )
    inputs = Files((), label="Input files", doc="Files or folders of your own figures, laid over the built-in ones.")
    like = Place(
        None, label="Borrow from", doc="Borrow from this location whatever inputs would be missing or modelled."
    )
    year = Year(
        None,
        bounds=YEARS,
        softbounds=(FIRST_YEAR, LAST_YEAR),
        step=1,
        label="Year",
        doc=f"The year of the figures, and the one to read from input files. Unless it is set, it is "
        f"{BUILT_IN_YEAR}. Those after {LAST_ESTIMATE} are projections.",
    )

    def run(self, progress: Progress = no_progress) -> Result:
        raise NotImplementedError

    def needs(self) -> Needs:
        raise NotImplementedError

    def can_reprice(self, earlier: Result) -> bool:
        """Whether `repriced` would give a result."""
        return False

    def repriced(self, earlier: Result) -> Result | None:
        """What `run` would give, at once, if only prices or what is counted differ from `earlier`; otherwise None."""
        return None

    def extra_runs(self) -> int:  # TEMPORARY: dashboard/page/limits.py should drop this term, which is always 0
        return 0

    @property
    def by_formulas(self) -> bool:
        return getattr(self, "method", None) == "formulas"

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed."""
        own = {name: value for name, value in self.as_set().items() if value is not self.declaration(name).default}
        return type(self)(**own | changes)

    def elsewhere(self, location: str) -> Self:
        """The same run in another place. A file that names no location stays with this one."""
        return self.replace(location=location, inputs=self.catalogue().datasets)

    def catalogue(self) -> Catalogue:
        """The built-in figures, with the input files laid over them."""
        datasets = datasets_of(self.inputs, self.year, self.location, follows_calendar(self))
        if is_projection(self):
            datasets = with_their_past(datasets, self.year)
        return catalogue_of(datasets, self.like).in_year(self.year)

    def resolve_inputs(self) -> Inputs:
        """The figures that a run would read."""
        return self.needs().find(self.catalogue(), self.location)

    def inputs_in(self, year: int | None = None) -> Inputs:
        """The figures of one year, by default the run's own. That is far less work than a projection's inputs."""
        return self.needs().essential()._replace(later_years=0).find(self.catalogue().in_year(year), self.location)

    def new_result(
        self,
        inputs: Inputs,
        summary: Mapping[str, float],
        expected: Mapping[str, float],
        tables: dict[str, pd.DataFrame],
        notes: Iterable[str],
        line_list: LineList = no_line_list,
    ) -> Result:
        """A result with these settings and inputs. A note on a disputed measure replaces the inputs' own on it."""
        own, of_inputs = _as_notes(notes), _as_notes(inputs.notes)
        disputed = {note.subject for note in own if note.kind is NoteKind.DISPUTE}
        kept = (note for note in of_inputs if not (note.kind is NoteKind.DISPUTE and note.subject in disputed))
        files = as_given(self.inputs, self.year, inputs.location, follows_calendar(self))
        return Result(
            model=self.kind,
            summary=dict(summary),
            expected=dict(expected),
            tables=tables | ({YEARLY_INPUTS: inputs.yearly_table.copy(deep=False)} if inputs.by_year else {}),
            settings=self.values() | {"location": inputs.location, "inputs": files},
            inputs=inputs.table.copy(deep=False),
            notes=(*kept, *dict.fromkeys(own)),
            line_list=line_list,
            made_by=self,
            meanings=self.meanings,
        )


def borrows_population(inputs: Inputs) -> bool:
    """Borrowed women give a location an age structure but no size, and so no national totals."""
    return inputs.borrows(Values.female_population.name)


# TEMPORARY: once every note is a Note, delete this and its two calls, and annotate `notes` here and in Output as Notes.
def _as_notes(notes: Iterable[str]) -> list[Note]:
    return [note if isinstance(note, Note) else note_of_text(note) for note in notes]
