"""FORWARD"""

from dashboard.charts.temporary import step_of  # noqa: F401
from dashboard.views.caveats import (
    INFLUENCE,  # noqa: F401
    terms,  # noqa: F401
)
from dashboard.views.caveats import influence_key as variant  # noqa: F401
from dashboard.views.caveats import input_quality as basis  # noqa: F401
