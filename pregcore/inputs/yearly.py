"""FORWARD"""

from pregcore.inputs.values import (
    BY_YEAR,  # noqa: F401
    FOLLOWED,  # noqa: F401
    IN_THE_PAST,  # noqa: F401
    REMEMBERED,  # noqa: F401
    UN_BIRTHS,  # noqa: F401
    by_year,  # noqa: F401
    each_year,  # noqa: F401
    in_the_past,  # noqa: F401
)
