"""FORWARD"""

from dashboard.charts.time_series import trend_plot as trend_picture  # noqa: F401
