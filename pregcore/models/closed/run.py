"""The closed cohort, by either route."""

from functools import partial

from pregcore.engine.progress import Progress
from pregcore.inputs.values import Batch, Values
from pregcore.models.base import Output
from pregcore.models.closed import sampler, tables
from pregcore.models.closed.formulas import ExpectedCohort
from pregcore.models.closed.meanings import MEANINGS
from pregcore.models.closed.settings import ASSUMPTIONS, ClosedSettings
from pregcore.models.meanings import with_meanings
from pregcore.models.pregnancy.settings import MEASURES
from pregcore.models.run_axis import by_draw
from pregcore.results.uncertainty import ByDraw
from pregcore.units import Floats


@with_meanings(MEANINGS)
class ClosedCohort(ClosedSettings):
    """A fixed number of pregnancies, followed from conception to six weeks after they end."""

    kind = "closed"
    title = "Closed cohort"
    measures = MEASURES
    assumptions = ASSUMPTIONS

    def simulate(self, values: Values, progress: Progress) -> Output:
        output = tables.output(self, *sampler.simulate(self, values, progress))
        return output._replace(line_list=partial(sampler.line_list, self, values))

    def calculate(self, values: Values) -> Output:
        cohort = ExpectedCohort(self, values)
        return tables.output(self, cohort.tally(), cohort.nation)

    @property
    def runs_together(self) -> int:
        return 256

    def calculate_draws(self, batch: Batch) -> ByDraw:
        return by_draw(self.calculate(batch))

    def calculate_summaries(self, batch: Batch) -> dict[str, Floats]:
        cohort = ExpectedCohort(self, batch)
        return tables.summary(cohort.overall(), cohort.nation, self.step_days)
