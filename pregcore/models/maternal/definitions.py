"""The scenarios, terms, thresholds and dates of the maternal model. Its sampler and formulas both start here."""

from enum import IntEnum

import numpy as np

from pregcore.models.pregnancy.definitions import RECOVERY_YEARS
from pregcore.units import YEARS_PER_WEEK

# The share of the way to the target coverage, at the scale-up and at each year after it.
UPTAKE = {"immediate": np.array([1.0]), "gradual": np.array([0, 0.1, 0.47, 0.87, 1])}

# When each kind of iron is decided on, and begins to act: in years since conception, and for the last since delivery.
ORAL_DECISION, ORAL_ONSET, IV_DECISION, IV_ONSET, POSTPARTUM_ONSET = (
    weeks * YEARS_PER_WEEK for weeks in (6, 8, 13, 15, 2)
)

COURSE_YEARS = 40 * YEARS_PER_WEEK - ORAL_DECISION  # what an oral regimen's price pays for
# Care ends with the run. This long after it, every pregnancy that had care has ended, and one of 42 weeks is six weeks
# past its end.
FOLLOW_UP_YEARS = 42 * YEARS_PER_WEEK + RECOVERY_YEARS - ORAL_DECISION
ADULT_GROUP = 2  # the index of ages 15–19

# Hemoglobin, in g/L.
GAMMA_SHARE = 0.4  # the gamma's weight in the mixture; the rest is a mirrored Gumbel
FLOOR = 6.0  # no one is lower, although the Gumbel's tail goes below zero
TMREL = 120.0  # the theoretical minimum-risk exposure level: disorders are no rarer above this
SEVERE_LEVEL = 70.0  # hemorrhage and stillbirth are likelier below this
LOW_LEVEL = 100.0  # low BMI is likelier below this
DEPRESSION_LEVEL = 110.0  # depression is likelier below this

# Mild, moderate and severe anemia lie strictly below these.
UNDER_15_BOUNDS = (115.0, 110.0, 80.0)
ADULT_BOUNDS = (120.0, 110.0, 80.0)
PREGNANT_BOUNDS = (110.0, 100.0, 70.0)  # until six weeks after the end


class Scenario(IntEnum):
    """To add one, give it a member here and a row in SCALES_UP."""

    BASELINE = 0
    ORAL = 1
    ANTENATAL = 2
    POSTPARTUM = 3
    BOTH = 4


class Iron(IntEnum):
    """The kinds of care that a scenario can scale up."""

    ORAL = 0
    ANTENATAL_IV = 1
    POSTPARTUM_IV = 2


SCALES_UP = {  # all other care stays as it is today
    Scenario.BASELINE: (),
    Scenario.ORAL: (Iron.ORAL,),
    Scenario.ANTENATAL: (Iron.ORAL, Iron.ANTENATAL_IV),
    Scenario.POSTPARTUM: (Iron.ORAL, Iron.POSTPARTUM_IV),
    Scenario.BOTH: (Iron.ORAL, Iron.ANTENATAL_IV, Iron.POSTPARTUM_IV),
}
INCLUDES = np.array([[iron in SCALES_UP[scenario] for iron in Iron] for scenario in Scenario])  # [scenario, iron]
SCENARIOS = len(Scenario)


class Regimen(IntEnum):
    NONE = 0
    IFA = 1  # iron and folic acid
    MMS = 2  # multiple micronutrients
    BEP = 3  # balanced energy and protein


class Anemia(IntEnum):
    NONE = 0
    MILD = 1
    MODERATE = 2
    SEVERE = 3


ANEMIA_SEVERITIES = ("mild", "moderate", "severe")


class Category(IntEnum):
    """Whether a mother's BMI and untreated hemoglobin were low at conception."""

    NEITHER_LOW = 0
    LOW_HEMOGLOBIN = 1
    LOW_BMI = 2
    BOTH_LOW = 3


class Hemorrhage(IntEnum):
    NONE = 0
    MODERATE = 1
    SEVERE = 2
