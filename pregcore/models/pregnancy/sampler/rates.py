"""FORWARD"""

from pregcore.models.pregnancy.sampler import (
    at_all_ages,  # noqa: F401
    pregnancy_rates,  # noqa: F401
    row_at,  # noqa: F401
    yearly_rates,  # noqa: F401
)
