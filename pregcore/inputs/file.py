"""FORWARD"""

from pregcore.inputs.figures.periods import (
    BUILT_IN_YEAR,  # noqa: F401
    YEARS,  # noqa: F401
)
from pregcore.inputs.files.input_file import (
    OPTIONS,  # noqa: F401
    InputFile,  # noqa: F401
)
