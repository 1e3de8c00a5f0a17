"""What the models share: their common settings, and the way from settings to a result."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Self

import pandas as pd
import param

from pregcore.engine.blocks import Progress, no_progress, part_of
from pregcore.errors import InputError
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figure import Figure
from pregcore.inputs.file import BUILT_IN_YEAR, YEARS
from pregcore.inputs.layering import as_given, catalogue_of, datasets_of
from pregcore.inputs.location import Inputs, Values
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.results.result import Result
from pregcore.results.tables import Table
from pregcore.results.uncertainty import with_intervals
from pregcore.results.withholding import NATIONAL, withheld
from pregcore.setting_kinds import ByAge, Draws, Files, Place, Year
from pregcore.settings import Settings

METHOD = {
    "method": param.Selector(
        default="simulation",
        objects=["simulation", "formulas"],
        label="Method",
        doc="Simulate, with the formulas' expected value beside each number; or use the formulas alone, which need no "
        "seed and take the same time at any size.",
    ),
}


class Needs(NamedTuple):
    """The inputs of one run."""

    measures: tuple[str, ...]  # to look up for its location
    own: Mapping[str, Figure] = {}  # that its settings supply
    assumes_intervals: bool = False  # for figures that move its answer and have none

    def met(self, catalogue: Catalogue, location: str) -> Inputs:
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


class Model(Settings):
    """A model adds its settings and its two routes: `simulate` and `calculate`."""

    kind: ClassVar[str]  # its name on the command line and in files
    title: ClassVar[str]
    measures: ClassVar[tuple[str, ...]]  # the inputs that it always reads
    assumptions: ClassVar[tuple[str, ...]]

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
        doc="The number of simulants. More of them leave less to chance.",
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
        doc="Use this one draw of the uncertain inputs in place of their point values.",
    )
    draws = Draws(
        0,
        bounds=(0, 1000),
        label="Draws",
        doc=f"Add 95% intervals over this many parameter draws (usually {Draws.usual}), all on the same seed.",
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
        doc=f"The year of the figures, and the one to read from input files; else {BUILT_IN_YEAR}. "
        f"Those after {LAST_ESTIMATE} are projections.",
    )

    def simulate(self, values: Values, progress: Progress) -> Output:
        """By following simulants."""
        raise NotImplementedError

    def calculate(self, values: Values) -> Output:
        """By formulas, which share no arithmetic with `simulate`. They also refuse inputs that cannot work."""
        raise NotImplementedError

    def calculate_summary(self, values: Values) -> dict[str, float]:
        """For a model whose tables cost much of its formulas' time."""
        return self.calculate(values).summary

    @property
    def by_formulas(self) -> bool:
        return getattr(self, "method", None) == "formulas"

    def needs(self) -> Needs:
        return Needs(self.measures)

    def run(self, progress: Progress = no_progress) -> Result:
        """Run the model. `progress` is told the share done, and may raise to stop the run."""
        model = self.replace()  # later changes to these settings must not reach the run or its line list
        if model.draws == 1 or (model.draws and model.draw is not None):
            raise InputError("An interval needs draws of 2 or more, and no single draw set beside it.")
        inputs = model.resolve_inputs()
        if not model.draws:
            return model._result(inputs, model.draw, progress)
        runs = 1 + model.draws + model.extra_runs()
        parts = (part_of(progress, index, runs) for index in range(runs))
        point, drawn = model._result(inputs, None, next(parts)), []
        for draw in range(model.draws):
            try:
                drawn.append(model._result(inputs, draw, next(parts)))
            except InputError as error:
                raise InputError(f"In draw {draw}: {error}") from None
        return model.across_draws(point, drawn, parts)

    def run_seeds(self, seeds: Iterable[int], progress: Progress = no_progress) -> list[Result]:
        """A run without draws on each seed. The formulas are the same for all, and are worked out once."""
        inputs, seeds = self.resolve_inputs(), list(seeds)
        expected = self.calculate(inputs.values(self.draw))
        return [
            self.replace(seed=seed, draws=0)._result(inputs, self.draw, part_of(progress, index, len(seeds)), expected)
            for index, seed in enumerate(seeds)
        ]

    def _result(self, inputs: Inputs, draw: int | None, progress: Progress, expected: Output | None = None) -> Result:
        result, names = self.whole_result(inputs, draw, progress, expected), self.unfounded(inputs)
        return withheld(result, names) if names else result

    def unfounded(self, inputs: Inputs) -> str:
        """A pattern for the names of the figures that these inputs cannot give."""
        return NATIONAL * inputs.borrows(WOMEN)

    def whole_result(
        self, inputs: Inputs, draw: int | None, progress: Progress, expected: Output | None = None
    ) -> Result:
        """With nothing withheld."""
        values = inputs.values(draw)
        expected = expected or self.calculate(values)
        output = expected if self.by_formulas else self.simulate(values, progress)
        progress(1.0)
        return Result(
            model=self.kind,
            summary=dict(output.summary),
            expected=dict(expected.summary),
            tables={name: table.frame(expected.tables.get(name)) for name, table in output.tables.items()},
            settings=self.values()
            | {"location": inputs.location, "inputs": as_given(self.inputs, self.year, inputs.location)},
            inputs=inputs.table.copy(deep=False),
            notes=inputs.notes + output.notes,
            line_list=output.line_list,
            made_by=self,
        )

    def extra_runs(self) -> int:
        """Runs that come with the draws, such as a sensitivity analysis."""
        return 0

    def across_draws(self, point: Result, drawn: list[Result], extra_runs: Iterator[Progress]) -> Result:
        """`point`, with what its draws add to it."""
        return with_intervals(point, drawn)

    def restate_ratios(self, mean: Result) -> Result:
        """Given the mean of several results, work out again whatever is not itself a mean."""
        return mean

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed."""
        own = {name: value for name, value in self.as_set().items() if value is not self.declaration(name).default}
        return type(self)(**own | changes)

    def elsewhere(self, location: str) -> Self:
        """The same run in another place. A file that names no location stays with this one."""
        return self.replace(location=location, inputs=self.catalogue().datasets)

    def resolve_inputs(self) -> Inputs:
        """The figures that a run would read."""
        return self.needs().met(self.catalogue(), self.location)

    def catalogue(self) -> Catalogue:
        """The built-in figures, with the input files laid over them."""
        return catalogue_of(datasets_of(self.inputs, self.year, self.location), self.like).in_year(self.year)
