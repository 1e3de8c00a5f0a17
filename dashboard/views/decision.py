"""FORWARD"""

from dashboard.views.iron_answer import key_tables  # noqa: F401
