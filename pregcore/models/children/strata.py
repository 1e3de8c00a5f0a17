"""FORWARD"""

from pregcore.models.children.tables import child_strata  # noqa: F401
