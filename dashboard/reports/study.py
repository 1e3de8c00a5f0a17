"""FORWARD"""

from dashboard.reports.document import write_study_report as write_report  # noqa: F401
