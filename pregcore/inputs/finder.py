"""FORWARD"""

from pregcore.inputs.order_of_trust import borrow  # noqa: F401
