"""Gather one file's values by location and measure, keeping only the years around those that are wanted."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple

from pregcore.errors import InputError
from pregcore.inputs.figures.periods import (
    BUILT_IN_YEAR,
    FIRST_YEAR,
    YEARS,
    Period,
    by_nearness,
    either_side,
    parse_period,
)
from pregcore.inputs.files.ages import NOT_AN_AGE_GROUP
from pregcore.inputs.files.dataset import MOST_VALUES
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.records import FileValue, Gap, attempt
from pregcore.inputs.files.table import SEXES, TextRow, TextTable, column_key
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.gazetteer import Spellings, split_id
from pregcore.inputs.places.names import known_name, name_for_id
from pregcore.numerals import is_blank

MOST_LOCATIONS = 20_000
KINDS_NOTED = 4  # of the rows that were left out for one location
ROWS_TOGETHER = 500  # the most to hand over at once, of one place and year
_MOST_KINDS = 1000  # of ignored rows, that are counted apart
_WAITING_ROWS = 8  # of one series, after which it is seen which of them can be dropped
_WAITING_CELLS = 1_000_000  # of all series, after which those that are left are read

ReadRow = Callable[[TextRow], FileValue | Gap]


@dataclass(slots=True)
class Collected:
    """One location's values of one measure: those of the wanted years, and beyond them the nearest that there are.

    Which those are shows only as the file goes by. So the rows of other years wait unread, and most are dropped so.
    """

    kept: dict[Period | None, list[FileValue | Gap]] = field(default_factory=dict)
    too_broad: bool = False  # it has age groups that cannot be split into the measure's
    waiting: dict[Period, list[tuple[Sequence[TextRow], ReadRow]]] = field(default_factory=dict)
    new_rows: int = 0  # that began to wait since it was last narrowed
    since: int = 0  # no period that ends before this year is needed
    until: int = 9999  # nor one that starts after this

    def needs(self, period: Period) -> bool:
        return self.since <= period.last and period.first <= self.until

    def has_value_in(self, period: Period, wanted: Period) -> None:
        """Note that the periods which lie beyond this one are not needed."""
        if period.first <= wanted.first:
            self.since = max(self.since, min(period.last, wanted.first))
        if period.last >= wanted.last:
            self.until = min(self.until, max(period.first, wanted.last))

    def narrow(self, wanted: Period) -> None:
        """Drop the waiting rows that lie beyond others with a value."""
        for period in sorted(self.waiting, key=lambda each: each.distance(wanted.first)):
            if not self.needs(period):
                del self.waiting[period]
            elif not all(is_blank_gap(read(row)) for rows, read in self.waiting[period] for row in rows):
                self.has_value_in(period, wanted)
        self.new_rows = 0


class Collector:
    """Takes records from a format's reader, and counts the rows that it ignores."""

    def __init__(self, name: str, file: InputFile, every_year: bool = False) -> None:
        self.name, self.file, self.year, self.every_year = name, file, file.year or BUILT_IN_YEAR, every_year
        self.wanted = Period(min(self.year, FIRST_YEAR), YEARS[1]) if every_year else Period(self.year, self.year)
        self.series: dict[tuple[str, str], Collected] = defaultdict(Collected)
        self.periods: set[Period] = set()  # all that the file has
        self.size = 0  # the number of the file's values, in all years
        self.ids: dict[str, str] = {}  # locations, by a publisher's id such as "UN 566"
        self.countries: dict[str, str] = {}  # by location, where its rows say which it borrows from
        self.inside: dict[str, tuple[str, ...]] = {}  # by location, the parts of a country that its rows put it in
        self.ignored: Counter[str] = Counter()
        self.left_out: dict[str, dict[str, None]] = defaultdict(dict)  # the kinds of ignored rows, by location
        self.caveats: list[str] = []  # about the whole file
        self.understood: list[str] = []
        self._spellings, self._count = Spellings(), 0
        self._labels: dict[str, str] = {}
        self._waiting_cells = 0

    def place(self, publisher: str, code: str, name: str) -> str:
        """Our name for the location that a publisher gives by code and name. Its id is remembered."""
        location = self.named(name_for_id(publisher, code, name))
        if code:
            self.ids[f"{publisher} {code}"] = location
        return location

    def named(self, label: str) -> str:
        """The location with this label, under the first spelling that the file uses."""
        if label not in self._labels:
            if len(self._labels) >= MOST_LOCATIONS:
                raise InputError(f"{self.name} has over {MOST_LOCATIONS:,} locations, which is the limit. Split it.")
            self._labels[label] = self.ids.get(split_id(label)[1]) or self._spellings.add(label)
        return self._labels[label]

    def country_of(self, location: str) -> str:
        """The country that one of the file's own places is in: as its rows say, or else as the user does."""
        if location and known_name(location):
            return ""
        beside = known_name(split_id(location)[1].partition("@")[2]) or ""
        return self.countries.get(location) or (beside if beside in countries() else self.file.country)

    def add(self, location: str, measure: str, period: Period | None, found: FileValue | Gap) -> None:
        if isinstance(found, FileValue) and found.ages == NOT_AN_AGE_GROUP:
            self.ignore("age-standardised and other unneeded age groups", location)
            return
        self.count()
        self.series[location, measure].kept.setdefault(period, []).append(found)
        if period:
            self.periods.add(period)

    def count(self) -> None:
        """Count one more value held in memory."""
        self._count += 1
        self.check_room(0)

    def check_room(self, more: int) -> None:
        """Refuse a file that has too many values, with `more` that its reader holds."""
        if self._count + more > MOST_VALUES:
            raise InputError(f"{self.name} has over {MOST_VALUES:,} values to read, which is the limit. Split it.")

    def take(self, row: TextRow, location: str, measure: str, year_column: str, read: Callable[[], FileValue]) -> None:
        """Add a row's value, if its year is needed. `read` may be called later. A fault spoils this figure alone."""
        self.take_rows(
            (row,), location, measure, attempt(row.period, year_column), partial(record_or_gap, lambda _: read())
        )

    def take_rows(
        self, rows: Sequence[TextRow], location: str, measure: str, period: Period | Gap | None, read: ReadRow
    ) -> None:
        """The same for rows that are all of one period."""
        self.size += len(rows)
        if isinstance(period, Gap):
            self.add(location, measure, None, period)
            return
        series = self.series[location, measure]
        if period:
            self.periods.add(period)
            if not series.needs(period):
                return
        if period is None or period.overlaps(self.wanted):
            self._read(rows, location, measure, period, read)
            if series.new_rows:
                series.narrow(self.wanted)
            return
        if series.new_rows > _WAITING_ROWS and period not in series.waiting:
            series.narrow(self.wanted)
        series.waiting.setdefault(period, []).append((rows, read))
        series.new_rows += len(rows)
        self._waiting_cells += len(rows) * len(rows[0].cells)
        if self._waiting_cells > _WAITING_CELLS:
            self.catch_up()

    def catch_up(self) -> None:
        """Read the waiting rows that are still needed."""
        for (location, measure), series in self.series.items():
            series.narrow(self.wanted)
            for period, batches in series.waiting.items():
                for rows, read in batches:
                    self._read(rows, location, measure, period, read)
            series.waiting.clear()
            for period in [each for each in series.kept if each and not series.needs(each)]:
                self._count -= len(series.kept.pop(period))
        self._waiting_cells = 0

    def _read(self, rows: Sequence[TextRow], location: str, measure: str, period: Period | None, read: ReadRow) -> None:
        found = [*map(read, rows)]
        for each in found:
            self.add(location, measure, period, each)
        if period and not all(map(is_blank_gap, found)):
            self.series[location, measure].has_value_in(period, self.wanted)

    def held(self) -> list[tuple[str, str]]:
        """The locations and measures that have been handed over so far."""
        return list(self.series)

    def rename(self, location: str, new: str) -> None:
        """Give all that has been handed over for a location to another."""
        for measure in (measure for place, measure in self.held() if place == location):
            self.series[new, measure] = self.series.pop((location, measure))
        if location in self.left_out:
            self.left_out[new] = self.left_out.pop(location)

    def ignore(self, what: str, location: str | None = None, rows: int = 1) -> None:
        """Count rows that are not used. `what` describes their kind, in the plural."""
        known = what in self.ignored or len(self.ignored) < _MOST_KINDS
        self.ignored[what if known else "others"] += rows
        if location is not None and len(kinds := self.left_out[location]) <= KINDS_NOTED:
            kinds[what] = None


