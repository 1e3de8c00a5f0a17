"""FORWARD"""

from pregcore.models.pregnancy.multipliers import (
    ADOLESCENTS,  # noqa: F401
    multipliers,  # noqa: F401
)
from pregcore.models.pregnancy.settings import (
    FOR_ADOLESCENTS,  # noqa: F401
    REPLACES,  # noqa: F401
    TARGETS,  # noqa: F401
    targets_of,  # noqa: F401
)
