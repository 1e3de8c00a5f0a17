"""FORWARD"""

from pregcore.decisions.frontier import ON_FRONTIER  # noqa: F401
