"""FORWARD"""

from pregcore.inputs.figures.draws import (
    drawn,  # noqa: F401
    drawn_together,  # noqa: F401
)
