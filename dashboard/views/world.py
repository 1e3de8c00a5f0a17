"""FORWARD"""

from dashboard.views.countries import WorldMap as World  # noqa: F401
from dashboard.views.countries import world_map_of as world_of  # noqa: F401
