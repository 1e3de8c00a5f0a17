"""FORWARD"""

from pregcore.models.maternal.formulas.hemoglobin import responses  # noqa: F401
