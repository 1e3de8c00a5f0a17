"""FORWARD"""

from dashboard.markup.rendering import Parts  # noqa: F401
from dashboard.markup.rendering import RenderedResult as Sheet  # noqa: F401
from dashboard.markup.rendering import plot_html as plot  # noqa: F401
from dashboard.markup.rendering import render_result as sheet  # noqa: F401
from dashboard.markup.rendering import result_macros as results  # noqa: F401
