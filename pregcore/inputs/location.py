"""FORWARD"""

from pregcore.inputs.run_inputs import (
    WARNING,  # noqa: F401
    Inputs,  # noqa: F401
    lower_first,  # noqa: F401
)
