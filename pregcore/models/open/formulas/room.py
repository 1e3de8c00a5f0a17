"""FORWARD"""

from pregcore.models.open.formulas import require_feasible_rates as require_room  # noqa: F401
