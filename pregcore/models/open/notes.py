"""FORWARD"""

from pregcore.models.open.tables.notes import (
    NO_GIRLS,  # noqa: F401
    about_chance,  # noqa: F401
    about_region,  # noqa: F401
    notes,  # noqa: F401
    pace,  # noqa: F401
    runs_out_of_girls,  # noqa: F401
    what_it_takes,  # noqa: F401
)
