"""A number at the top of a view, with what is said about it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from dashboard.charts.scale import national_scale
from dashboard.words import brief
from pregcore import Result


class Headline(NamedTuple):
    name: str  # in the result's summary
    label: str
    about: str  # shown on hover and focus
    format: str = ",.0f"
    also: Callable[[Result, str], str] | None = None  # the same thing on a scale that means more
    compare: bool = True  # offered in the chart of all locations
    prefix: str = ""  # such as a currency

    def text(self, value: float, signed: bool = False) -> str:
        if not math.isfinite(value):
            return "–"
        digits = format(value, "z" + self.format)
        return ("−" if digits[0] == "-" else "+" * signed) + self.prefix + digits.lstrip("-")

    def interval(self, result: Result) -> str:
        """Empty where there is none."""
        bounds = result.interval(self.name)
        return " to ".join(map(self.text, bounds)) if bounds and bounds[0] < bounds[1] else ""

    def with_interval(self, result: Result) -> str:
        return self.text(result.summary[self.name]) + (f" ({bounds})" if (bounds := self.interval(result)) else "")

    def nationally(self, result: Result) -> list[str]:
        return [self.also(result, self.name)] if self.also and result.has_totals else []

    def details(self, result: Result) -> list[str]:
        details = [f"95%: {bounds}"] if (bounds := self.interval(result)) else []
        details += self.nationally(result)
        if math.isfinite(result.expected.get(self.name, math.nan)) and self.compare and not result.by_formulas:
            details.append(f"Expected {self.text(result.expected[self.name])}")
        return details


def a_year(national: float) -> str:
    return f"Nationally {brief(national)} a year"


def nationally_a_year(result: Result, name: str) -> str:
    return a_year(result.summary[f"national_{name}"])


def nationally_over_the_run(result: Result, name: str) -> str:
    return f"Nationally {brief(result.summary[name] * national_scale(result))}"


def nationally_each_year_of_the_run(result: Result, name: str) -> str:
    return a_year(result.summary[name] * national_scale(result) / result.settings["years"])
