"""FORWARD"""

from pregcore.results.upgrades import *  # noqa: F401
