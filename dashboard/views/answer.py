"""FORWARD"""

from dashboard.views.iron_answer import answer  # noqa: F401
