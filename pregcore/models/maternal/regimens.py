"""FORWARD"""

from pregcore.models.maternal.tables import (
    GIVEN,  # noqa: F401
    REGIMEN_KEY,  # noqa: F401
    births,  # noqa: F401
    per_100000,  # noqa: F401
    regimen_tables,  # noqa: F401
)
