"""FORWARD"""

from pregcore.inputs.listing import any_figure  # noqa: F401
