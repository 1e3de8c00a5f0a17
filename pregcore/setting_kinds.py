"""FORWARD"""

from pregcore.settings import (  # noqa: F401
    ByAge,
    Deadline,
    Draws,
    Files,
    FollowingNumber,
    FollowingSwitch,
    FollowingYear,
    Place,
    Year,
    unit_of,
)
