"""FORWARD"""

from pregcore.models.maternal.settings import (
    BIRTH_WEIGHT,  # noqa: F401
    EFFECTS,  # noqa: F401
    EVIDENCE_OF,  # noqa: F401
    FOLLOWERS,  # noqa: F401
    set_by_hand,  # noqa: F401
    usual,  # noqa: F401
)
