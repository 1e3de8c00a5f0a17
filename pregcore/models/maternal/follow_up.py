"""FORWARD"""

from pregcore.models.maternal.tables import (
    added,  # noqa: F401
    averted,  # noqa: F401
    with_follow_up,  # noqa: F401
)
