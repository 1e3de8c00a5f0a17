"""FORWARD"""

from dashboard.views.headlines import headline_plot as headline_picture  # noqa: F401
