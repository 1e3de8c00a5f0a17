"""FORWARD"""

from pregcore.results.upgrades import defaults_of_first_release  # noqa: F401
