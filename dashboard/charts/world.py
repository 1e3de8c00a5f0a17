"""FORWARD"""

from dashboard.charts.world_map import VIEW_BOX as FRAME  # noqa: F401
from dashboard.charts.world_map import ColorClasses as Classes  # noqa: F401
from dashboard.charts.world_map import outlines  # noqa: F401
