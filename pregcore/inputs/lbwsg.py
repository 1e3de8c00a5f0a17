"""FORWARD"""

from pregcore.inputs.measures.lbwsg import (
    BAND_GRAMS,  # noqa: F401
    CATEGORIES,  # noqa: F401
    GRAMS_START,  # noqa: F401
    WEEKS_END,  # noqa: F401
    WEEKS_START,  # noqa: F401
)
