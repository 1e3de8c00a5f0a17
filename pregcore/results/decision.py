"""FORWARD"""

from pregcore.decisions.frontier import *  # noqa: F401
