"""FORWARD"""

from pregcore.models.children.sampler import calibrated_model as childhoods  # noqa: F401
