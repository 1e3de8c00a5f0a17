"""FORWARD"""

from pregcore.models.children.sampler import (
    childhoods,  # noqa: F401
    lives,  # noqa: F401
)
from pregcore.models.children.sampler.childhood import Childhoods  # noqa: F401
