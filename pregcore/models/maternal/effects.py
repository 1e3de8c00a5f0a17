"""FORWARD"""

from pregcore.models.maternal.settings import EVIDENCE_OF, FOLLOWERS, set_by_hand, usual  # noqa: F401
