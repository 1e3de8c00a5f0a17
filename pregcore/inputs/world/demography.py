"""FORWARD"""

from pregcore.inputs.built_in.demography import (
    demography,  # noqa: F401
    row_of,  # noqa: F401
)
from pregcore.inputs.figures.periods import (
    FIRST_YEAR,  # noqa: F401
    LAST_ESTIMATE,  # noqa: F401
    LAST_YEAR,  # noqa: F401
)
