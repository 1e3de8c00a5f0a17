"""FORWARD"""

from pregcore.models.iron.settings import LOCAL_THRESHOLDS  # noqa: F401
