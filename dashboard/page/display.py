"""A result on the page: headline numbers, charts and main tables."""

from dashboard import markup
from dashboard.page.panes import ChartCard, column, grid, html
from dashboard.views.view import View
from pregcore import Result


class Display:
    def __init__(self, view: View) -> None:
        self.view = view
        self.cards: dict[str, ChartCard] = {}
        self._headlines = html(markup.parts.progress("Preparing the model. Its first run compiles it.", 0))
        self._charts, self._tables = grid(), html(visible=bool(view.tables))
        self.layout = column(self._headlines, self._charts, self._tables)

    def show(self, result: Result, reference: Result | None = None, hold_axes: bool = False) -> None:
        self._headlines.object = markup.headlines(self.view, result, reference)
        self._tables.object = markup.main_tables(self.view, result)
        for chart in self.view.charts:
            marks = chart.marks(result, reference)
            if chart.name in self.cards:
                self.cards[chart.name].show(marks, hold_axes)
            else:
                self.cards[chart.name] = ChartCard(chart.title, marks, chart.height, chart.caption)
        if not self._charts.objects:
            self._charts.objects = [card.layout for card in self.cards.values()]
        next(iter(self.cards.values())).push()
