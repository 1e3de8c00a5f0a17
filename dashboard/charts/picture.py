"""FORWARD"""

from dashboard.charts.plot import Axis  # noqa: F401
from dashboard.charts.plot import Plot as Picture  # noqa: F401
