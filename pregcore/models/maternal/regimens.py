"""FORWARD"""

from pregcore.models.maternal.tables import regimen_tables  # noqa: F401
