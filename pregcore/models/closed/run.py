"""The closed cohort's settings."""

from functools import partial

import param

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Values
from pregcore.models.base import Output
from pregcore.models.closed import sampler
from pregcore.models.closed import tables as outputs
from pregcore.models.closed.formulas import expected_tally
from pregcore.models.closed.tally import AgeShift
from pregcore.models.pregnancy.sampler.rates import MEASURES, age_shift_weeks, national_totals
from pregcore.models.pregnancy.settings import ASSUMPTIONS, PregnancyModel

_COUNTS = ("pregnancies", "live_births", "stillbirths", "other_outcomes")


class ClosedCohort(PregnancyModel):
    """A fixed number of pregnancies, followed from conception to six weeks after they end."""

    kind = "closed"
    title = "Closed cohort"
    measures = MEASURES
    assumptions = (*ASSUMPTIONS, "Everyone conceives on day 0. No one dies or conceives again.")

    age_shift = param.Selector(
        default="exact",
        objects=list(outputs.SHIFTS),
        label="Age shift",
        doc="Rates are measured when pregnancy ends. Start each woman earlier by nothing (none), "
        "by the mean duration (mean) or by her own duration (exact).",
    )

    def _simulate(self, values: Values, progress: Progress) -> Output:
        rates = self._rates(values)
        age_shift, step_days, size = AgeShift[self.age_shift.upper()], self.step_days, self.size
        cohort = sampler.closed_cohort(rates, age_shift, self.seed)
        simulated = sampler.simulate(cohort, size, progress)
        expected = expected_tally(rates, age_shift, size)
        summary = outputs.summary(simulated, step_days)
        summary |= {name: round(summary[name]) for name in _COUNTS}
        return Output(
            summary=summary | {"age_shift_weeks": age_shift_weeks(rates)} | national_totals(rates),
            expected=outputs.summary(expected, step_days),
            tables=outputs.tables(simulated, expected, rates, step_days),
            line_list=partial(sampler.line_list, cohort),
        )
