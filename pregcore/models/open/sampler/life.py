"""FORWARD"""

from pregcore.models.open.sampler.cohort import (
    Episode,  # noqa: F401
    first_episode,  # noqa: F401
    next_episode,  # noqa: F401
)
