"""FORWARD"""

from pregcore.models.maternal.formulas import (
    add_burden,  # noqa: F401
    life_left,  # noqa: F401
    life_lost,  # noqa: F401
    present_values,  # noqa: F401
)
