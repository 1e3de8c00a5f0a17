"""FORWARD"""

from pregcore.checks.verdicts import FAIL, PASS, TOO_FEW  # noqa: F401
from pregcore.models.criteria import ROUNDING, Criterion, exact, if_defined, mean, rate, share  # noqa: F401
