"""Tables with a column for each year or period."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from pregcore.inputs.figures.periods import Period, by_nearness, either_side, parse_period
from pregcore.inputs.files.collector import Collector
from pregcore.inputs.files.records import Record, attempt
from pregcore.inputs.files.table import Row
from pregcore.numerals import is_blank


def year_columns(columns: Iterable[str]) -> dict[Period, str]:
    """The columns, by period, whose headings are such as 2021, 2021.5, X2021, 2021 [YR2021] and 2020-2025."""
    matches = (re.fullmatch(r"x?(\d{4}(?:_\d{4})?)(?:_[05]0*|_yr\d{4})?", column) for column in columns)
    return {period: match[0] for match in matches if match and (period := parse_period(match[1]))}


class YearsAcross:
    def __init__(self, columns: dict[Period, str], collector: Collector) -> None:
        self._columns, self._collector, self.periods = columns, collector, frozenset(columns)
        self._within = [each for each in columns if each.overlaps(collector.wanted)]
        self._within = self._within or by_nearness(columns, collector.year)[:1]  # so that a blank row is named
        self._sides = either_side(columns, collector.wanted)
        collector.periods |= self.periods

    def needed(self, row: Row) -> dict[Period, str]:
        """The columns to read, by period: the wanted years and, past an end without a value, the nearest with one."""

        def has_value(period: Period) -> bool:
            return not is_blank(row[self._columns[period]])

        self._collector.size += len(self._columns)
        periods = list(self._within)
        for end, side in zip(self._collector.wanted, self._sides):
            if not any(has_value(each) for each in self._within if not each.distance(end)):
                periods += islice(filter(has_value, side), 1)
        return {each: self._columns[each] for each in periods}

    def take(self, row: Row, location: str, measure: str, read: Callable[[Period, str], Record]) -> None:
        for period, column in self.needed(row).items():
            self._collector.add(location, measure, period, attempt(read, period, column))
