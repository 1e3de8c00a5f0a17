"""Who gets which iron, in each scenario and on each date."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.units import YEARS_PER_WEEK, Floats

START_YEAR = 2022
UPTAKE = {"immediate": np.array([1.0]), "gradual": np.array([0, 0.1, 0.47, 0.87, 1])}  # yearly from scale-up

# In years: since conception, and for the last since delivery.
ORAL_DECISION, ORAL_ONSET, IV_DECISION, IV_ONSET, POSTPARTUM_ONSET = (
    weeks * YEARS_PER_WEEK for weeks in (6, 8, 13, 15, 2)
)


class Scenario(IntEnum):
    BASELINE = 0
    ORAL = 1
    ANTENATAL = 2
    POSTPARTUM = 3
    BOTH = 4


SCENARIOS = len(Scenario)


class Regimen(IntEnum):
    NONE = 0
    IFA = 1  # iron and folic acid
    MMS = 2  # multiple micronutrients
    BEP = 3  # balanced energy and protein


class Programme(NamedTuple):
    ifa_coverage: float  # c0
    antenatal_coverage: float  # T × ANC
    postpartum_coverage: float  # T × SBA
    keep_ifa: bool
    scale_up_years: float
    uptake: Floats
    oral_effect: float
    iv_effect: float
    iv_spread: float  # SD ÷ mean
    iv_threshold: float


@compiled
def uptake(programme: Programme, scenario: int, time: float) -> float:
    """How far a scenario has moved from baseline coverage to its own."""
    since, last = time - programme.scale_up_years, len(programme.uptake) - 1
    if scenario == Scenario.BASELINE or since < 0:
        return 0.0
    if since >= last:
        return programme.uptake[last]
    year = int(since)
    return programme.uptake[year] + (since - year) * (programme.uptake[year + 1] - programme.uptake[year])


@compiled
def oral_regimen(programme: Programme, scenario: int, time: float, rank: float, low_bmi: bool) -> int:
    moved = uptake(programme, scenario, time)
    ifa = (1 - moved) * programme.ifa_coverage
    if rank < ifa:
        return Regimen.IFA.value
    if rank < ifa + moved * programme.antenatal_coverage:
        return Regimen.BEP.value if low_bmi else Regimen.MMS.value
    return Regimen.IFA.value if programme.keep_ifa and rank < programme.ifa_coverage else Regimen.NONE.value


@compiled
def gets_antenatal_iv(programme: Programme, scenario: int, time: float, rank: float, level: float) -> bool:
    offered = scenario in (Scenario.ANTENATAL.value, Scenario.BOTH.value) and level < programme.iv_threshold
    return offered and rank < uptake(programme, scenario, time) * programme.antenatal_coverage


@compiled
def gets_postpartum_iv(programme: Programme, scenario: int, time: float, rank: float, level: float) -> bool:
    offered = scenario >= Scenario.POSTPARTUM and level < programme.iv_threshold
    return offered and rank < uptake(programme, scenario, time) * programme.postpartum_coverage
