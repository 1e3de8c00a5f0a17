"""The terms and fixed lengths that samplers and formulas both start from.

A pregnancy is *full term* if it ends in a live birth or a stillbirth, and *partial term*, or a *loss*, if it ends in an
abortion, miscarriage or ectopic pregnancy. *Recovery* is the six weeks after it ends, in which no one conceives.
"""

from enum import IntEnum

import numpy as np

from pregcore.inputs.measures.lbwsg import GRIDS
from pregcore.units import AGE_STARTS, GROUP_YEARS, YEARS_PER_WEEK

FULL, PARTIAL = 0, 1  # on an array's axis of terms

PARTIAL_TERM_WEEKS = (6.0, 24.0)
SHORTEST_FULL_TERM_WEEKS = 20.0  # GBD's 0–24-week cells would otherwise give births at conception
LONGEST_WEEKS = max(grid.longest_weeks for grid in GRIDS)  # with any table of births
RECOVERY_WEEKS = 6  # the maternal-disorders and postpartum states together
RECOVERY_YEARS = RECOVERY_WEEKS * YEARS_PER_WEEK

ENTRY_AGES, EXIT_AGE = (7, 55), 57  # of an open cohort
# The share of each age group that is within ENTRY_AGES.
ENTERING_SHARE = np.diff(np.clip([AGE_STARTS, AGE_STARTS + GROUP_YEARS], *ENTRY_AGES), axis=0)[0] / GROUP_YEARS


class Outcome(IntEnum):
    LIVE_BIRTH = 0
    STILLBIRTH = 1
    OTHER = 2


class State(IntEnum):
    """The documents' p, md, pp and np."""

    PREGNANT = 0
    MATERNAL_DISORDERS = 1
    POSTPARTUM = 2
    NOT_PREGNANT = 3


class Sex(IntEnum):
    FEMALE = 0
    MALE = 1


NO_SEX = -1


class AgeShift(IntEnum):
    """How to allow for rates being measured when pregnancy ends. Each model's setting age_shift explains them."""

    NONE = 0
    MEAN = 1
    EXACT = 2
    REVERSED = 3


def postpartum_days(step_days: int) -> int:
    """The documents' duration_pp = 42 days − duration_md."""
    return 7 * RECOVERY_WEEKS - step_days
