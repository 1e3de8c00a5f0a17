"""The boxes in which figures are typed: the form of a survey's usual figures, and any input cell by cell."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from dashboard.charts.input_bars import input_plot
from dashboard.charts.plot import Plot
from dashboard.words import on_page
from pregcore import InputError
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.figure import YOURS, Entry, Figure
from pregcore.inputs.listing import MISSING, any_figure, figures_of
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Measure, lower_first
from pregcore.inputs.measures.typed_figure import SURVEY, Indicator, Typed, indicator
from pregcore.inputs.values import Values
from pregcore.results.display import number

USUAL = 12  # of the survey's figures; the others are folded away

_ROWS = 12  # of one input's values that are shown at once
_UNITS = {  # where surveys report the figure in several ways, or its unit has no words
    "pregnancy_anemia": "% under 110 g/L",
    "preterm_birth": "% before 37 weeks",
    "low_birth_weight": "% under 2,500 g",
    "antenatal_care": "% with at least one visit",
    "women_15_to_49": "women",
}


class Box(NamedTuple):
    name: str  # of its HTML input
    label: str
    unit: str
    text: str  # in it
    status: str
    about: str  # the figure that is in use, or its source
    warning: str = ""


class Shown:
    """One place's figures in one year, as the boxes show them."""

    def __init__(
        self, catalogue: Catalogue, place: str, typed: tuple[Typed, ...], beneath: Callable[[], Catalogue]
    ) -> None:
        """`beneath` gives the catalogue without the typed figures."""
        self.catalogue, self.place, self._beneath = catalogue, place, beneath
        self.figures = figures_of(catalogue, place)
        self._typed = {each.key: each for each in typed}
        self._surveyed = {
            name: any_figure(catalogue, place, name, with_interval=False, figures=self.figures) for name in SURVEY
        }
        self.survey = [self._survey_box(name) for name in SURVEY]

    def typed(self, measure: str, cell: str = "") -> Typed | None:
        """Her figure for this place and year, in any form."""
        return self._typed.get(Typed(self.place, measure, cell, self.catalogue.year, 0).key)

    def _survey_box(self, name: str) -> Box:
        shown, figure, typed = SURVEY[name], self._surveyed[name], self.typed(name)
        value = typed.value if typed and typed.measure == name else None
        box = Box(
            f"type:{name}",
            shown.label,
            _UNITS.get(name, shown.suffix),
            "" if value is None else f"{value:,.10g}",
            "",
            "",
        )
        if not isinstance(figure, Figure):
            is_missing = figure == MISSING
            about = "Not in use, as other inputs are missing" if typed and is_missing else ""
            return box._replace(
                status=YOURS if typed else MISSING, about=about, warning="" if is_missing else on_page(figure)
            )
        now = figure.values.item() / shown.factor
        if value is None:
            about = f"Now {_amount(now, shown)}"
        elif not math.isclose(now, value, rel_tol=0.002):
            about = f"In use: {_amount(now, shown)}, to agree with other figures"
        else:
            about = self._replaced(name)
        return box._replace(status=figure.shown_status, about=about, warning=self._too_high(figure))

    def _replaced(self, name: str) -> str:
        with suppress(InputError):
            if isinstance(figure := any_figure(self._beneath(), self.place, name, with_interval=False), Figure):
                return f"In place of {_amount(figure.values.item() / SURVEY[name].factor, SURVEY[name])}"
        return ""

    def _too_high(self, part: Figure) -> str:
        """Why no model could run, if a figure is above another that includes it."""
        cap = part.measure.cap
        whole = self._surveyed.get(cap.other) if cap and cap.is_strict and cap.room is None else None
        if not isinstance(whole, Figure) or part.values < whole.values:
            return ""
        ours, theirs = SURVEY[part.measure.name].label, SURVEY[whole.measure.name].label
        return f"{ours} must be below {lower_first(theirs)}, which includes it. Give that too."


def _amount(value: float, shown: Indicator) -> str:
    return number(value if value >= 1000 else float(f"{value:.3g}")) + "%" * (shown.suffix == "%")


class FigureEditor:
    """One input at a time, as a chart and as values that can be typed over."""

    def __init__(self) -> None:
        self.measure = Values.asfr.name
        self.first = 0  # of the cells in view
        self.figures: dict[str, Entry] = {}

    def show(self, figures: dict[str, Entry]) -> None:
        self.figures = figures
        if self.measure not in figures:  # such as the share born preterm, which GBD's table has no need of
            self.on_measure(Values.asfr.name)

    @property
    def measures(self) -> dict[str, str]:
        return {name: MEASURES[name].label for name in self.figures}

    @property
    def figure(self) -> Entry:
        """The chosen measure's figure, or why there is none."""
        figure = self.figures.get(self.measure, MISSING)
        return figure if isinstance(figure, Figure) else on_page(figure)

    @property
    def shown(self) -> Indicator:
        return indicator(MEASURES[self.measure])

    @property
    def is_worked_out(self) -> bool:
        """Whether it only shows the weekly table of births, which the models build from two shares."""
        return self.measure == Values.lbwsg.name and "preterm_birth" in self.figures

    @property
    def pages(self) -> dict[int, str]:
        return {first: f"{first + 1}–{min(first + _ROWS, self._count)}" for first in range(0, self._count, _ROWS)}

    @property
    def cells(self) -> range:
        return range(self.first, min(self.first + _ROWS, self._count))

    @property
    def boxes(self) -> list[Box]:
        """A box for each cell in view. A single value can be typed even where there is none yet."""
        figure, measure = self.figure, MEASURES[self.measure]
        if isinstance(figure, Figure):
            return [self._box(measure, figure, index) for index in self.cells]
        return [] if measure.single_cells else [Box(f"edit:{measure.name}:", "Value", "", "", MISSING, "")]

    def _box(self, measure: Measure, figure: Figure, index: int) -> Box:
        cell, value = measure.cells[index], figure.values[index] / self.shown.factor
        name, label = f"edit:{measure.name}:{cell.name * bool(measure.single_cells)}", str(cell) or "value"
        status = figure.shown_statuses[index]
        text = f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.{6 if status == YOURS else 4}g}"
        return Box(name, label[0].upper() + label[1:], "", text, status, figure.sources[index])

    @property
    def _count(self) -> int:
        return len(self.figure.values) if isinstance(self.figure, Figure) else 0

    def plot(self) -> Plot | None:
        return input_plot(self.figure, self.cells) if isinstance(self.figure, Figure) else None

    def show_a_change(self, figures: dict[str, Entry], before: dict[str, Entry]) -> None:
        """Show the first input that differs from `before`, unless the one in view does."""
        changed = [name for name, figure in figures.items() if _content(figure) != _content(before.get(name))]
        if changed and self.measure not in changed:
            self.on_measure(changed[0])

    def on_measure(self, name: str) -> None:
        if name in MEASURES:
            self.measure, self.first = name, 0

    def on_rows(self, first: str) -> None:
        self.first = int(first)


def _content(figure: Entry | None) -> object:
    return (figure.sources, figure.values.tobytes()) if isinstance(figure, Figure) else figure
