"""FORWARD"""

from dashboard.charts.map_drawing import VIEW_BOX as FRAME  # noqa: F401
from dashboard.charts.map_drawing import ColorClasses as Classes  # noqa: F401
from dashboard.charts.map_drawing import outlines  # noqa: F401
