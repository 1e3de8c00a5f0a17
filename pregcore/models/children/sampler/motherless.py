"""FORWARD"""

from pregcore.models.children.sampler import births_by_class  # noqa: F401
from pregcore.models.children.sampler.line_lists import birth_list  # noqa: F401
