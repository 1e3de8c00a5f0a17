"""FORWARD"""

from dashboard.views.headlines import Indicator  # noqa: F401
from dashboard.views.view import (
    indicator_named,  # noqa: F401
    indicators,  # noqa: F401
)
