"""One input at a time, as a chart and as a table whose values can be typed over."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard import markup
from dashboard.charts.figures import figure_marks
from dashboard.page.panes import CARD, ChartCard, column, grid, html, row
from pregcore.inputs.figure import Figure
from pregcore.inputs.measures import READ_BY_MODELS

_ROWS = 12  # shown at once


class FigureEditor:
    def __init__(self, on_edit: Callable[[Figure, int, str], None]) -> None:
        self._on_edit = on_edit
        self._figures: dict[str, Figure | str] = {}
        self._showing = False
        self._card: ChartCard | None = None
        measures = {measure.label: name for name, measure in READ_BY_MODELS.items()}
        self._measure = pmui.Select(label="Input", options=measures, value="asfr", size="small", margin=0, width=330)
        self._page = pmui.Select(label="Rows", options={"1": 0}, size="small", margin=0, width=150, visible=False)
        self._fields = [pmui.TextInput(size="small", width=190, margin=(5, 8, 5, 0)) for _ in range(_ROWS)]
        self._abouts = [html(align="center") for _ in range(_ROWS)]
        self._lines = [pn.Row(*pair, sizing_mode="stretch_width", margin=0) for pair in zip(self._fields, self._abouts)]
        self._heading, self._absent = html(), html()
        self._table = column(self._heading, *self._lines, gap=0, styles=CARD)
        self._body = grid()
        self.layout = column(row(self._measure, self._page), self._absent, self._body)
        for choice in (self._measure, self._page):
            choice.param.watch(self._draw, "value")
        for position, field in enumerate(self._fields):
            field.param.watch(partial(self._typed, position), "value")

    def show(self, figures: dict[str, Figure | str]) -> None:
        self._figures = figures
        self._draw()

    def _typed(self, position: int, event: Any) -> None:
        figure = self._figures[self._measure.value]
        if not self._showing and isinstance(figure, Figure):
            self._on_edit(figure, self._page.value + position, event.new)

    def _draw(self, *_: Any) -> None:
        if self._showing:
            return
        figure = self._figures.get(self._measure.value, "missing")
        self._body.visible = isinstance(figure, Figure)
        self._absent.object = (
            "" if isinstance(figure, Figure) else markup.parts.messages([f"No figure: {figure}"], "info")
        )
        if isinstance(figure, Figure):
            self._showing = True
            try:
                self._fill(figure, self._cells(len(figure.values)))
            finally:
                self._showing = False

    def _cells(self, count: int) -> range:
        pages = {f"{first + 1}–{min(first + _ROWS, count)}": first for first in range(0, count, _ROWS)}
        first = self._page.value if self._page.value in pages.values() else 0
        self._page.param.update(options=pages, value=first, visible=len(pages) > 1)
        return range(first, min(first + _ROWS, count))

    def _fill(self, figure: Figure, cells: range) -> None:
        measure = figure.measure
        self._heading.object = markup.parts.heading(f"Values ({measure.unit}): type over one to change it")
        for position, line in enumerate(self._lines):
            line.visible = position < len(cells)
        for index, field, about in zip(cells, self._fields, self._abouts):
            label = str(measure.cells[index]) or "value"
            field.param.update(label=label[0].upper() + label[1:], value=f"{figure.values[index] / measure.factor:.6g}")
            about.object = markup.parts.credit(figure.statuses[index], figure.sources[index])
        marks = figure_marks(figure, cells)
        if self._card is None:
            self._card = ChartCard(measure.label, marks, 440)
            self._body.objects = [self._card.layout, self._table]
        self._card.title = measure.label
        self._card.plot.figure.height = 80 + 38 * len(cells)
        self._card.show(marks)
        self._card.push()
