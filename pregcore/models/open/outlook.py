"""FORWARD"""

from pregcore.models.open.tables.projection import INDICATORS  # noqa: F401
