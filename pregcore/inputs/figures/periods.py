"""The years that a value describes."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from pregcore.numerals import in_ascii

BUILT_IN_YEAR = 2021  # of the detailed locations' figures, and of a run that names no year
FIRST_YEAR, LAST_YEAR = 1990, 2050  # of the UN's figures, and so of all trends
LAST_ESTIMATE = 2023  # later years are the UN's projections
YEARS = (1900, 2100)  # that files may add

_PERIOD = re.compile(
    r"(?:[^\W\d][^\d]{0,9})?(?P<first>1[5-9]\d\d|2[01]\d\d)"
    r"(?:\.[05]0*|-\d\d-\d\d(?:[ T][\d:.]+Z?)?|\s*(?:[-–—/_]|to|\.(?=\d{4}))\s*(?P<last>\d{4}|\d\d))?"
    r"(?: \[YR\d{4}\]|[ *]\D*)?"
)


class Period(NamedTuple):
    first: int
    last: int

    def distance(self, year: int) -> int:
        return max(self.first - year, year - self.last, 0)

    def overlaps(self, other: "Period") -> bool:
        return self.first <= other.last and other.first <= self.last

    def nearest(self, year: int) -> int:
        """Which of its own years is nearest to that one."""
        return min(max(year, self.first), self.last)

    def rank(self, year: int) -> tuple[int, int, bool]:
        """Least for the period that best stands for that year: the nearest, and then the shortest.

        The UN's periods run from one mid-year to another, so 2020 goes with 2020–2025 and not with 2015–2020.
        """
        return self.distance(year), self.last - self.first, self.last == year

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}–{self.last}"


@lru_cache(maxsize=1024)
def parse_period(text: str) -> Period | None:
    """The years in text such as 2021, 2021.5, 2020-2025, 2015/16 and "2016 DHS". None for anything else."""
    text = re.sub(r"^([12])[,.\s'’](?=\d{3}$)", r"\1", in_ascii(text.strip()))  # a spreadsheet's thousands mark
    if len(text) > 24 or not (match := _PERIOD.fullmatch(text)):
        return None
    first, last = int(match["first"]), int(match["last"] or match["first"])
    if last < 100:
        following = first + (last - first) % 100
        last = first if following > first + 1 and 1 <= last <= 12 else following  # a month, or a year cut short
    return Period(first, last) if first <= last <= first + 30 else None


def by_nearness(periods: Collection[Period], year: int) -> list[Period]:
    """The periods, with the one that best stands for the year first."""
    return sorted(periods, key=lambda each: (each.rank(year), each))


def either_side(periods: Collection[Period], years: Period) -> tuple[list[Period], list[Period]]:
    """The periods that end before these years, and those that start after them. In each the nearest comes first."""
    before = sorted((each for each in periods if each.last < years.first), key=lambda each: (-each.last, -each.first))
    return before, sorted(each for each in periods if each.first > years.last)


def nearest_built_in(year: int) -> int:
    return min(max(year, FIRST_YEAR), LAST_YEAR)
