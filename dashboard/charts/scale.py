"""From a cohort of women to the whole location."""

import numpy as np

from pregcore import Result
from pregcore.inputs.measures import MEASURES
from pregcore.models.pregnancy.definitions import ENTRY_AGES
from pregcore.units import AGE_GROUPS, AGE_STARTS, GROUP_YEARS

_WOMEN = "female_population"
_SIMULATED_SHARE = np.diff(np.clip([AGE_STARTS, AGE_STARTS + GROUP_YEARS], *ENTRY_AGES), axis=0)[0] / GROUP_YEARS


def national_scale(result: Result) -> float:
    """The real women that one simulated woman stands for."""
    inputs = result.inputs
    women = inputs["value"].to_numpy()[(inputs["measure"] == _WOMEN).to_numpy()][:AGE_GROUPS]  # then a region's members
    return float(women @ _SIMULATED_SHARE * MEASURES[_WOMEN].factor / result.settings["size"])
