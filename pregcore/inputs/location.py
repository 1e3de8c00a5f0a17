"""FORWARD"""

from pregcore.inputs.measures.measure import lower_first  # noqa: F401
from pregcore.inputs.run_inputs import (
    WARNING,  # noqa: F401
    Inputs,  # noqa: F401
)
