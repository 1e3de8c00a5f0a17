"""FORWARD"""

from dashboard.charts.overlays import map_overlay  # noqa: F401
