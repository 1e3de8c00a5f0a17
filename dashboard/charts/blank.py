"""FORWARD"""

from dashboard.charts.blank_figures import blank_figures  # noqa: F401
