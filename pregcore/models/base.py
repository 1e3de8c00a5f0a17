"""What the models share: the way from settings to a result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import pandas as pd

from pregcore.engine.blas import one_blas_thread
from pregcore.engine.blocks import Progress, no_progress, part_of
from pregcore.errors import InputError, attempted, in_draw
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.layering import as_given, catalogue_of, datasets_of, with_their_past
from pregcore.inputs.location import Inputs
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.values import Values
from pregcore.models.calendar import follows_calendar, is_projection, later_years
from pregcore.models.settings import CommonSettings
from pregcore.models.exchange import Needs, Output
from pregcore.results.meanings import Meanings
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import Result
from pregcore.results.uncertainty import by_draw_of, with_intervals
from pregcore.results.withholding import NATIONAL, withheld


class Model(CommonSettings):
    """A model adds its settings and its two routes: `simulate` and `calculate`."""

    kind: ClassVar[str]  # its name on the command line and in files
    title: ClassVar[str]
    measures: ClassVar[tuple[str, ...]]  # the inputs that it always reads
    assumptions: ClassVar[tuple[str, ...]]
    meanings: ClassVar[Meanings] = Meanings()  # of its settings, and of all that its results can hold

    def simulate(self, values: Values, progress: Progress) -> Output:
        """The summary and tables from following simulants. Users call `run`."""
        raise NotImplementedError

    def calculate(self, values: Values) -> Output:
        """The same by formulas, which share no arithmetic with `simulate`. They refuse inputs that cannot work."""
        raise NotImplementedError

    def calculate_summary(self, values: Values) -> dict[str, float]:
        """The formulas' summary alone. A model overrides this if leaving out its tables saves much time."""
        return self.calculate(values).summary

    def calculate_summaries(self, runs: Sequence[Values]) -> list[dict[str, float] | InputError]:
        """The summary, or the error, of each of many runs. A model overrides this if it can take them together."""
        return [attempted(self.calculate_summary, values) for values in runs]

    @property
    def by_formulas(self) -> bool:
        return getattr(self, "method", None) == "formulas"

    def needs(self) -> Needs:
        return Needs(self.measures, later_years=later_years(self))

    @one_blas_thread()
    def run(self, progress: Progress = no_progress) -> Result:
        """Run the model, and return its `Result`. `progress` is told the share done, and may raise to stop the run."""
        model = self.replace()  # later changes to these settings must not reach the run or its line list
        if model.draws == 1 or (model.draws and model.draw is not None):
            raise InputError("An interval needs draws of 2 or more, and no single draw set beside it.")
        inputs = model.resolve_inputs()
        return model._with_draws(inputs, progress) if model.draws else model._result(inputs, model.draw, progress)

    def repriced(self, earlier: Result) -> Result | None:
        """What `run` would give, at once, if only prices or what is counted differ from `earlier`; otherwise None."""
        return None

    def can_reprice(self, earlier: Result) -> bool:
        return False

    def _with_draws(self, inputs: Inputs, progress: Progress) -> Result:
        runs = 1 + self.draws + self.extra_runs()
        parts = (part_of(progress, index, runs) for index in range(runs))
        point, drawn = self._result(inputs, None, next(parts)), []
        for draw in range(self.draws):
            try:
                drawn.append(self._result(inputs, draw, next(parts)))
            except InputError as error:
                raise in_draw(draw, error) from None
        return self.across_draws(point, drawn, parts)

    @one_blas_thread()
    def run_seeds(self, seeds: Iterable[int], progress: Progress = no_progress) -> list[Result]:
        """A run without draws on each seed. The formulas are the same for all, and are worked out once."""
        inputs, seeds = self.resolve_inputs(), list(seeds)
        expected = self._expected(inputs, self.draw)
        return [
            self.replace(seed=seed, draws=0)._result(inputs, self.draw, part_of(progress, index, len(seeds)), expected)
            for index, seed in enumerate(seeds)
        ]

    def _result(self, inputs: Inputs, draw: int | None, progress: Progress, expected: Any = None) -> Result:
        return self._founded(inputs, self.whole_result(inputs, draw, progress, expected))

    def _founded(self, inputs: Inputs, result: Result) -> Result:
        return withheld(result, names) if (names := self.unfounded(inputs)) else result

    def unfounded(self, inputs: Inputs) -> str:
        """A regular expression for the names of figures that these inputs cannot give; empty if they give all."""
        return NATIONAL if inputs.borrows(WOMEN) else ""

    def _expected(self, inputs: Inputs, draw: int | None) -> Any:
        """What `whole_result` needs of the formulas."""
        return self.calculate(inputs.values(draw))

    def whole_result(self, inputs: Inputs, draw: int | None, progress: Progress, expected: Any = None) -> Result:
        """One run's result, before any figure that rests on a borrowed population is blanked."""
        values = inputs.values(draw)
        expected = expected or self.calculate(values)
        output = expected if self.by_formulas else self.simulate(values, progress)
        progress(1.0)
        tables = {name: table.frame(expected.tables.get(name)) for name, table in output.tables.items()}
        notes = tuple(dict.fromkeys(expected.notes + output.notes))
        return self.result_of(inputs, output._replace(notes=notes), expected.summary, tables)

    def result_of(
        self, inputs: Inputs, output: Output, expected: Mapping[str, float], tables: dict[str, pd.DataFrame]
    ) -> Result:
        """Put a result together. If the model has a note on a disputed input, the inputs' own note is dropped."""
        said_again = [each.note for each in inputs.disputes if any(each.gap in note for note in output.notes)]
        files = as_given(self.inputs, self.year, inputs.location, follows_calendar(self))
        return Result(
            model=self.kind,
            summary=dict(output.summary),
            expected=dict(expected),
            tables=tables | ({YEARLY_INPUTS: inputs.yearly_table.copy(deep=False)} if inputs.by_year else {}),
            settings=self.values() | {"location": inputs.location, "inputs": files},
            inputs=inputs.table.copy(deep=False),
            notes=(*(note for note in inputs.notes if note not in said_again), *output.notes),
            line_list=output.line_list,
            made_by=self,
            meanings=self.meanings,
        )

    def extra_runs(self) -> int:
        """How many more runs of the same size come with the draws. No built-in model has any."""
        return 0

    def across_draws(
        self, point: Result, drawn: list[Result], extra_runs: Iterator[Progress], numbers: Sequence[int] | None = None
    ) -> Result:
        """`point`, with the intervals and tables that the results in `drawn` add to it.

        `numbers` are those results' draws, if they do not count from 0. It is empty if they differ only in seed.
        """
        return with_intervals(point, by_draw_of(drawn))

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

    def inputs_in(self, year: int | None = None) -> Inputs:
        """The figures of one year, by default the run's own. That is far less work than a projection's inputs."""
        return self.needs()._replace(later_years=0, past=False).met(self.catalogue().in_year(year), self.location)

    def catalogue(self) -> Catalogue:
        """The built-in figures, with the input files laid over them."""
        datasets = datasets_of(self.inputs, self.year, self.location, follows_calendar(self))
        if is_projection(self):
            datasets = with_their_past(datasets, self.year)
        return catalogue_of(datasets, self.like).in_year(self.year)
