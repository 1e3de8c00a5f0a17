"""FORWARD"""

from pregcore.inputs.figures.conversions import (
    birth_shares,  # noqa: F401
    raked,  # noqa: F401
)
