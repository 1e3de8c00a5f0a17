"""FORWARD"""

from pregcore.checks.verdicts import *  # noqa: F401
