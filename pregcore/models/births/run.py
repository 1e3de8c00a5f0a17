"""Births from live-birth counts, by either route, with an open cohort beside them."""

import math
from functools import partial

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.inputs.location import Values
from pregcore.models.base import METHOD, Model, Needs, Output
from pregcore.models.births import formulas, sampler, tables
from pregcore.models.births.settings import ASSUMPTIONS, BIRTHS, COMPARISON_SIZE, MEASURES, needs, require_ages
from pregcore.models.births.tally import Tally
from pregcore.models.open.run import OpenCohort
from pregcore.settings import with_settings


@with_settings(BIRTHS, METHOD)
class Births(Model):
    """Newborns to add to a simulation at each step, in proportion to the location's live births."""

    kind = "births"
    title = "Births"
    measures = MEASURES
    assumptions = ASSUMPTIONS

    def needs(self) -> Needs:
        return needs(self)

    def simulate(self, values: Values, progress: Progress) -> Output:
        output = self._beside_open_cohort(sampler.simulate(self, values), values, progress)
        return output._replace(line_list=partial(sampler.line_list, self, values))

    def calculate(self, values: Values) -> Output:
        require_ages(self)
        return self._beside_open_cohort(formulas.calculate(self, values), values)

    def _beside_open_cohort(self, tally: Tally, values: Values, simulating: Progress | None = None) -> Output:
        shared = {name: getattr(self, name) for name in ("asfr_multiplier", "asfr_by_age", "seed", "years")}
        cohort = OpenCohort(**shared, size=COMPARISON_SIZE, age_in=True)
        try:
            beside = cohort.calculate(values)
        except InputError as error:
            note = f"The open cohort cannot run beside these births. {error}"
            return tables.output(self, tally, math.nan)._replace(notes=(note,))
        if simulating:
            beside = cohort.simulate(values, simulating)
        return tables.output(self, tally, beside.tables["by_year"].column("national_live_births"))
