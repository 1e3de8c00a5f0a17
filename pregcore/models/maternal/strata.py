"""FORWARD"""

from pregcore.models.maternal.tables import (
    maternal_strata,  # noqa: F401
    period_key,  # noqa: F401
)
