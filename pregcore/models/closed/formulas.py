"""A closed cohort's expected tally, from formulas that share no code with the sampler."""

import numpy as np

from pregcore.inputs.figures.birth_table import birth_table
from pregcore.inputs.values import Values
from pregcore.models.closed.settings import ClosedSettings
from pregcore.models.closed.tally import ClosedTally, Nation
from pregcore.models.pregnancy.definitions import FULL, PARTIAL, AgeShift, Outcome, Sex
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, pregnancy_ends
from pregcore.units import AGE_STARTS, GROUP_YEARS, YEARS_PER_WEEK, Floats


def calculate(settings: ClosedSettings, values: Values) -> tuple[ClosedTally, Nation]:
    yearly, age_shift = pregnancy_ends(settings, values), AgeShift[settings.age_shift.upper()]
    national = yearly.women[0] * yearly.rates[:, 0]
    by_group = national * (settings.size / national.sum())  # pregnancies, by Outcome and sampled age group
    sampled = np.repeat(by_group, GROUP_YEARS, axis=1) / GROUP_YEARS  # by Outcome and year of age
    grid, sexes = yearly.grid, yearly.sexes
    durations = yearly.by_day[[FULL, FULL, PARTIAL]]  # by Outcome and day of gestation
    ends = by_group.sum(axis=1, keepdims=True) * durations

    # How much older than her sampled age a woman is at the end, by AgeShift and day of gestation.
    older_by = np.array([MIDDAY_WEEKS, MIDDAY_WEEKS - yearly.mean_shift_weeks, 0 * MIDDAY_WEEKS]) * YEARS_PER_WEEK
    at_end = [_aged(sampled, durations, years) for years in older_by]
    weeks_pregnant = _aged(sampled, durations * MIDDAY_WEEKS, older_by[age_shift])

    live_births = by_group[Outcome.LIVE_BIRTH].sum()
    age_sum = by_group.sum(axis=0) @ (AGE_STARTS + GROUP_YEARS / 2) + ends.sum(axis=0) @ older_by[age_shift]
    grams = sexes @ birth_table(values) @ grid.grams_start + grid.band_grams / 2
    tally = ClosedTally(
        outcomes=_by_group(at_end[age_shift]).T,
        weeks_pregnant=_by_group(weeks_pregnant).sum(axis=0),
        ends=ends[:, : 7 * grid.longest_weeks],
        ages_at_end=np.sum(at_end, axis=1),
        totals=np.array([age_sum, live_births * sexes[Sex.MALE], live_births * grams]),
    )
    return tally, Nation(national.T, float(yearly.mean_shift_weeks))


def _aged(by_age: Floats, weights: Floats, years: Floats) -> Floats:
    """Counts by Outcome and year of age, after the women who end on each day of gestation have aged by `years`.

    `weights` are by Outcome and day. Ages are even within a year, so ageing by a fraction of a year moves that fraction
    of the women into the next.
    """
    up, down = (weights @ np.maximum(sign * years, 0)[:, None] for sign in (1, -1))
    moved = by_age * (weights.sum(axis=1, keepdims=True) - up - down)
    moved[:, 1:] += by_age[:, :-1] * up
    moved[:, :-1] += by_age[:, 1:] * down
    return moved


def _by_group(by_year: Floats) -> Floats:
    return by_year.reshape(len(by_year), -1, GROUP_YEARS).sum(axis=2)