def record_or_gap(read: Callable[[TextRow], FileValue], row: TextRow) -> FileValue | Gap:
    if isinstance(found := attempt(read, row), FileValue):
        return found
    return found._replace(sex=SEXES.get(row[row.table.first_of("sex_id", "sexid", "sex_name", "sex")].lower(), ""))


def is_blank_gap(found: FileValue | Gap) -> bool:
    return isinstance(found, Gap) and found.is_blank


class Format(NamedTuple):
    """A layout that is known by its header, with the function that reads it."""

    name: str
    recognises: Callable[[Sequence[str]], bool]  # given the keys of a row that may be the header
    read: Callable[[TextTable, Collector], None]
    says_what_it_holds: bool = True  # if not, a `measure` from the user makes it a plain table


def has(columns: Sequence[str], *choices: str) -> bool:
    """Whether there is a column for each of `choices`, which are alternatives joined by |."""
    return all(not set(choice.split("|")).isdisjoint(columns) for choice in choices)


def ignoring_word_breaks(found: Format) -> Format:
    """The same format, with headings such as LocID also known as loc_id and Loc ID."""

    def read(table: TextTable, collector: Collector) -> None:
        table.name_columns(column_key(heading).replace("_", "") for heading in table.header)
        found.read(table, collector)

    return Format(found.name, lambda columns: found.recognises([key.replace("_", "") for key in columns]), read)


