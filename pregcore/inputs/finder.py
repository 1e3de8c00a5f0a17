"""FORWARD"""

from pregcore.inputs.borrowing import borrow  # noqa: F401
