"""FORWARD"""

from pregcore.inputs.files.template import (
    TYPED,  # noqa: F401
    edit,  # noqa: F401
    edits_file,  # noqa: F401
    no_edits,  # noqa: F401
    template_bytes,  # noqa: F401
)
from pregcore.inputs.listing import (
    figures_of,  # noqa: F401
    single_locations,  # noqa: F401
    template,  # noqa: F401
)
