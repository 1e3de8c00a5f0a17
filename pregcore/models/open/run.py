"""The open cohort's settings."""

from functools import partial

import param

from pregcore.engine.blocks import Progress, part_of
from pregcore.inputs.location import Values
from pregcore.models.base import Output
from pregcore.models.open import tables as outputs
from pregcore.models.open.formulas.cohort import expected_tally
from pregcore.models.open.sampler import observer
from pregcore.models.open.sampler.conception import require_room
from pregcore.models.open.sampler.life import open_cohort
from pregcore.models.open.tally import AgeShift, Plan, Start
from pregcore.models.pregnancy import settings as model
from pregcore.models.pregnancy.sampler import rates
from pregcore.results.tables import names

MEASURES = (*rates.MEASURES, "female_mortality")
ASSUMPTIONS = (
    *model.ASSUMPTIONS,
    "Women start aged 7–54, spread evenly within each five-year age group, and leave at 57.",
    "Rates stay at one year's values. No one migrates.",
    "No one conceives within six weeks of a pregnancy's end; after that, at the full rate.",
)


def years_setting() -> param.Number:
    return param.Number(3.0, bounds=(0.001, 50), softbounds=(0.5, 50), step=0.5, label="Years", doc="The run's length.")


class WomenModel(model.PregnancyModel):
    """The settings of every model that follows women through time."""

    years = years_setting()
    age_shift = param.Selector(
        default="exact",
        objects=list(outputs.SHIFTS),
        label="Age shift",
        doc="Rates are measured when pregnancy ends. Look them up at her age (none), at her age plus the mean "
        "duration (mean), plus the pregnancy's own duration (exact), or minus the mean duration (reversed).",
    )
    start = param.Selector(
        default="steady",
        objects=list(names(Start)),
        label="Starting state",
        doc="Begin in the steady state, from the documents' prevalence table, or with no one pregnant (empty).",
    )
    age_in = param.Boolean(
        False, label="Girls age in", doc="Girls join as they turn 7, so that long runs do not empty."
    )

    def _plan(self, values: Values) -> Plan:
        pregnancy_rates = self._rates(values)
        require_room(pregnancy_rates, self.asfr_multiplier, self.loss_multiplier)
        age_shift, start = AgeShift[self.age_shift.upper()], Start[self.start.upper()]
        return Plan(
            pregnancy_rates, values["female_mortality"], age_shift, start, self.years, self.age_in, self.step_days
        )


class OpenCohort(WomenModel):
    """Women aged 7–54 followed for years, as they conceive, give birth, age and die."""

    kind = "open"
    title = "Open cohort"
    measures = MEASURES
    assumptions = (*ASSUMPTIONS, "Mortality is the same in every state. A pregnancy ends with its mother's death.")

    all_shifts = param.Boolean(
        False, label="Simulate every age shift", doc="Also simulate the other age shifts, to compare their fertility."
    )

    def _simulate(self, values: Values, progress: Progress) -> Output:
        plan, size = self._plan(values), self.size
        shifts = list(AgeShift) if self.all_shifts else [plan.age_shift]
        cohorts, runs = {}, {}
        for index, shift in enumerate(shifts):
            shifted = plan._replace(age_shift=shift)
            cohorts[shift] = open_cohort(shifted, self.seed)
            tally = observer.simulate(shifted, cohorts[shift], size, part_of(progress, index, len(shifts)))
            runs[shift] = (tally, expected_tally(shifted, size))
        simulated, expected = runs[plan.age_shift]
        summary = outputs.summary(plan, size, simulated)
        return Output(
            summary=summary | {name: round(summary[name]) for name in outputs.COUNTS} | outputs.input_totals(plan),
            expected=outputs.summary(plan, size, expected),
            tables=outputs.tables(plan, size, simulated, expected)
            | {"age_shifts": outputs.age_shift_table(plan, runs)},
            line_list=partial(observer.line_list, cohorts[plan.age_shift]),
        )
