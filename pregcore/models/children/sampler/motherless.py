"""FORWARD"""

from pregcore.models.children.sampler import births_by_class  # noqa: F401
