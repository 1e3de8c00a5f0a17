"""FORWARD"""

from pregcore.models.base import Output  # noqa: F401
from pregcore.models.settings import Needs  # noqa: F401
