"""Small building blocks of the page."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard import markup
from dashboard.charts.marks import Marks
from dashboard.charts.plot import Plot

CARD = {"border": "1px solid #80808040", "border-radius": "8px", "padding": "12px", "height": "100%"}
_GRID = {
    "display": "grid",
    "gap": "12px",
    "grid-template-columns": "repeat(auto-fit, minmax(min(430px, 100%), 1fr))",
}


class _Markup(pn.pane.HTML):
    priority = False  # never chosen for other people's objects

    def _transform_object(self, obj: Any) -> dict[str, Any]:
        return super()._transform_object(str(obj))  # Jinja's string type would be escaped twice


def html(content: str = "", **options: Any) -> pn.pane.HTML:
    """A pane for markup from `dashboard.markup`, which has escaped it."""
    options = {"sizing_mode": "stretch_width", "margin": 0, "disable_math": True} | options
    return _Markup(content, stylesheets=[markup.STYLE], styles={"min-width": "0"}, **options)


def caption(text: str, **options: Any) -> pn.pane.HTML:
    return html(markup.parts.paragraph(text), **options)


def column(*children: Any, gap: int = 12, **options: Any) -> pn.Column:
    styles = {"gap": f"{gap}px", "min-width": "0"} | options.pop("styles", {})
    return pn.Column(*children, styles=styles, **{"sizing_mode": "stretch_width", "margin": 0} | options)


def row(*children: Any) -> pn.FlexBox:
    """Side by side, wrapping on a narrow screen."""
    return pn.FlexBox(*children, gap="10px", align_items="center", sizing_mode="stretch_width", margin=(6, 0))


def grid(*children: Any) -> pn.Column:
    no_spare_cell = ".scroll-button { display: none; }"
    return pn.Column(*children, styles=_GRID, stylesheets=[no_spare_cell], sizing_mode="stretch_width", margin=0)


def button(label: str, action: Any, **options: Any) -> pmui.Button:
    options = {"variant": "outlined", "size": "small", "margin": 0} | options
    return pmui.Button(label=label, on_click=lambda _: action(), **options)


class Fold:
    """Content behind a title. `on_toggle` lets it be filled only while it is open."""

    def __init__(
        self, title: str, *children: Any, on_toggle: Callable[[], None] = lambda: None, **options: Any
    ) -> None:
        look = {
            "border": CARD["border"],
            "borderRadius": "8px",
            "& .MuiAccordionDetails-root": {"pt": 0, "px": 1.5},
        }
        options = {
            "margin": 0,
            "sizing_mode": "stretch_width",
            "elevation": 0,
            "square": True,
            "sx": look,
        } | options
        content = column(*children, gap=4)
        self.layout = pmui.Accordion((title, content), title_variant="body1", disable_gutters=True, **options)
        self.layout.param.watch(lambda _: on_toggle(), "active")

    @property
    def is_open(self) -> bool:
        return bool(self.layout.active)

    def close(self) -> None:
        self.layout.active = []


class ChartCard:
    """A plot under its title and legend, which are HTML so that they wrap on a narrow screen."""

    def __init__(self, title: str, marks: Marks, height: int, note: str = "") -> None:
        self.title = title
        self.plot = Plot(marks, height)
        self._head = html(markup.parts.chart_head(title, marks))
        self._pane = pn.pane.Bokeh(self.plot.figure, sizing_mode="stretch_width", margin=0)
        self.layout = column(self._head, self._pane, *([caption(note)] if note else []), gap=2, styles=CARD)

    def show(self, marks: Marks, hold_axes: bool = False) -> None:
        self._head.object = markup.parts.chart_head(self.title, marks)
        self.plot.update(marks, hold_axes)

    def push(self) -> None:
        """A notebook does not see changed data sources by itself."""
        if pn.state.curdoc is None or pn.state.curdoc.session_context is None:
            pn.io.push_notebook(self._pane)
