"""The open cohort by simulation.

`cohort` and `conception` lay out the rates, `woman` and `life` follow one woman, and `observer` adds her up.
"""

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress, part_of
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import by_year
from pregcore.models.calendar import during_run, row_count, years_to_target
from pregcore.models.open.sampler.cohort import Cohort, national_scale, open_cohort
from pregcore.models.open.sampler.observer import count_outcomes, list_cohort, tally_cohort
from pregcore.models.open.tally import AgeShift, Tally, Totals, age_shifts, chosen_shift, returns_input
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.sampler.rates import yearly_rates
from pregcore.settings import Settings
from pregcore.units import Floats


def simulate(settings: Settings, values: Values, progress: Progress) -> Totals:
    shifts, has_target = age_shifts(settings), bool(years_to_target(settings))
    parts = (part_of(progress, index, len(shifts) + has_target) for index in range(len(shifts) + has_target))
    tallies = {shift: tally_cohort(_cohort(settings, values, shift), settings.size, next(parts)) for shift in shifts}
    trend = _on_trend(settings, values, tallies[chosen_shift(settings)], next(parts)) if has_target else None
    by_row = np.array([(each.women, each.asfr) for each in yearly_rates(settings, values)])
    women, asfr = during_run(settings, by_row).swapaxes(0, 1)
    return Totals(tallies, national_scale(settings, values), women, asfr, trend, guides={})


def line_list(settings: Settings, values: Values, size: int) -> pd.DataFrame:
    return list_cohort(_cohort(settings, values, chosen_shift(settings)), size)


def _cohort(settings: Settings, values: Values, shift: AgeShift, on_trend: bool = False) -> Cohort:
    return open_cohort(settings, values, by_year(values, "female_mortality", row_count(settings)), shift, on_trend)


def _on_trend(settings: Settings, values: Values, own: Tally, progress: Progress) -> Floats:
    """The outcomes of the same women without the target, by year, age group and Outcome.

    Where the target leaves a rate alone, any difference from their `own` count would be chance, so that count is used.
    """
    outcomes = count_outcomes(_cohort(settings, values, chosen_shift(settings), on_trend=True), settings.size, progress)
    same_rate = _outcome_rates(settings, values, on_trend=False) == _outcome_rates(settings, values, on_trend=True)
    alike = during_run(settings, same_rate).swapaxes(1, 2) & returns_input(settings)
    return np.where(alike, own.events[..., : len(Outcome)], outcomes)


def _outcome_rates(settings: Settings, values: Values, on_trend: bool) -> Floats:
    """By row, Outcome and age group."""
    years = yearly_rates(settings, values, on_trend)
    return np.array([[each.asfr, each.asfr * each.sbr, each.partial_term] for each in years])
