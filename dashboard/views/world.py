"""FORWARD"""

from dashboard.views.world_map import WorldMap as World  # noqa: F401
from dashboard.views.world_map import world_map_of as world_of  # noqa: F401
