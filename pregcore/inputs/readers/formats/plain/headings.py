"""FORWARD"""

from pregcore.inputs.files.formats.plain.preview import (
    NO_COLUMN,  # noqa: F401
    ROLES,  # noqa: F401
)
