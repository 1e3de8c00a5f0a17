"""FORWARD"""

from pregcore.results.tables import difference  # noqa: F401
