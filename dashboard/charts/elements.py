"""FORWARD"""

from dashboard.charts.overlays import overlay  # noqa: F401
