"""FORWARD"""

from dashboard.views.checks import OUTSIDE_RULE as RULE  # noqa: F401
from dashboard.views.checks import outside_sentence as sentence  # noqa: F401
from dashboard.views.checks import outside_tables as by_group  # noqa: F401
