"""FORWARD"""

from pregcore.models.maternal.formulas import present_values  # noqa: F401
