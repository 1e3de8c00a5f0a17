"""Tables with a column for each year or period."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from pregcore.inputs.periods import Period, by_nearness, either_side, parse_period
from pregcore.inputs.readers.collector import Collector
from pregcore.inputs.readers.records import Record, attempt
from pregcore.inputs.readers.table import Row
from pregcore.numerals import is_blank


def year_columns(columns: Iterable[str]) -> dict[Period, str]:
    """The columns, by period, whose headings are such as 2021, 2021.5, X2021, 2021 [YR2021] and 2020-2025."""
    matches = (re.fullmatch(r"x?(\d{4}(?:_\d{4})?)(?:_[05]0*|_yr\d{4})?", column) for column in columns)
    return {period: match[0] for match in matches if match and (period := parse_period(match[1]))}


class YearsAcross:
    def __init__(self, columns: dict[Period, str], collector: Collector) -> None:
        self._columns, self._collector, self.periods = columns, collector, frozenset(columns)
        self._nearest = by_nearness(columns, collector.year)[:1]
        self._sorted: dict[Period, tuple[list[Period], ...]] = {}  # by the years that are wanted

    def needed(self, row: Row, wanted: Period) -> dict[Period, str]:
        """The columns to read, by period: the wanted years and, past an end without a value, the nearest with one."""
        self._collector.size += len(self._columns)
        return {each: self._columns[each] for each in self._needed(row, wanted)}

    def _needed(self, row: Row, wanted: Period) -> Iterator[Period]:
        if wanted not in self._sorted:
            within = [each for each in self._columns if each.overlaps(wanted)]
            self._sorted[wanted] = (within or self._nearest, *either_side(self.periods, wanted))
        within, *sides = self._sorted[wanted]
        yield from within
        held = [each for each in within if not is_blank(row[self._columns[each]])]
        for edge, side in zip(wanted, sides):
            if all(each.distance(edge) for each in held):
                yield from islice((each for each in side if not is_blank(row[self._columns[each]])), 1)

    def take(self, row: Row, location: str, measure: str, read: Callable[[Period, str], Record]) -> None:
        self._collector.periods[measure] |= self.periods
        for period, column in self.needed(row, self._collector.wanted(measure)).items():
            self._collector.add(location, measure, period, attempt(read, period, column))
