"""FORWARD"""

from pregcore.inputs.files.formats.plain.layout import layout_of  # noqa: F401
