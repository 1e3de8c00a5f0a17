"""FORWARD"""

from pregcore.inputs.figures.table import (
    figure_rows,  # noqa: F401
    sources,  # noqa: F401
    tidy_table,  # noqa: F401
)
