"""FORWARD"""

from pregcore.models.open.tables.projection import (
    AVERTED,  # noqa: F401
    TREND,  # noqa: F401
    projected,  # noqa: F401
)
