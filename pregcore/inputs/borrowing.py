"""FORWARD"""

from pregcore.inputs.measures.fallbacks import LMC  # noqa: F401
