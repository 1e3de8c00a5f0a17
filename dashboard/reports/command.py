"""FORWARD"""

from dashboard.reports.commands import run_command  # noqa: F401
