"""FORWARD"""

from pregcore.engine.compiling import (
    collect_rows,  # noqa: F401
    put_row,  # noqa: F401
)
