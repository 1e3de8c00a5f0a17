"""Is IV iron, in pregnancy or after birth, worth its cost compared with oral iron?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Values
from pregcore.models.base import METHOD, Model, Needs, Output
from pregcore.models.children.settings import CHILDHOOD
from pregcore.models.children.strata import child_strata
from pregcore.models.iron import formulas, sampler, tables
from pregcore.models.iron.economics import acceptability
from pregcore.models.iron.sensitivity import drivers_of, one_way
from pregcore.models.iron.settings import ASSUMPTIONS, ECONOMICS, EVIDENCE, needs, notes
from pregcore.models.maternal.sampler import line_list
from pregcore.models.maternal.settings import CARE, MEASURES, require_workable
from pregcore.models.maternal.strata import maternal_strata
from pregcore.models.open.settings import WOMEN
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.results.result import Result
from pregcore.settings import with_settings


@with_settings(PREGNANCY, WOMEN, CARE, CHILDHOOD, ECONOMICS, METHOD)
class IronScenarios(Model):
    """Five scenarios of oral and IV iron on the same women: what each averts, and at what price."""

    kind = "iron"
    title = "IV iron"
    measures = MEASURES
    assumptions = ASSUMPTIONS
    evidence = EVIDENCE

    def needs(self) -> Needs:
        return needs(self)

    def simulate(self, values: Values, progress: Progress) -> Output:
        totals = sampler.simulate(self, values, progress)
        output = tables.output(self, self.resolve_inputs(), totals)
        if self.strata:
            output.tables.update(maternal_strata(self, totals.mothers))
        if self.strata and totals.children:
            output.tables.update(child_strata(self, totals.children))
        return output._replace(line_list=partial(line_list, self, values), notes=notes(self, values) + output.notes)

    def calculate(self, values: Values) -> Output:
        require_workable(self)
        output = tables.output(self, self.resolve_inputs(), formulas.calculate(self, values))
        return output._replace(notes=notes(self, values) + output.notes)

    def extra_runs(self) -> int:
        return 1 + 2 * len(drivers_of(self))

    def across_draws(self, point: Result, drawn: list[Result], extra_runs: Iterator[Progress]) -> Result:
        def summary(values: Values) -> dict[str, float]:
            progress = next(extra_runs)
            output = self.calculate(values) if self.by_formulas else self.simulate(values, progress)
            progress(1.0)
            return output.summary

        result = super().across_draws(point, drawn, extra_runs)
        added = {
            "acceptability": acceptability(result.tables["draws"]),
            "sensitivity": one_way(self.resolve_inputs(), drivers_of(self), summary),
        }
        return replace(result, tables=result.tables | added)

    def restate_ratios(self, mean: Result) -> Result:
        return tables.restate_ratios(mean, self.willingness_to_pay)
