"""One input at a time, as a chart and as values that can be typed over."""

from dashboard.charts.figures import figure_picture
from dashboard.charts.picture import Picture
from pregcore.inputs.figure import Figure
from pregcore.inputs.measures import READ_BY_MODELS

_ROWS = 12  # shown at once


class FigureEditor:
    def __init__(self) -> None:
        self.measures = {name: measure.label for name, measure in READ_BY_MODELS.items()}
        self.measure, self.first = "asfr", 0
        self.figures: dict[str, Figure | str] = {}

    @property
    def figure(self) -> Figure | str:
        """Or why there is none."""
        return self.figures.get(self.measure, "missing")

    @property
    def pages(self) -> dict[int, str]:
        return {first: f"{first + 1}–{min(first + _ROWS, self._count)}" for first in range(0, self._count, _ROWS)}

    @property
    def cells(self) -> range:
        return range(self.first, min(self.first + _ROWS, self._count))

    @property
    def _count(self) -> int:
        return len(self.figure.values) if isinstance(self.figure, Figure) else 0

    def picture(self) -> Picture | None:
        return figure_picture(self.figure, self.cells) if isinstance(self.figure, Figure) else None

    def turn_to_change(self, figures: dict[str, Figure | str]) -> None:
        """Show the first input that differs in `figures`, unless the one in view does."""
        changed = [name for name, figure in figures.items() if _content(figure) != _content(self.figures.get(name))]
        if changed and self.measure not in changed:
            self.on_measure(changed[0])

    def on_measure(self, name: str) -> None:
        self.measure, self.first = name, 0

    def on_rows(self, first: str) -> None:
        self.first = int(first)


def _content(figure: Figure | str | None) -> object:
    return (figure.sources, figure.values.tobytes()) if isinstance(figure, Figure) else figure
