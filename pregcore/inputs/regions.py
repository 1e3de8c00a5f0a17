"""FORWARD"""

from pregcore.inputs.places.regions import (
    Region,  # noqa: F401
    aggregate,  # noqa: F401
    summed_regions,  # noqa: F401
)
