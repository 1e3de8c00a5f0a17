"""FORWARD"""

from pregcore.models.meanings import ABOUT_COMPANIONS as COMPANIONS  # noqa: F401
from pregcore.models.meanings import ABOUT_COUNTS as COUNTS  # noqa: F401
from pregcore.models.meanings import results_text  # noqa: F401
