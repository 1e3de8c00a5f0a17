"""Empty Bokeh figures. HoloViews renders one, and the browser fills a copy of it for each chart."""

import json
from functools import cache
from typing import Any

import holoviews as hv
from bokeh.core.properties import value
from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.models import BasicTicker, CustomJSTickFormatter, HoverTool, LinearScale, LogScale, LogTicker, NoOverlap
from bokeh.themes import Theme
from holoviews.plotting.bokeh import BokehRenderer

from dashboard.charts.browser_data import SOURCES
from dashboard.charts.palette import BLUE, INK

hv.Store.set_current_backend("bokeh")  # hv.extension() would break offline notebooks

_FONT = "Helvetica, Arial, sans-serif"  # as in labels.js
_TOOLTIP = "<b>@head</b><br>@text"  # Bokeh escapes the fields


@cache
def blank_figures() -> dict[str, str]:
    """Bokeh's JSON for a figure with a renderer for each of SOURCES, by its log axis: "x", "y" or "none"."""
    figure, blanks = _figure(), {}
    for log in ("none", "x", "y"):
        for name, axis in (("x", figure.xaxis), ("y", figure.yaxis)):
            scale, ticker = (LogScale, LogTicker) if name == log else (LinearScale, BasicTicker)
            figure.update(**{f"{name}_scale": scale()})
            axis.ticker = ticker()
        blanks[log] = _as_json(figure)
    return blanks


def _figure() -> Any:
    # WebGL is slower without a GPU, and HoloViews' own theme keeps text black on a dark page.
    renderer = BokehRenderer.instance(mode="server", webgl=False, theme=Theme(json={}))
    overlay = hv.Overlay([_element(source) for source in SOURCES])
    overlay.opts(xlim=(1, 2), ylim=(1, 2))
    overlay.opts(show_grid=True, toolbar=None, default_tools=[], active_tools=[], responsive=True)
    figure = renderer.get_plot(overlay, Document()).state  # by default it would join a visitor's document
    figure.update(title=None, background_fill_alpha=0, border_fill_alpha=0, outline_line_alpha=0, tags=[])
    figure.update(sizing_mode="stretch_both", min_border=6, min_border_right=16)
    for grid in figure.grid:
        grid.update(grid_line_color=INK, grid_line_alpha=0.18)
    for axis in figure.axis:
        axis.update(axis_label_text_font_style="normal", axis_label_text_font_size="12px", minor_tick_line_alpha=0)
        axis.update(major_label_text_font_size="11px", axis_line_color=INK, major_tick_line_color=INK)
        axis.update(axis_label_text_font=_FONT, major_label_text_font=_FONT, major_label_text_line_height=0.95)
        axis.formatter = CustomJSTickFormatter(code="return tick")
    figure.xaxis.major_label_policy = NoOverlap(min_distance=4)
    figure.yaxis.major_label_policy = NoOverlap(min_distance=-2)  # a line of text is taller than its ink
    drawn = dict(zip(SOURCES, figure.renderers))
    for source, glyphs in drawn.items():
        glyphs.update(name=source, selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
        glyphs.data_source.data = {column: [] for column in SOURCES[source]}
    drawn["dots"].level = "annotation"  # which is not clipped, so a dot on an axis is whole
    drawn["labels"].glyph.update(anchor={"field": "anchor"}, text_color="color", padding=(7, 6))
    drawn["labels"].data_source.data.update(x_offset=[], y_offset=[])  # the browser moves labels apart
    drawn["labels"].glyph.update(x_offset="x_offset", y_offset="y_offset", text_font=value(_FONT))
    figure.tools = [HoverTool(tooltips=_TOOLTIP, renderers=[drawn["boxes"], drawn["dots"]], limit=3)]
    return figure


def _element(source: str) -> hv.Element:
    """A placeholder for one source. Its two rows differ, or HoloViews would turn a column into a constant."""
    names, style = SOURCES[source], {"color": "color", "show_legend": False, "default_tools": []}
    special = {"color": [INK, BLUE], "line_color": [INK, BLUE], "label": ["a", "b"]}
    columns = {name: special.get(name, [0.5, 1.0]) for name in names}
    if source == "boxes":
        boxes = hv.Rectangles(columns, list(names[:4]), list(names[4:]))
        return boxes.opts(line_width=0, alpha="alpha", **style)
    if source == "dots":
        dots = hv.Points(columns, list(names[:2]), list(names[2:]))
        return dots.opts(size="size", line_color="line_color", alpha="alpha", **style)
    if source == "labels":
        labels = hv.Labels(columns, list(names[:2]), list(names[2:]))
        return labels.opts(text_font_size="11px", default_tools=[])
    paths = [
        {"x": [1, 2, 3], "y": [1, 2, 1], "color": color, "alpha": alpha} for color, alpha in ((INK, 0.5), (BLUE, 1))
    ]
    if source == "areas":
        return hv.Polygons(paths, vdims=["color", "alpha"]).opts(alpha="alpha", line_width=0, **style)
    dash = {"lines": "solid", "dashes": "dashed", "rules": "dotted"}[source]
    return hv.Contours(paths, vdims="color").opts(line_width=1.5, line_dash=dash, **style)


def _as_json(figure: Any) -> str:
    document = json_item(figure, theme=Theme(json={}))["doc"]
    document.pop("defs", None)  # definitions of every Panel component that this process has shown
    return json.dumps(document, separators=(",", ":"))
