"""FORWARD"""

from pregcore.models.maternal.sampler import discount_factors  # noqa: F401
