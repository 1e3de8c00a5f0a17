"""FORWARD"""

from pregcore.inputs.places.countries import (
    countries,  # noqa: F401
    groups,  # noqa: F401
)
