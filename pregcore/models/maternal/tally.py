"""What is added up about the five scenarios."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.models.maternal.definitions import SCENARIOS, Category, Regimen
from pregcore.models.pregnancy.definitions import Sex, State
from pregcore.units import AGE_GROUPS, Floats

LEVEL_STEP, LEVEL_BINS = 5, 40  # g/L, from 0


class Time(IntEnum):
    """Person-years. The first four are by Anemia."""

    NOT_ANEMIC = 0
    MILD = 1
    MODERATE = 2
    SEVERE = 3
    TIMES_LEVEL = 4
    TIMES_LEVEL_SQUARED = 5
    WITH_DISORDER = 6


class Count(IntEnum):
    """The first four are by Regimen."""

    NO_REGIMEN = 0
    IFA = 1
    MMS = 2
    BEP = 3
    ANTENATAL_IV = 4
    POSTPARTUM_IV = 5
    LIVE_BIRTHS = 6
    STILLBIRTHS = 7
    OTHER_OUTCOMES = 8
    MATERNAL_DEATHS = 9
    MATERNAL_YLLS = 10
    NON_FATAL_DISORDERS = 11
    MODERATE_HEMORRHAGE = 12
    SEVERE_HEMORRHAGE = 13
    CASES_LOST_TO_CAP = 14
    DEPRESSION_CASES = 15
    OTHER_DEATHS = 16
    OTHER_YLLS = 17


class Tally(NamedTuple):
    time: Floats  # by scenario, year, age group, State and Time
    counts: Floats  # by scenario, year, age group and Count
    levels: Floats  # person-years in the last 12 months, by scenario, pregnant or postpartum, and hemoglobin bin
    last_anemia: Floats  # likewise, by Anemia
    newborns: Floats  # by scenario, year, Sex, Category, Regimen and antenatal IV


def empty_tally(years: float) -> Tally:
    strata = (SCENARIOS, math.ceil(years), AGE_GROUPS)
    return Tally(
        time=np.zeros((*strata, len(State), len(Time))),
        counts=np.zeros((*strata, len(Count))),
        levels=np.zeros((SCENARIOS, 2, LEVEL_BINS)),
        last_anemia=np.zeros((SCENARIOS, 2, Time.SEVERE + 1)),
        newborns=np.zeros((*strata[:2], len(Sex), len(Category), len(Regimen), 2)),
    )
