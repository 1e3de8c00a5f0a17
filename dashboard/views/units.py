"""FORWARD"""

from dashboard.views.view import (
    SHARES,  # noqa: F401
    setting_text,  # noqa: F401
)
from pregcore.models.pregnancy.real_units import (
    RealUnit,  # noqa: F401
    real_units,  # noqa: F401
)
