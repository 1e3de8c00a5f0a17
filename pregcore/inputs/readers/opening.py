"""FORWARD"""

from pregcore.inputs.files.opening import (
    UNPACKING_ERRORS,  # noqa: F401
    UPLOAD_LIMIT,  # noqa: F401
)
