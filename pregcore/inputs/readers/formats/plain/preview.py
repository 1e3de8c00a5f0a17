"""FORWARD"""

from pregcore.inputs.files.formats.plain.preview import Preview  # noqa: F401
