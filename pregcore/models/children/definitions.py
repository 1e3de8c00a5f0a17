"""FORWARD"""

from pregcore.models.children.tally import (
    AGE_GROUPS,  # noqa: F401
    BAND_EDGES,  # noqa: F401
    BANDS,  # noqa: F401
    EDGES,  # noqa: F401
    FURTHEST_PULL_GRAMS,  # noqa: F401
    GRAM_NODES,  # noqa: F401
    GROUP_OF_BAND,  # noqa: F401
    HEAVY_EDGE,  # noqa: F401
    LIGHT_EDGE,  # noqa: F401
    LOW_GRAMS,  # noqa: F401
    NEAREST_CELL,  # noqa: F401
    QUARTERS,  # noqa: F401
    RISKS,  # noqa: F401
    TMREL_GRAMS,  # noqa: F401
    TMREL_WEEKS,  # noqa: F401
    WEEK_NODES,  # noqa: F401
    WEIGHT_BANDS,  # noqa: F401
    WEIGHT_BINS,  # noqa: F401
    Cause,  # noqa: F401
    Feeding,  # noqa: F401
    Quantity,  # noqa: F401
    Severity,  # noqa: F401
)
