"""FORWARD"""

from dashboard.markup.html_tables import (
    figures,  # noqa: F401
    of_text,  # noqa: F401
    settings,  # noqa: F401
    sources,  # noqa: F401
    table,  # noqa: F401
)
