"""FORWARD"""

from pregcore.inputs.figures.figure import (
    MOVED,  # noqa: F401
    Figure,  # noqa: F401
    Status,  # noqa: F401
    weakest,  # noqa: F401
)
