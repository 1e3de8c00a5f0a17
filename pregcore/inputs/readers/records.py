"""FORWARD"""

from pregcore.inputs.files.records import units_of  # noqa: F401