def year_columns(columns: Iterable[str]) -> dict[Period, str]:
    """The columns, by period, whose headings are such as 2021, 2021.5, X2021, 2021 [YR2021] and 2020-2025."""
    matches = (re.fullmatch(r"x?(\d{4}(?:_\d{4})?)(?:_[05]0*|_yr\d{4})?", column) for column in columns)
    return {period: match[0] for match in matches if match and (period := parse_period(match[1]))}


class YearsAcross:
    """A table with a column for each year or period."""

    def __init__(self, columns: dict[Period, str], collector: Collector) -> None:
        self._columns, self._collector, self.periods = columns, collector, frozenset(columns)
        self._within = [each for each in columns if each.overlaps(collector.wanted)]
        self._within = self._within or by_nearness(columns, collector.year)[:1]  # so that a blank row is named
        self._sides = either_side(columns, collector.wanted)
        collector.periods |= self.periods

    def needed(self, row: TextRow) -> dict[Period, str]:
        """The columns to read, by period: the wanted years and, past an end without a value, the nearest with one."""

        def has_value(period: Period) -> bool:
            return not is_blank(row[self._columns[period]])

        self._collector.size += len(self._columns)
        periods = list(self._within)
        for end, side in zip(self._collector.wanted, self._sides):
            if not any(has_value(each) for each in self._within if not each.distance(end)):
                periods += islice(filter(has_value, side), 1)
        return {each: self._columns[each] for each in periods}

    def take(self, row: TextRow, location: str, measure: str, read: Callable[[Period, str], FileValue]) -> None:
        for period, column in self.needed(row).items():
            self._collector.add(location, measure, period, attempt(read, period, column))
