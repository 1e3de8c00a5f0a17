"""FORWARD"""

from dashboard.charts.input_bars import input_plot as figure_picture  # noqa: F401
