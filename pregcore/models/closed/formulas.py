"""A closed cohort's expected tally, for one run or a batch, from formulas that share no code with the sampler."""

import numpy as np

from pregcore.inputs.figures.birth_table import birth_table
from pregcore.inputs.values import Values
from pregcore.models.closed.settings import ClosedSettings
from pregcore.models.closed.tally import AGE_SHIFTS, ClosedTally, Nation, Overall
from pregcore.models.pregnancy.definitions import FULL, PARTIAL, AgeShift, Outcome, Sex
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, pregnancy_ends
from pregcore.models.run_axis import lined_up
from pregcore.units import AGE_STARTS, GROUP_YEARS, YEARS_PER_WEEK, Floats

_TERMS = [FULL, FULL, PARTIAL]  # by Outcome


class ExpectedCohort:
    """The pregnancies that a closed cohort is expected to have."""

    def __init__(self, settings: ClosedSettings, values: Values) -> None:
        self._values, self._ends = values, pregnancy_ends(settings, values)
        self._age_shift = AgeShift[settings.age_shift.upper()]
        national = self._ends.women[0] * self._ends.rates[:, 0]
        self._by_group = national * (settings.size / national.sum(axis=(0, 1)))  # by Outcome and sampled age group
        self.nation = Nation(national.swapaxes(0, 1), self._ends.mean_shift_weeks)

    def overall(self) -> Overall:
        outcomes, sexes, grid = self._by_group.sum(axis=1), self._ends.sexes, self._ends.grid
        mean_weeks, live_births = self._ends.mean_of(MIDDAY_WEEKS)[_TERMS], outcomes[Outcome.LIVE_BIRTH]
        sampled_ages = (AGE_STARTS + GROUP_YEARS / 2) @ self._by_group.sum(axis=0)
        age_sum = sampled_ages + (outcomes * self._older_by(self._age_shift, mean_weeks)).sum(axis=0)
        grams = (sexes * (birth_table(self._values) @ grid.grams_start).T).sum(axis=0) + grid.band_grams / 2
        totals = np.array([age_sum, live_births * sexes[Sex.MALE], live_births * grams])
        return Overall(outcomes, (outcomes * mean_weeks).sum(axis=0), totals)

    def tally(self) -> ClosedTally:
        sampled = np.repeat(self._by_group, GROUP_YEARS, axis=1) / GROUP_YEARS  # by Outcome and year of age
        durations, overall = self._ends.by_day, self.overall()  # by term and day of gestation
        weeks = lined_up(MIDDAY_WEEKS, durations[FULL])
        older_by = np.array(np.broadcast_arrays(*(self._older_by(shift, weeks) for shift in AGE_SHIFTS)))
        at_end = _aged(sampled, durations, older_by)
        (weeks_pregnant,) = _aged(sampled, durations * weeks, older_by[self._age_shift, None])
        return ClosedTally(
            outcomes=_by_group(at_end[self._age_shift]).swapaxes(0, 1),
            weeks_pregnant=_by_group(weeks_pregnant).sum(axis=0),
            ends=overall.outcomes[:, None] * durations[_TERMS, : 7 * self._ends.grid.longest_weeks],
            ages_at_end=at_end.sum(axis=1),
            totals=overall.totals,
        )

    def _older_by(self, age_shift: AgeShift, weeks: Floats) -> Floats:
        """The years by which a woman is older than her sampled age, at the end of a pregnancy of so many weeks."""
        if age_shift is AgeShift.EXACT:
            return 0 * weeks
        return (weeks - self.nation.age_shift_weeks if age_shift is AgeShift.MEAN else weeks) * YEARS_PER_WEEK


def _aged(by_age: Floats, weights: Floats, years: Floats) -> Floats:
    """Counts by shift, Outcome and year of age, after the women who end on each day of gestation have aged by `years`.

    `weights` are by term and day, and `years` by shift and day. Ages are even within a year, so ageing by a fraction of
    a year moves that fraction of the women into the next.
    """
    up, down = np.einsum("td...,usd...->ust...", weights, np.maximum([years, -years], 0))[:, :, _TERMS, None]
    moved = by_age * (weights.sum(axis=1)[_TERMS, None] - up - down)
    moved[:, :, 1:] += by_age[:, :-1] * up
    moved[:, :, :-1] += by_age[:, 1:] * down
    return moved


def _by_group(by_year: Floats) -> Floats:
    return by_year.reshape(len(by_year), -1, GROUP_YEARS, *by_year.shape[2:]).sum(axis=2)
