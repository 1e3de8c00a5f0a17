"""FORWARD"""

from pregcore.models.children.tally import LOW_GRAMS  # noqa: F401
