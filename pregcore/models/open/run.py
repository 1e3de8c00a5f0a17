"""The open cohort, by either route."""

from functools import partial

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Inputs
from pregcore.inputs.values import Values
from pregcore.models.base import Model, Output, Runs
from pregcore.models.calendar import is_projection
from pregcore.models.meanings import with_meanings
from pregcore.models.open import formulas, sampler, tables
from pregcore.models.open.meanings import MEANINGS
from pregcore.models.open.notes import NO_GIRLS, about_chance, about_region, notes, runs_out_of_girls
from pregcore.models.open.projection import projected
from pregcore.models.open.settings import ASSUMPTIONS, MEASURES, OPEN, WOMEN
from pregcore.models.open.tally import Totals
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.models.pregnancy.targets import TARGETS
from pregcore.models.settings import METHOD, Needs
from pregcore.results.result import Result
from pregcore.settings import with_settings


@with_meanings(MEANINGS)
@with_settings(PREGNANCY, WOMEN, TARGETS, OPEN, METHOD)
class OpenCohort(Model):
    """Women aged 7–54 followed for years, as they conceive, give birth, age and die."""

    kind = "open"
    title = "Open cohort"
    measures = MEASURES
    assumptions = (*ASSUMPTIONS, "Mortality is the same in every state. A pregnancy ends with its mother's death.")

    def needs(self) -> Needs:
        return super().needs()._replace(past=is_projection(self))

    def simulate(self, values: Values, progress: Progress) -> Output:
        output = self._output(values, sampler.simulate(self, values, progress))
        return output._replace(line_list=partial(sampler.line_list, self, values), notes=about_chance(output.summary))

    def calculate(self, values: Values) -> Output:
        totals = formulas.calculate(self, values)
        output = self._output(values, totals)
        if is_projection(self):
            return output._replace(notes=notes(self, values, output, totals.national_scale))
        return output._replace(notes=(NO_GIRLS,)) if runs_out_of_girls(self) else output

    def result_of(self, inputs: Inputs, runs: Runs) -> Result:
        own = runs.own._replace(notes=runs.own.notes + about_region(self, inputs))
        return super().result_of(inputs, runs._replace(own=own))

    def _output(self, values: Values, totals: Totals) -> Output:
        output = tables.output(self, totals)
        return projected(self, values, totals, output) if is_projection(self) else output
