"""FORWARD"""

from pregcore.models.criteria import agreement  # noqa: F401
