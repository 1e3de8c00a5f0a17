"""FORWARD"""

from pregcore.inputs.files.input_file import (
    BUILT_IN_YEAR,  # noqa: F401
    OPTIONS,  # noqa: F401
    YEARS,  # noqa: F401
    InputFile,  # noqa: F401
)
