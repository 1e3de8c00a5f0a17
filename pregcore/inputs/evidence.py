"""FORWARD"""

from pregcore.inputs.figures.evidence import (
    PREFIX,  # noqa: F401
    Evidence,  # noqa: F401
)
from pregcore.inputs.figures.source import (
    ASSUMED_INTERVAL,  # noqa: F401
    USERS_OWN,  # noqa: F401
    has_assumed_interval,  # noqa: F401
)
