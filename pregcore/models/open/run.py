"""The open cohort, by either route."""

from functools import partial

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Values
from pregcore.models.base import Model
from pregcore.models.common import METHOD
from pregcore.models.exchange import Output
from pregcore.models.open import formulas, sampler, tables
from pregcore.models.open.settings import ASSUMPTIONS, MEASURES, OPEN, WOMEN
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.settings import with_settings


@with_settings(PREGNANCY, WOMEN, OPEN, METHOD)
class OpenCohort(Model):
    """Women aged 7–54 followed for years, as they conceive, give birth, age and die."""

    kind = "open"
    title = "Open cohort"
    measures = MEASURES
    assumptions = (*ASSUMPTIONS, "Mortality is the same in every state. A pregnancy ends with its mother's death.")

    def simulate(self, values: Values, progress: Progress) -> Output:
        output = tables.output(self, sampler.simulate(self, values, progress))
        return output._replace(line_list=partial(sampler.line_list, self, values))

    def calculate(self, values: Values) -> Output:
        return tables.output(self, formulas.calculate(self, values))
