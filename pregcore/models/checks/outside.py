"""FORWARD"""

from pregcore.checks.outside import DIFFERS, NEAR, PUBLISHERS, SIMULATIONS, TRIALS, comparisons  # noqa: F401
