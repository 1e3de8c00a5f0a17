"""What the page, the notebook and the report show of one model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from dashboard.charts.chart import Chart
from pregcore import InputError, Result
from pregcore.errors import listed, quoted
from pregcore.model import Model


class Headline(NamedTuple):
    name: str  # in the result's summary
    label: str
    format: str = ",.0f"
    national: str | None = None  # the summary's national yearly total of the same thing
    compare: bool = True  # offered in the chart of all locations

    def text(self, value: float, signed: bool = False) -> str:
        if not math.isfinite(value):
            return "–"
        return format(value, ("+" if signed else "") + "z" + self.format).replace("-", "−")


@dataclass(frozen=True, kw_only=True)
class View:
    model: type[Model]
    intro: str
    headlines: tuple[Headline, ...]
    charts: tuple[Chart, ...]
    controls: tuple[str, ...]  # the settings in sight
    folds: Mapping[str, tuple[str, ...]]  # the rest, by fold title
    lead: Callable[[Result], str] | None = None  # the answer in a sentence
    work: Callable[[Model], float] = lambda model: model.size  # in units of one closed-cohort pregnancy

    def chart(self, name: str) -> Chart:
        for chart in self.charts:
            if chart.name == name:
                return chart
        raise InputError(f"No chart is called {quoted(name)}. Choose {listed((c.name for c in self.charts), 'or')}.")
