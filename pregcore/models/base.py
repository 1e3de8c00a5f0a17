"""The way from a model's settings to its result, which every model takes. Start reading at `Model.run`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import param

from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.engine.threads import one_blas_thread
from pregcore.errors import InputError, in_draw
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.resolve import Needs
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Batch, Values, part_of_batch, runs_of
from pregcore.messages import Named, Note
from pregcore.models.batches import in_batches
from pregcore.models.settings import BORROWED_POPULATION, Runnable, borrows_population
from pregcore.results.meanings import FigureName
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import LineList, Result, blanked, no_line_list
from pregcore.results.tables import Table
from pregcore.results.uncertainty import ByDraw, Columns, Intervals, with_intervals
from pregcore.units import Floats

Summary = dict[str, float]

DRAW_SETTINGS = ("draws", "simulate_draws", "decision_draws")  # the settings that change no point value


class Output(NamedTuple):
    """What the sampler, or the formulas, work out from one set of values."""

    summary: Summary
    tables: dict[str, Table]
    line_list: LineList = no_line_list
    notes: tuple[Note, ...] = ()
    unpriced: Any = None  # in a model that has prices: the totals that they were applied to
    usable: Values | None = None  # the values for the sampler, if the formulas found that optional ones cannot work


class Runs(NamedTuple):
    """All the slow work behind one result."""

    own: Output  # by the chosen method
    expected: Output  # by the formulas
    varied: Any = None  # what `vary_inputs` gave


class Model(Runnable):
    """A model declares its settings and `measures`, and writes `simulate` and `calculate`.

    It may also override `needs`, and all from `runs_together` on, whose defaults suit any model.
    """

    measures: ClassVar[tuple[Measure, ...]]  # the inputs that it always reads

    method = param.Selector(
        default="simulation",
        objects=["simulation", "formulas"],
        label="Method",
        doc="Simulate, with the formulas' expected value beside each number; or use the formulas alone, which need no "
        "seed and take the same time at any size.",
    )
    simulate_draws = param.Boolean(
        True,
        label="Simulate each draw",
        doc="Whether a simulation's draws are simulated too. If not, the formulas give its intervals, far sooner.",
    )

    @property
    def by_formulas(self) -> bool:
        return self.method == "formulas"

    @property
    def draws_by_formulas(self) -> bool:
        return self.by_formulas or not self.simulate_draws

    def run(self, progress: Progress = no_progress) -> Result:
        """Run the model, and return its `Result`. `progress` is told the share done, and may raise to stop the run."""
        return self.run_after(None, progress)

    @one_blas_thread()
    def run_after(self, earlier: Result | None, progress: Progress = no_progress) -> Result:
        """`run`, with the point values of an `earlier` result if its model differed only in its draws."""
        model = self.replace()  # later changes to these settings must not reach the run or its line list
        model.require_usable_draws()
        inputs = model.resolve_inputs()
        if earlier and has_same_point_values(earlier, model, inputs):
            return model.finish(
                inputs, earlier.runs._replace(varied=model.vary_inputs(inputs, earlier.runs.expected, progress))
            )
        return model.finish(inputs, model.runs_on(inputs, progress))

    def require_usable_draws(self) -> None:
        if self.draws == 1 or (self.draws and self.draw is not None):
            raise InputError(
                "An interval needs ", Named("draws"), " of 2 or more, and no single ", Named("draw"), " set beside it."
            )

    def runs_on(self, inputs: Inputs, progress: Progress) -> Runs:
        """The formulas, then the simulation, and then any draws."""
        values = inputs.values(self.draw)
        share = 0.5 if self.draws and self.draws_by_formulas and not self.by_formulas else 1 / (1 + self.draws)
        expected = self.calculate(values)
        own = self.by_own_method(values, expected, lambda done: progress(share * done))
        varied = self.vary_inputs(inputs, expected, lambda done: progress(share + (1 - share) * done))
        return Runs(own, expected, varied)

    def by_own_method(self, values: Values, expected: Output, progress: Progress) -> Output:
        """A simulation of the values for which the formulas gave `expected`; with method="formulas", that itself."""
        output = expected if self.by_formulas else self.simulate(expected.usable or values, progress)
        progress(1.0)
        return output

    def finish(self, inputs: Inputs, runs: Runs) -> Result:
        """The result, without the figures that a borrowed population cannot give."""
        result = replace(self.result_of(inputs, runs), runs=runs)
        if not borrows_population(inputs):
            return result
        return replace(blanked(result, self.blanks(inputs)), notes=(*result.notes, BORROWED_POPULATION))

    @one_blas_thread()
    def run_seeds(self, seeds: Iterable[int], progress: Progress = no_progress) -> list[Result]:
        """A run without draws on each seed. The formulas are the same for all, and are worked out once."""
        models, inputs = [self.replace(seed=seed, draws=0) for seed in seeds], self.resolve_inputs()
        values, results = inputs.values(self.draw), []
        expected = self.calculate(values)
        varied = self.replace(draws=0).vary_inputs(inputs, expected, no_progress)
        for index, model in enumerate(models):
            own = model.by_own_method(values, expected, part_of(progress, index, len(models)))
            results.append(model.finish(inputs, Runs(own, expected, varied)))
        return results

    def needs(self) -> Needs:
        return Needs(self.measures)

    def simulate(self, values: Values, progress: Progress) -> Output:
        """The summary and tables from following simulants. Users call `run`."""
        raise NotImplementedError

    def calculate(self, values: Values) -> Output:
        """The same by formulas, which share no arithmetic with `simulate`. They refuse inputs that cannot work."""
        raise NotImplementedError

    @property
    def runs_together(self) -> int:
        """The most runs in a batch. More would not fit a processor's cache, or would be slow to stop."""
        return 8

    def calculate_draws(self, batch: Batch) -> ByDraw:
        """The formulas' summary and tables for a batch of runs. They refuse it if any run cannot work."""
        outputs = [self.calculate(values) for values in runs_of(batch)]
        return ByDraw.of([each.summary for each in outputs], [_numbers(each, each) for each in outputs])

    def calculate_summaries(self, batch: Batch) -> dict[str, Floats]:
        """The same for the summary alone: each figure by run."""
        return ByDraw.of([self.calculate(values).summary for values in runs_of(batch)], [{}]).summary

    def for_percentiles(self, figures: dict[str, Floats]) -> dict[str, Floats]:
        """The summary by draw, as intervals and ranks take it. Override this if a blank has a place in the order."""
        return figures

    def vary_inputs(self, inputs: Inputs, expected: Output, progress: Progress) -> Any:
        """Run on other values of the inputs, for `result_of`: the draws' Intervals, or None without draws."""
        if not self.draws:
            return None
        draws, found = range(self.draws), []
        batch = inputs.batch(draws, lambda _: progress(0))

        def calculated(some: slice) -> ByDraw:
            return self.calculate_draws(part_of_batch(batch, some))

        def simulated(some: slice) -> ByDraw:
            (values,) = runs_of(part_of_batch(batch, some))
            formulas = self.calculate(values)
            own = self.by_own_method(values, formulas, part_of(progress, some.start, self.draws))
            return ByDraw.of([own.summary], [_numbers(own, formulas)])

        most, work = (self.runs_together, calculated) if self.draws_by_formulas else (1, simulated)
        for some, made in in_batches(draws, most, work):
            if isinstance(made, InputError):
                raise in_draw(some.start, made)
            found.append(made)
            progress(some.stop / self.draws)
        return ByDraw.joined(found).intervals()

    def result_of(self, inputs: Inputs, runs: Runs) -> Result:
        """Set each expected value and interval beside its own. Extend this to add what needs several runs at once."""
        own, expected, varied = runs
        tables = {name: table.frame(expected.tables.get(name)) for name, table in own.tables.items()}
        notes = expected.notes + own.notes
        result = self.new_result(inputs, own.summary, expected.summary, tables, notes, own.line_list)
        return with_intervals(result, varied) if isinstance(varied, Intervals) else result

    def blanks(self, inputs: Inputs) -> set[FigureName]:
        """The figures to leave blank, given inputs that borrow their population."""
        return self.meanings.needing_population()

    def pool(self, mean: Result, results: Sequence[Result], draws: Sequence[int]) -> Result:
        """A study's result: the `mean` of `results`, with intervals. Override this if some figures are ratios of means.

        `draws` has each result's draw, or is empty if they differ only by seed.
        """
        return with_intervals(mean, ByDraw.of_results(results).intervals()) if len(results) > 1 else mean


def has_same_point_values(earlier: Result, model: Model, inputs: Inputs) -> bool:
    if earlier.runs is None or earlier.model != model.kind:
        return False
    before = earlier.made_by.values()
    changed = {name for name, value in model.values().items() if value != before[name]}
    if not changed.issubset(DRAW_SETTINGS) or not earlier.inputs.equals(inputs.table):  # a file may have been edited
        return False
    return not inputs.by_year or inputs.yearly_table.equals(earlier.tables[YEARLY_INPUTS])


def _numbers(own: Output, expected: Output) -> dict[str, Columns]:
    """The numeric columns of the tables that both routes give."""
    paired = {name: each for name, each in own.tables.items() if each.values and name in expected.tables}
    return {name: each.numbers(expected.tables[name]) for name, each in paired.items()}
