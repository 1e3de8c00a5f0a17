"""FORWARD"""

from pregcore.inputs.files.dataset import (
    Dataset,  # noqa: F401
    Key,  # noqa: F401
)
