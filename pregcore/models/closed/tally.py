"""What is added up about a closed cohort, by the sampler and by the formulas alike."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.models.pregnancy.definitions import LONGEST_WEEKS, Outcome
from pregcore.units import AGE_GROUPS, OLDEST, YOUNGEST, Floats

LONGEST_DAYS = 7 * LONGEST_WEEKS


class AgeShift(IntEnum):
    NONE = 0
    MEAN = 1
    EXACT = 2


class Total(IntEnum):
    AGE_AT_END = 0
    MALE_LIVE_BIRTHS = 1
    LIVE_BIRTH_GRAMS = 2


class Tally(NamedTuple):
    outcomes: Floats  # by age group at the end of pregnancy, and outcome
    weeks_pregnant: Floats  # by the same age group
    ends: Floats  # by outcome and day of gestation
    ages_at_end: Floats  # by age shift and year of age from 5
    totals: Floats  # by Total


class Nation(NamedTuple):
    """The location that the cohort stands for."""

    ends: Floats  # of pregnancies in a year, by age group and outcome
    age_shift_weeks: float


def empty_tally() -> Tally:
    return Tally(
        outcomes=np.zeros((AGE_GROUPS, len(Outcome))),
        weeks_pregnant=np.zeros(AGE_GROUPS),
        ends=np.zeros((len(Outcome), LONGEST_DAYS)),
        ages_at_end=np.zeros((len(AgeShift), OLDEST - YOUNGEST)),
        totals=np.zeros(len(Total)),
    )
