"""A number with its 95% interval, in words.

The formulas' interval is around the expected value. A simulated number differs from that by chance, and so may lie
outside it. The interval is then given as the expected value's.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from dashboard.charts.plot import Rows
from pregcore import Result
from pregcore.results.tables import EXPECTED

Writer = Callable[[float], str]


def has_formulas_intervals(result: Result) -> bool:
    """Whether its numbers are simulated, and its intervals are not. Earlier releases simulated both."""
    return not result.by_formulas and not result.settings.get("simulate_draws", True)


class Estimate(NamedTuple):
    value: float
    low: float = math.nan
    high: float = math.nan
    expected: float = math.nan  # only if the interval is around this, and not around the value

    @classmethod
    def of(cls, result: Result, name: str) -> "Estimate":
        """A figure of the summary."""
        expected = result.expected.get(name, math.nan) if has_formulas_intervals(result) else math.nan
        return cls(result.summary[name], *result.interval(name) or (math.nan, math.nan), expected)

    @classmethod
    def in_rows(cls, result: Result, rows: Rows, column: str) -> list["Estimate"]:
        """One for each of a table's rows."""
        prefixes = ("", "lower_", "upper_", *[EXPECTED] * has_formulas_intervals(result))
        return list(map(cls, *(rows[each + column].tolist() for each in prefixes if each + column in rows)))

    def negated(self) -> "Estimate":
        return Estimate(0 - self.value, 0 - self.high, 0 - self.low, 0 - self.expected)  # as -0.0 would read "-0"

    def ends(self, write: Writer) -> str:
        """Such as "1 to 2". Empty if there are none, or if they read alike, which would pass for certainty."""
        if not self.low < self.high or math.isclose(self.low, self.high):
            return ""
        low, high = write(self.low), write(self.high)
        return "" if low == high else f"{low} to {high}"

    def is_outside(self, write: Writer) -> bool:
        """Whether the value would read as beyond the interval's ends. So does a blank."""
        is_beyond = not (self.low <= self.value <= self.high or math.isnan(self.low))
        return is_beyond and write(self.value) not in (write(self.low), write(self.high))

    def is_off_by_chance(self, write: Writer) -> bool:
        return self.is_outside(write) and self.low <= self.expected <= self.high

    def interval(self, write: Writer, label: str = "95%: ") -> str:
        """Words to follow the value. Even without chance, it can lie beyond the draws where it is at a peak."""
        if not (ends := self.ends(write)):
            return ""
        if self.is_off_by_chance(write):
            return f"by chance; expected {write(self.expected)}, 95%: {ends}"
        return f"but 95% of draws give {ends}" if self.is_outside(write) else label + ends

    def in_brackets(self, write: Writer, label: str = "95%: ") -> str:
        return f" ({interval})" if (interval := self.interval(write, label)) else ""
