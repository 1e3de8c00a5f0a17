"""FORWARD"""

from pregcore.inputs.files.reading import UnknownHeader  # noqa: F401
