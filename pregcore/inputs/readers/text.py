"""FORWARD"""

from pregcore.inputs.files.text import (
    LONGEST_ROW,  # noqa: F401
    decoded,  # noqa: F401
)
