"""FORWARD"""

from pregcore.inputs.figures.periods import Period  # noqa: F401
