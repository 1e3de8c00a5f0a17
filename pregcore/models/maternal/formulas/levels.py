"""FORWARD"""

from pregcore.models.maternal.formulas.hemoglobin import (
    Hemoglobin,  # noqa: F401
    Level,  # noqa: F401
    Mark,  # noqa: F401
    Slice,  # noqa: F401
    Untreated,  # noqa: F401
    Women,  # noqa: F401
    share_below,  # noqa: F401
)
