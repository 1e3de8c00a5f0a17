"""The arrays that the sampler and the formulas each fill in for every scenario.

The *periods* are each year of the run, and then the *follow-up*: the months after the run in which pregnancies that
have had care are followed to six weeks after their end.
"""

import math
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from pregcore.models.maternal.definitions import SCENARIOS, Anemia, Category, Hemorrhage, Regimen
from pregcore.models.pregnancy.definitions import Outcome, Sex, State
from pregcore.units import AGE_GROUPS, Floats

LEVEL_STEP, LEVEL_BINS = 5, 40  # bins of hemoglobin in g/L, from 0
UNFINISHED = len(Outcome)  # a pregnancy cut short by its mother's death from another cause
STRATA = (len(Regimen), 2, 2, len(Hemorrhage), 2)  # regimen, antenatal IV, postpartum IV, hemorrhage and low BMI


class Time(IntEnum):
    """Sums over person-time. The first four are person-years by Anemia. YLLs and YLDs are discounted."""

    NOT_ANEMIC = 0
    MILD = 1
    MODERATE = 2
    SEVERE = 3
    TIMES_LEVEL = 4  # person-years times hemoglobin
    TIMES_LEVEL_SQUARED = 5
    WITH_DISORDER = 6
    OTHER_DEATHS = 7
    OTHER_YLLS = 8
    ANEMIA_YLDS = 9


class Count(IntEnum):
    """Events. The first four are courses begun, by Regimen. YLLs and YLDs are discounted."""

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
    DISORDER_YLDS = 16
    DEPRESSION_YLDS = 17
    CONCEPTIONS = 18  # this and the next two are tallied only for the strata
    TO_POSTPARTUM = 19
    TO_NOT_PREGNANT = 20
    HEMOGLOBIN_TESTS = 21  # of all whom IV iron reaches, to find the eligible


class MaternalTally(NamedTuple):
    """`courses` counts half a course as a half. `levels` and `last_anemia` are person-years in the last 12 months."""

    time: Floats  # [scenario, period, age group, stratum, State, Time]
    counts: Floats  # [scenario, period, age group, stratum, Count]
    courses: Floats  # [scenario, period, Regimen]
    doses: Floats  # [scenario, antenatal or postpartum, Outcome or UNFINISHED]
    levels: Floats  # [scenario, pregnant or postpartum, hemoglobin bin]
    last_anemia: Floats  # [scenario, pregnant or postpartum, Anemia]
    newborns: Floats  # live births: [scenario, period, Sex, Category, Regimen, antenatal IV]

    def as_batch(self) -> Self:
        """With a last axis of runs, as the formulas give it and the tables take it."""
        return type(self)(*(each[..., None] for each in self))

    @property
    def newborns_by_run(self) -> Floats:
        """A batch's, as the children's tables take them: [run × scenario, period, *class]."""
        return np.moveaxis(self.newborns, -1, 0).reshape(-1, *self.newborns.shape[1:-1])


def empty_tally(years: float, stratified: bool = False) -> MaternalTally:
    """Unless `stratified`, there is one stratum."""
    periods = (SCENARIOS, math.ceil(years) + 1)
    cells = (*periods, AGE_GROUPS, math.prod(STRATA) if stratified else 1)
    return MaternalTally(
        time=np.zeros((*cells, len(State), len(Time))),
        counts=np.zeros((*cells, len(Count))),
        courses=np.zeros((*periods, len(Regimen))),
        doses=np.zeros((SCENARIOS, 2, UNFINISHED + 1)),
        levels=np.zeros((SCENARIOS, 2, LEVEL_BINS)),
        last_anemia=np.zeros((SCENARIOS, 2, len(Anemia))),
        newborns=np.zeros((*periods, len(Sex), len(Category), len(Regimen), 2)),
    )
