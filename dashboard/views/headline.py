"""FORWARD"""

from dashboard.views.headlines import Headline  # noqa: F401
