"""What the page, the notebook and the report show of one model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dashboard.charts.chart import Chart
from pregcore import InputError, Result
from pregcore.errors import listed, quoted
from pregcore.models.base import Model

BY_AGE: dict[str, tuple[str, ...]] = {"Fertility by age group": ("asfr_by_age",)}


def simulants(model: Model) -> int:
    """For estimating work. Formulas take about as long as a small cohort, at any size."""
    return 10_000 if model.by_formulas else model.size


class Headline(NamedTuple):
    name: str  # in the result's summary
    label: str
    format: str = ",.0f"
    national: str | None = None  # the summary's national total of the same thing
    per: str = "a year"  # what the national total covers
    compare: bool = True  # offered in the chart of all locations
    prefix: str = ""  # such as a currency

    def text(self, value: float, signed: bool = False) -> str:
        if not math.isfinite(value):
            return "–"
        digits = format(value, "z" + self.format)
        return ("−" if digits[0] == "-" else "+" * signed) + self.prefix + digits.lstrip("-")


@dataclass(frozen=True, kw_only=True)
class View:
    model: type[Model]
    intro: str
    headlines: tuple[Headline, ...]
    charts: tuple[Chart, ...]
    controls: tuple[str, ...]  # the settings in sight
    folds: Mapping[str, tuple[str, ...]]  # the rest, by fold title
    defaults: Mapping[str, Any] = field(default_factory=dict)  # where the page starts apart from the library
    tables: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # always in sight: these columns, or all
    first_pass: Mapping[str, Any] = field(default_factory=dict)  # like draws, left out until a slider is let go
    comparable: bool = True  # whether intervals, a reference and other locations mean anything
    lead: Callable[[Result], list[str]] | None = None  # the answer in a sentence, then what it rests on
    work: Callable[[Model], float] = simulants  # in units of one closed-cohort pregnancy

    def settings(self, **values: Any) -> Model:
        return self.model(**{**self.defaults, **values})

    def chart(self, name: str) -> Chart:
        for chart in self.charts:
            if chart.name == name:
                return chart
        raise InputError(f"No chart is called {quoted(name)}. Choose {listed((c.name for c in self.charts), 'or')}.")
