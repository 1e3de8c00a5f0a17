"""FORWARD"""

from pregcore.models.maternal.sampler import (
    add_burden,  # noqa: F401
    discount_factors,  # noqa: F401
    years_of_life_lost,  # noqa: F401
)
