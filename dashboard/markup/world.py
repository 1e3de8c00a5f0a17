"""FORWARD"""

from dashboard.markup.rendering import world_layout as layout  # noqa: F401
from dashboard.markup.rendering import world_macros as markup  # noqa: F401
from dashboard.markup.rendering import world_parts  # noqa: F401
