"""What does IV iron, in pregnancy or after birth, buy compared with oral iron, and what is the most to pay for it?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import pandas as pd

from pregcore.engine.blas import one_blas_thread
from pregcore.engine.blocks import Progress, part_of
from pregcore.errors import InputError
from pregcore.inputs.evidence import PREFIX
from pregcore.inputs.location import Inputs
from pregcore.inputs.values import Values, batch_of
from pregcore.models.base import Model
from pregcore.models.children.settings import CHILDHOOD
from pregcore.models.settings import METHOD
from pregcore.models.describing import with_meanings
from pregcore.models.exchange import Needs, Output
from pregcore.models.iron import findings, pooling, tables
from pregcore.models.iron.account import account_of
from pregcore.models.iron.batches import accounts_of
from pregcore.models.iron.draws import with_draws
from pregcore.models.iron.economics import prices_in
from pregcore.models.iron.findings import Expected, Findings, Run
from pregcore.models.iron.formulas import Calculation
from pregcore.models.iron.meanings import MEANINGS
from pregcore.models.iron.intervals import reported
from pregcore.models.iron.settings import ASSUMPTIONS, ECONOMICS, VALUATION, needs
from pregcore.models.maternal.settings import CARE, MEASURES, require_workable
from pregcore.models.maternal.tables import Health
from pregcore.models.open.settings import WOMEN
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.results.record import YEARLY_INPUTS
from pregcore.results.result import Result
from pregcore.settings import with_settings


@with_meanings(MEANINGS)
@with_settings(PREGNANCY, WOMEN, CARE, CHILDHOOD, ECONOMICS, METHOD)
class IronScenarios(Model):
    """Five scenarios of oral and IV iron on the same women: what each averts, and at what price."""

    kind = "iron"
    title = "IV iron"
    measures = MEASURES
    assumptions = ASSUMPTIONS

    def needs(self) -> Needs:
        return needs(self, self.child_dalys)

    def resolve_inputs(self) -> Inputs:
        """With the children's too, wherever there are any: the table of answers counts them."""
        with suppress(InputError):
            return needs(self, with_children=True).met(self.catalogue(), self.location)
        return super().resolve_inputs()

    def simulate(self, values: Values, progress: Progress) -> Output:
        return self._output(values, findings.simulate(self, values, self.child_dalys, progress))

    def calculate(self, values: Values) -> Output:
        require_workable(self)
        totals = Calculation(self, batch_of([values]), self.child_dalys).totals(for_tables=True)
        health = Health(self, totals.mothers)
        return self._output(
            values, Run(account_of(self, totals, health), tables.health_tables(self, totals.mothers, health))
        )

    def calculate_summaries(self, runs: Sequence[Values]) -> list[dict[str, float] | InputError]:
        require_workable(self)
        return [
            each if isinstance(each, InputError) else tables.of_run(tables.summary(self, each, prices_in(values)))
            for values, each in zip(runs, accounts_of(self, runs, self.child_dalys))
        ]

    def whole_result(
        self, inputs: Inputs, draw: int | None, progress: Progress, expected: Expected | None = None
    ) -> Result:
        found = findings.find(self, inputs, draw, expected or self._expected(inputs, draw), progress)
        return reported(self, inputs, found)

    def can_reprice(self, earlier: Result) -> bool:
        if not isinstance(found := earlier.findings, Findings) or self.strata:
            return False
        is_alike = all(found.settings[name] == value for name, value in self.values().items() if name not in VALUATION)
        if not is_alike or (self.child_dalys and not found.has_children):
            return False
        if not self.inputs:
            return True
        inputs = self.resolve_inputs()
        same_later = not inputs.by_year or inputs.yearly_table.equals(earlier.tables[YEARLY_INPUTS])
        return same_later and _figures(inputs.table).equals(_figures(earlier.inputs))

    @one_blas_thread()
    def repriced(self, earlier: Result) -> Result | None:
        if not self.can_reprice(earlier):
            return None
        model, inputs = self.replace(), self.resolve_inputs()
        return model._founded(inputs, reported(model, inputs, earlier.findings))

    def across_draws(
        self, point: Result, drawn: list[Result], extra_runs: Iterator[Progress], numbers: Sequence[int] | None = None
    ) -> Result:
        return pooling.across_draws(self, point, drawn, range(len(drawn)) if numbers is None else numbers)

    def restate_ratios(self, mean: Result) -> Result:
        return pooling.restate_ratios(mean, self.willingness_to_pay)

    def _expected(self, inputs: Inputs, draw: int | None) -> Expected:
        require_workable(self)
        return findings.expect(self, inputs, draw)

    def _with_draws(self, inputs: Inputs, progress: Progress) -> Result:
        share = 1 / (1 + self.draws)
        point = findings.find(self, inputs, None, self._expected(inputs, None), part_of(progress, 0, 1 + self.draws))
        found = with_draws(self, inputs, point, lambda done: progress(share + (1 - share) * done))
        return self._founded(inputs, reported(self, inputs, found))

    def _output(self, values: Values, run: Run) -> Output:
        """One route's own figures, without those that are made of both."""
        prices = prices_in(values)
        summary = tables.of_run(tables.summary(self, run.account, prices))
        return Output(summary, tables.priced_tables(self, run.account, prices) | run.tables)


def _figures(inputs: pd.DataFrame) -> pd.DataFrame:
    """Those that a file can give, and may have changed since."""
    return inputs[~inputs["measure"].str.startswith(PREFIX)]
