"""FORWARD"""

from pregcore.inputs.built_in.disputes import INDICATORS  # noqa: F401
