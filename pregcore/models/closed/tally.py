"""What is added up about a closed cohort, by the sampler and by the formulas alike."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.models.pregnancy.definitions import AgeShift, Outcome
from pregcore.units import AGE_GROUPS, OLDEST, YOUNGEST, Floats

AGE_SHIFTS = (AgeShift.NONE, AgeShift.MEAN, AgeShift.EXACT)  # those that a closed cohort offers


class Total(IntEnum):
    """Sums over the whole cohort."""

    AGE_AT_END = 0
    MALE_LIVE_BIRTHS = 1
    LIVE_BIRTH_GRAMS = 2


class Overall(NamedTuple):
    """The sums over all ages and weeks, which are all that the summary needs."""

    outcomes: Floats  # by Outcome
    weeks_pregnant: Floats
    totals: Floats  # by Total


class ClosedTally(NamedTuple):
    outcomes: Floats  # by age group at the end of pregnancy, and Outcome
    weeks_pregnant: Floats  # by the same age group
    ends: Floats  # of pregnancies, by Outcome and day of gestation, up to the longest in the table of births
    ages_at_end: Floats  # women, by AgeShift and year of age from 5
    totals: Floats  # by Total

    @property
    def longest_weeks(self) -> int:
        return self.ends.shape[1] // 7

    @property
    def overall(self) -> Overall:
        return Overall(self.outcomes.sum(axis=0), self.weeks_pregnant.sum(axis=0), self.totals)


class Nation(NamedTuple):
    """The location that the cohort stands for."""

    ends: Floats  # of pregnancies in a year, by age group and Outcome
    age_shift_weeks: Floats | float


def empty_tally(longest_weeks: int) -> ClosedTally:
    return ClosedTally(
        outcomes=np.zeros((AGE_GROUPS, len(Outcome))),
        weeks_pregnant=np.zeros(AGE_GROUPS),
        ends=np.zeros((len(Outcome), 7 * longest_weeks)),
        ages_at_end=np.zeros((len(AGE_SHIFTS), OLDEST - YOUNGEST)),
        totals=np.zeros(len(Total)),
    )
