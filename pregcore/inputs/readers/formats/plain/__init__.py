"""FORWARD"""

from pregcore.inputs.files.formats.plain import LABELS  # noqa: F401
