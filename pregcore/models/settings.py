"""The settings that every run has, and the way from them to its inputs."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import pandas as pd
import param

from pregcore.engine.progress import Progress, no_progress
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR, YEARS
from pregcore.inputs.places.publishers import Publisher
from pregcore.inputs.resolve import Needs, as_given, catalogue_for
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values
from pregcore.messages import Note, NoteKind
from pregcore.results.meanings import Meanings
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import LineList, Result, no_line_list
from pregcore.settings import ByAge, Draws, Files, OptionalInteger, Place, Settings, Year

BORROWED_POPULATION = Note(
    NoteKind.INPUTS,
    "The population is borrowed, so figures that depend on its size, such as national totals, are left blank. "
    "To get them, give the location's own population in a file.",
    subject=Values.female_population.name,
)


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
    draw = OptionalInteger(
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
    source = param.Selector(
        default=Publisher.UN.value,
        objects=[each.value for each in Publisher],
        label="Source",
        doc="Whose figures the run starts from: the UN's and its agencies', for every place; or GBD's, as IHME's "
        "documents ask, for the nine detailed locations.",
    )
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

    @property
    def by_formulas(self) -> bool:
        """Whether nothing is simulated."""
        return False

    @property
    def follows_calendar(self) -> bool:
        """Whether rates take each calendar year's figures."""
        return False

    @property
    def is_projection(self) -> bool:
        """Whether any rate changes during the run, with the calendar or on the way to a target."""
        return False

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed."""
        own = {name: value for name, value in self.as_set().items() if value is not self.declaration(name).default}
        return type(self)(**own | changes)

    def elsewhere(self, location: str) -> Self:
        """The same run in another place. A lender, and a file that names no location, stay with this one."""
        catalogue = self.catalogue()
        keeps_lender = self.like and (
            location == self.location or catalogue.members_of(location) <= catalogue.members_of(self.location)
        )
        return self.replace(location=location, inputs=catalogue.datasets, like=self.like if keeps_lender else None)

    def catalogue(self) -> Catalogue:
        """The built-in figures, with the input files laid over them."""
        return catalogue_for(
            self.inputs,
            self.location,
            self.year,
            self.like,
            self.source,
            every_year=self.follows_calendar,
            past=self.is_projection,
        )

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
        notes: Sequence[Note],
        line_list: LineList = no_line_list,
    ) -> Result:
        """A result with these settings and inputs. A note on a disputed measure replaces the inputs' own on it."""
        disputed = {note.subject for note in notes if note.kind is NoteKind.DISPUTE}
        kept = (note for note in inputs.notes if not (note.kind is NoteKind.DISPUTE and note.subject in disputed))
        files = as_given(self.inputs, self.year, inputs.location, self.follows_calendar)
        return Result(
            model=self.kind,
            summary=dict(summary),
            expected=dict(expected),
            tables=tables | ({YEARLY_INPUTS: inputs.yearly_table.copy(deep=False)} if inputs.by_year else {}),
            settings=self.values() | {"location": inputs.location, "inputs": files},
            inputs=inputs.table.copy(deep=False),
            notes=(*kept, *dict.fromkeys(notes)),
            line_list=line_list,
            made_by=self,
            drawn=Values if self.draw is None else partial(Values, inputs.values(self.draw)),
            meanings=self.meanings,
        )


def borrows_population(inputs: Inputs) -> bool:
    """Borrowed women give a location an age structure but no size, and so no national totals."""
    return inputs.borrows(Values.female_population)
