"""Empty figures. HoloViews renders each kind once; a copy of that is many times quicker to make."""

import threading
from functools import cache
from typing import Any

from bokeh.model import Model
from bokeh.themes import Theme
from holoviews.plotting.bokeh import BokehRenderer

from dashboard.charts.elements import element, framed
from dashboard.charts.marks import LAYERS, Axis, Columns, Marks
from dashboard.charts.palette import BLUE, INK

_RENDERING = threading.Lock()  # HoloViews keeps options in one global store


def blank_figure(log_x: bool, log_y: bool) -> Any:
    """A Bokeh plot with a renderer for each of LAYERS."""
    with _RENDERING:
        return _copy(_template(log_x, log_y), {})


@cache
def _template(log_x: bool, log_y: bool) -> Any:
    # WebGL is slower without a GPU, and HoloViews' own theme keeps text black on a dark page.
    renderer = BokehRenderer.instance(webgl=False, theme=Theme(json={}))
    frame = Marks(Axis("", log=log_x, limits=(1, 2)), Axis("", log=log_y, limits=(1, 2)))
    figure = renderer.get_plot(framed([element(layer, _placeholder(layer)) for layer in LAYERS], frame, 100)).state
    figure.update(title=None, background_fill_alpha=0, border_fill_alpha=0, outline_line_alpha=0)
    figure.update(sizing_mode="stretch_width", min_border=8, min_border_right=14)
    for grid in figure.grid:
        grid.update(grid_line_color=INK, grid_line_alpha=0.18)
    for axis in figure.axis:
        axis.update(axis_label_text_font_style="normal", axis_label_text_font_size="12px", minor_tick_line_alpha=0)
        axis.update(major_label_text_font_size="11px", axis_line_color=INK, major_tick_line_color=INK)
    for glyphs in figure.renderers:
        glyphs.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
    return figure


def _placeholder(layer: str) -> Columns:
    """Two different rows, or HoloViews would turn a column into a constant."""
    path, colors, texts = [[1, 2, 3], [1, 2, 1]], [INK, BLUE], ["a", "b"]
    special: Columns = {
        "xs": path,
        "ys": path,
        "color": colors,
        "line_color": colors,
        "head": texts,
        "text": texts,
    }
    return {name: special.get(name, [0.5, 1.0]) for name in LAYERS[layer]}


def _copy(value: Any, copies: dict[str, Any]) -> Any:
    """A deep copy of Bokeh models, with new ids."""
    if isinstance(value, Model):
        if value.id not in copies:
            kind = next(kind for kind in type(value).__mro__ if kind.__module__.startswith("bokeh.models"))
            properties = value.properties_with_values(include_defaults=False)
            writable = {name: item for name, item in properties.items() if not value.lookup(name).property.readonly}
            copies[value.id] = kind(**_copy(writable, copies))
        return copies[value.id]
    if isinstance(value, dict):
        return {key: _copy(item, copies) for key, item in value.items()}
    return [_copy(item, copies) for item in value] if isinstance(value, list) else value
