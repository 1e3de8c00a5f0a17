"""The open cohort, by either route."""

from functools import partial

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Values
from pregcore.models.base import Model
from pregcore.models.calendar import is_projection
from pregcore.models.common import METHOD
from pregcore.models.exchange import Needs, Output
from pregcore.models.open import formulas, sampler, tables
from pregcore.models.open.notes import about_chance, notes
from pregcore.models.open.projection import projected
from pregcore.models.open.settings import ASSUMPTIONS, MEASURES, OPEN, WOMEN
from pregcore.models.open.tally import Totals
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.models.pregnancy.targets import TARGETS
from pregcore.settings import with_settings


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
        return (
            output._replace(notes=notes(self, values, output, totals.national_scale)) if is_projection(self) else output
        )

    def _output(self, values: Values, totals: Totals) -> Output:
        output = tables.output(self, totals)
        return projected(self, values, totals, output) if is_projection(self) else output
