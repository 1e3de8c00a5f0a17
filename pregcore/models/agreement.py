"""FORWARD"""

from pregcore.models.criteria import Figures, agreement  # noqa: F401
