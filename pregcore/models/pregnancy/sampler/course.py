"""FORWARD"""

from pregcore.models.pregnancy.sampler import (
    BirthOdds,  # noqa: F401
    birth_odds,  # noqa: F401
    new_pregnancy,  # noqa: F401
)
