"""The open cohort by simulation."""

import pandas as pd

from pregcore.engine.blocks import Progress, part_of
from pregcore.inputs.location import Values
from pregcore.models.open.sampler.cohort import national_scale, open_cohort
from pregcore.models.open.sampler.observer import list_cohort, tally_cohort
from pregcore.models.open.tally import AgeShift, Totals, age_shifts
from pregcore.models.pregnancy.sampler.rates import multiplied_rates
from pregcore.settings import Settings


def simulate(settings: Settings, values: Values, progress: Progress) -> Totals:
    rates, shifts, tallies = multiplied_rates(settings, values), age_shifts(settings), {}
    for index, shift in enumerate(shifts):
        cohort = open_cohort(settings, rates, values["female_mortality"], shift)
        tallies[shift] = tally_cohort(cohort, settings.size, part_of(progress, index, len(shifts)))
    return Totals(tallies, national_scale(settings, values), rates.women, rates.asfr, guides={})


def line_list(settings: Settings, values: Values, size: int) -> pd.DataFrame:
    rates, shift = multiplied_rates(settings, values), AgeShift[settings.age_shift.upper()]
    return list_cohort(open_cohort(settings, rates, values["female_mortality"], shift), size)
