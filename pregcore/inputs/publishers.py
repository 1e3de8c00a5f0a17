"""FORWARD"""

from pregcore.inputs.files.downloads import (
    Fetched,  # noqa: F401
    download_inputs,  # noqa: F401
    fetch,  # noqa: F401
)
from pregcore.inputs.files.downloads.installation import is_allowed  # noqa: F401
