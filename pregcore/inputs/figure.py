"""FORWARD"""

from pregcore.inputs.figures.figure import (
    Figure,  # noqa: F401
    Status,  # noqa: F401
    weakest,  # noqa: F401
)
from pregcore.inputs.figures.source import MOVED  # noqa: F401
