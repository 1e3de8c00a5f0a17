"""What does IV iron, in pregnancy or after birth, buy compared with oral iron, and what is the most to pay for it?"""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from pregcore.decisions.frontier import frontier, frontier_table
from pregcore.engine.progress import Progress
from pregcore.engine.threads import one_blas_thread
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.measures import MEASURES as ALL_MEASURES
from pregcore.inputs.measures.measure import lower_first
from pregcore.inputs.resolve import Needs
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Batch, Values
from pregcore.models.base import Output, Runs
from pregcore.models.iron import draws, formulas, intervals, sampler, tables
from pregcore.models.iron.meanings import MEANINGS
from pregcore.models.iron.notes import notes
from pregcore.models.iron.settings import (
    ASSUMPTIONS,
    INPUTS_OF,
    THRESHOLD,
    IronSettings,
    Valuation,
    needs,
    own_threshold,
    without,
)
from pregcore.models.iron.tables import Unpriced, ledger_of, prices_in
from pregcore.models.iron.tally import account_of, counted_parts
from pregcore.models.maternal.formulas import runs_together
from pregcore.models.maternal.settings import MEASURES, require_workable
from pregcore.models.meanings import with_meanings
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import Result
from pregcore.units import Floats


@with_meanings(MEANINGS)
class IronScenarios(IronSettings):
    """Five scenarios of oral and IV iron on the same women: what each averts, and at what price."""

    kind = "iron"
    title = "IV iron"
    measures = MEASURES
    assumptions = ASSUMPTIONS

    def needs(self) -> Needs:
        return needs(self)

    def resolve_inputs(self) -> Inputs:
        """A willingness to pay that is set to the location's own, as in a result's settings, keeps its source."""
        given = self.declaration(THRESHOLD.name).given(self)
        is_own = given is not None and given == own_threshold(self)
        return self.replace(willingness_to_pay=None).resolve_inputs() if is_own else super().resolve_inputs()

    def simulate(self, values: Values, progress: Progress) -> Output:
        return self._priced(values, sampler.simulate(self, values, progress))

    def calculate(self, values: Values) -> Output:
        require_workable(self)
        unpriced = formulas.calculate(self, values)
        usable = values if unpriced.account.has_children else without("children", values)
        return self._priced(values, unpriced)._replace(usable=usable)

    def _priced(self, values: Values, unpriced: Unpriced) -> Output:
        output = tables.output(self, unpriced, prices_in(values))
        return output if self.by_formulas else output._replace(line_list=partial(sampler.line_list, self, values))

    @property
    def runs_together(self) -> int:
        return runs_together(self)

    def calculate_summaries(self, batch: Batch) -> dict[str, Floats]:
        """Each run is judged at its own place's threshold, which its summary therefore gives."""
        require_workable(self)
        account = account_of(self, formulas.Calculation(self, batch, self.child_dalys).totals())
        worth = batch.of(THRESHOLD)[0]
        return tables.summary(account, prices_in(batch), counted_parts(self), worth) | {THRESHOLD.name: worth}

    def for_percentiles(self, figures: dict[str, Floats]) -> dict[str, Floats]:
        return intervals.with_ranked_ratios(figures)

    def vary_inputs(self, inputs: Inputs, expected: Output, progress: Progress) -> draws.Varied:
        return draws.vary(self, inputs, expected.unpriced.account.has_children, progress)

    def result_of(self, inputs: Inputs, runs: Runs) -> Result:
        """With the tables that set several runs side by side, the notes, and all that the draws add."""
        values, parts = inputs.values(self.draw), counted_parts(self)
        prices, (other, mapped, _) = prices_in(values), runs.expected.unpriced.alternatives
        front = frontier(ledger_of(runs.own.unpriced.account, prices, parts).choice)
        by_effect = tables.price_by_effect(self, mapped, prices)

        def completed(output: Output) -> Output:
            account, health = output.unpriced.account, output.unpriced.tables
            priced = {name: table for name, table in output.tables.items() if name not in health}
            priced["parts"] = priced["parts"]._replace(given={"its_own_assumed_inputs": _assumed(inputs, parts)})
            priced |= tables.answer_tables(self, account, other, prices, account.has_children)
            priced["frontier"] = frontier_table(ledger_of(account, prices, parts).choice, front)
            priced["price_by_effect"] = by_effect
            return output._replace(tables=priced | {name: output.tables[name] for name in health})

        expected = completed(runs.expected)
        own = expected if self.by_formulas else completed(runs.own)
        said = tuple(notes(self, inputs, values, expected.unpriced, runs.varied))
        result = super().result_of(inputs, Runs(own._replace(notes=said), expected))
        return intervals.with_draws(self, inputs, result, runs.varied.drawn) if self.draws else result

    def pool(self, mean: Result, results: Sequence[Result], draws: Sequence[int]) -> Result:
        return intervals.pooled(self, mean, results, draws)

    @one_blas_thread()
    def repriced(self, earlier: Result) -> Result | None:
        if not self.can_reprice(earlier):
            return None
        model, inputs, (own, expected, varied) = self.replace(), self.resolve_inputs(), earlier.runs
        values = inputs.values(model.draw)
        expected = model._priced(values, expected.unpriced)
        own = expected if model.by_formulas else model._priced(values, own.unpriced)
        return model.finish(inputs, Runs(own, expected, varied))

    def can_reprice(self, earlier: Result) -> bool:
        if earlier.model != self.kind or earlier.runs is None or self.strata:
            return False
        of_health = self.declarations().keys() - Valuation.declarations().keys()
        if any(getattr(earlier.made_by, name) != getattr(self, name) for name in of_health):
            return False
        if self.child_dalys and not _has_children_throughout(earlier.runs):
            return False
        return not self.inputs or _is_unchanged(self.resolve_inputs(), earlier)


def _assumed(inputs: Inputs, parts: Sequence[str]) -> list[str]:
    """For each part of the model, its inputs that are assumed, in words."""
    assumed = {name: each.measure.label for name, each in inputs.figures.items() if Status.ASSUMED in each.statuses}
    return [
        "; ".join(lower_first(label) for name, label in assumed.items() if name in INPUTS_OF[part]) or "none"
        for part in parts
    ]


def _has_children_throughout(runs: Runs) -> bool:
    """Whether children's DALYs are known in the run, in every draw, and at each end of each interval."""
    drawn = runs.varied.drawn
    accounts = [runs.own.unpriced.account, *([drawn.decision, drawn.ends.account] if drawn else [])]
    return all(each.has_children for each in accounts)


def _is_unchanged(inputs: Inputs, earlier: Result) -> bool:
    """Whether the input files still give the figures that `earlier` used."""

    def without_settings(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["measure"].isin(ALL_MEASURES.keys() - {THRESHOLD.name})].reset_index(drop=True)

    is_same_later = not inputs.by_year or inputs.yearly_table.equals(earlier.tables[YEARLY_INPUTS])
    return is_same_later and without_settings(inputs.table).equals(without_settings(earlier.inputs))
