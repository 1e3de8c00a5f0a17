"""FORWARD"""

from pregcore.models.maternal.formulas.hemoglobin import share_below  # noqa: F401
