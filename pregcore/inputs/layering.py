"""FORWARD"""

from pregcore.inputs.resolve import (
    as_given,  # noqa: F401
    catalogue_of,  # noqa: F401
    datasets_of,  # noqa: F401
    read_inputs,  # noqa: F401
    read_once,  # noqa: F401
    with_their_past,  # noqa: F401
)
