"""The open cohort, by either route."""

import math
from functools import partial

from pregcore.engine.progress import Progress
from pregcore.inputs.resolve import Needs
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Batch, Values
from pregcore.models.base import Output, Runs
from pregcore.models.meanings import with_meanings
from pregcore.models.open import formulas, sampler, tables
from pregcore.models.open.meanings import MEANINGS
from pregcore.models.open.settings import ASSUMPTIONS, MEASURES, OpenSettings, returns_input
from pregcore.models.open.tables.notes import about_chance, about_region, notes
from pregcore.models.open.tables.projection import headlines, projected
from pregcore.models.open.tally import OpenTotals
from pregcore.models.run_axis import by_draw
from pregcore.results.result import Result
from pregcore.results.uncertainty import ByDraw
from pregcore.units import Floats

_RUN_YEARS = 1200  # in a batch


@with_meanings(MEANINGS)
class OpenCohort(OpenSettings):
    """Women aged 7–54 followed for years, as they conceive, give birth, age and die."""

    kind = "open"
    title = "Open cohort"
    measures = MEASURES
    assumptions = (
        *ASSUMPTIONS,
        "Mortality is the same in every state. A pregnancy ends with its mother's death.",
        "Fertility counts live births, so a stillbirth target leaves their number on its trend.",
    )

    def needs(self) -> Needs:
        return super().needs()._replace(past=self.is_projection)

    def simulate(self, values: Values, progress: Progress) -> Output:
        output = self._output(values, sampler.simulate(self, values, progress))
        return output._replace(line_list=partial(sampler.line_list, self, values), notes=about_chance(output.summary))

    def calculate(self, values: Values) -> Output:
        output = self._output(values, formulas.calculate(self, values))
        return output._replace(notes=notes(self, output))

    @property
    def runs_together(self) -> int:
        """Fewer where each generation has its own renewal equation, which is slow."""
        is_slow = self.start != "steady" or (self.is_projection and (self.all_shifts or not returns_input(self)))
        return math.ceil(_RUN_YEARS / (self.years + 3) / (8 if is_slow else 1))

    def calculate_draws(self, batch: Batch) -> ByDraw:
        return by_draw(self._output(batch, formulas.calculate(self, batch)))

    def calculate_summaries(self, batch: Batch) -> dict[str, Floats]:
        totals = formulas.calculate(self, batch, in_detail=False)
        return tables.summary(self, totals) | (headlines(self, batch, totals)[0] if self.is_projection else {})

    def result_of(self, inputs: Inputs, runs: Runs) -> Result:
        own = runs.own._replace(notes=runs.own.notes + about_region(self, inputs))
        return super().result_of(inputs, runs._replace(own=own))

    def _output(self, values: Values, totals: OpenTotals) -> Output:
        output = tables.output(self, totals)
        return projected(self, values, totals, output) if self.is_projection else output
