"""FORWARD"""

from pregcore.models.open.sampler.cohort import (
    Woman,  # noqa: F401
    new_woman,  # noqa: F401
    stratum,  # noqa: F401
)
