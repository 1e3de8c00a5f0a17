"""FORWARD"""

from pregcore.models.open.formulas.renewal import changing_rates as calendar_of  # noqa: F401
from pregcore.models.open.formulas.renewal import monthly_conceptions  # noqa: F401
