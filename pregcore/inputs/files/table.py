"""A table of text with a header. It is read as a stream."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, takewhile
from operator import itemgetter
from typing import Any, NamedTuple, NoReturn, Protocol, TypeVar

from pregcore.errors import InputError, quoted
from pregcore.inputs.figures.periods import Period, parse_period
from pregcore.inputs.files.ages import Ages, parse_ages
from pregcore.inputs.files.text import Rows, Unfinished
from pregcore.inputs.places.names import folded
from pregcore.numerals import decimal_mark, is_blank, is_number, parse_number

TITLE_ROWS = 40

SEXES = {"": "", "1": "male", "2": "female", "3": "both"}
SEXES |= dict.fromkeys(("m", "male", "males", "men", "boys", "homme", "hommes", "hombres", "masculino"), "male")
SEXES |= dict.fromkeys(("f", "female", "females", "women", "girls", "femme", "femmes", "mujeres", "femenino"), "female")
SEXES |= dict.fromkeys(("both", "both sexes", "total", "all"), "both")
TOTALS = {"Total", "TOTAL", "total", "Grand Total"}  # a spreadsheet's last row
_REPEATED = -1  # stands for the position of a column whose name appears twice
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|.*(%|\bper\b|/ ?1).*|percent(age)?|number|count|rate|ratio|share|units?|years?|yyyy|g/d?l"
    r"|people|persons|thousands|numeric"
)

Meant = TypeVar("Meant")


class Cells(Protocol):
    """Text, or a sheet of a workbook."""

    caveats: list[str]

    def sample(self, delimiter: str, most: int | None = None) -> list[list[str]]: ...

    def rows(self, delimiter: str) -> Rows: ...


class RawSheet(NamedTuple):
    """Cells among which a header is yet to be found."""

    name: str  # in messages
    part: str  # its own name within a workbook or a zip
    cells: Cells
    delimiters: str  # that might divide its cells

    def table(self, delimiter: str, header_row: int) -> "TextTable":
        """The table whose header is this row of the sample, or -1 if it has none."""
        sample = self.cells.sample(delimiter)
        header = sample[header_row] if header_row >= 0 else [""] * max(map(len, sample))
        first = header_row + 1 + any(map(describes_columns, sample[header_row + 1 : header_row + 2]))
        rows = islice(self.cells.rows(delimiter), first, None)
        table = TextTable(
            self.name, header, rows, decimal_mark(set(chain(*sample)), delimiter) if self.is_text else "."
        )
        table.titles = [cell.strip() for cell in chain(*sample[: max(header_row, 0)]) if cell.strip()]
        table.sample = sample[first:]
        return table

    @property
    def is_text(self) -> bool:
        """Whether it is delimited text. A workbook or a reply comes in cells, and so has one nominal delimiter."""
        return len(self.delimiters) > 1


def column_key(heading: str) -> str:
    """A heading in lower case, with underscores between its words."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def bare(heading: str) -> str:
    """A heading folded, and without anything in brackets."""
    return folded(re.sub(r"\(.*\)", "", heading))


def describes_columns(cells: list[str]) -> bool:
    """Whether a row holds units, or tags such as #date+year, as one under a header may."""
    words = [cell.strip() for cell in cells if not is_blank(cell)]
    if any(map(is_number, words)):
        return False
    return 2 * sum(word.startswith("#") or bool(_UNIT.fullmatch(word)) for word in words) > len(words)


class TextTable:
    def __init__(self, name: str, header: list[str], rows: Rows, mark: str | None) -> None:
        self.name, self.header, self.decimal_mark, self._rows = name, header, mark, rows
        self.titles: list[str] = []  # the cells above the header
        self.sample: list[list[str]] = []  # the first rows
        self.typed_by_hand = False  # so a short last row is no sign that the file was cut
        self.keeps_totals = False  # as the first column may name subgroups
        self.name_columns(map(column_key, header))

    def name_columns(self, keys: Iterable[str]) -> None:
        """Set the keys by which a row's cells are looked up, one for each heading."""
        self.keys = list(keys)
        self.headings: dict[str, str] = {}
        self.positions: dict[str, int] = {}
        for position, key in enumerate(self.keys):
            self.headings[key] = self.header[position].strip() or str(position + 1)
            self.positions[key] = _REPEATED if key in self.positions else position
        self.draw_columns = sorted(filter(re.compile(r"draw_?[0-9]{1,9}").fullmatch, self.positions), key=_draw_number)

    def end_at(self, is_end: Callable[[list[str]], bool]) -> None:
        self._rows = takewhile(lambda row: not is_end(row[1]), self._rows)

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    def first_of(self, *columns: str) -> str:
        """The first of these columns that the table has. A column that it lacks reads as blank."""
        return next((column for column in columns if column in self), columns[0])

    def cached(self, columns: Sequence[str], meaning: Callable[["TextRow"], Meant]) -> Callable[["TextRow"], Meant]:
        """The function `meaning`, which reads only these columns, remembered for the many rows that agree in them."""
        positions = [self.positions[column] for column in columns if column in self] or [0]
        cells_of, known = itemgetter(*positions), dict[Any, Meant]()

        def recall(row: TextRow) -> Meant:
            try:
                return known[cells_of(row.cells)]
            except IndexError:
                return meaning(row)
            except KeyError:
                if len(known) > 10_000:
                    known.clear()
            return known.setdefault(cells_of(row.cells), meaning(row))

        return recall

    def __iter__(self) -> Iterator["TextRow"]:
        width, totals_are_data = len(self.header), column_key(self.header[0]).startswith(("age", "sex"))
        for line, cells in self._rows:
            if len(cells) - cells.count("") < 2 or cells == self.header:
                continue  # empty, a footnote, or the header again
            if cells[0] in TOTALS and not self.keeps_totals and ("" in cells or not totals_are_data):
                continue
            if len(cells) > width and "".join(cells[width:]).strip():
                raise InputError(
                    f"{self.name}, row {line}: there are {len(cells)} cells under {width} headings. "
                    "Is there a comma in a number or a name?"
                )
            yield TextRow(self, line, cells)


class TextRow:
    __slots__ = ("cells", "line", "table")

    def __init__(self, table: TextTable, line: int, cells: list[str]) -> None:
        self.table, self.line, self.cells = table, line, cells

    def __getitem__(self, column: str) -> str:
        position = self.table.positions.get(column)
        if position == _REPEATED:
            raise InputError(f"{self.table.name} has two columns called {quoted(self.table.headings[column])}.")
        return "" if position is None or position >= len(self.cells) else self.cells[position].strip()

    def place(self, column: str) -> str:
        """The file, row and column of a cell, for a message."""
        return f"{self.table.name}, row {self.line}, column {self.table.headings.get(column, column)}"

    def refuse(self, column: str, problem: str) -> NoReturn:
        subject = quoted(self[column]) if self[column] else "the cell"
        raise InputError(f"{self.place(column)}: {subject} {problem}.")

    def number(self, column: str, sign: str = "") -> float | None:
        """The number in a column, which may end in a `sign` such as %. None for a blank."""
        table = self.table
        if (position := table.positions.get(column)) is None:
            return None
        if type(self.cells) is Unfinished and position >= len(self.cells) - 1 and not table.typed_by_hand:
            raise InputError(f"{self.place(column)}: the file ends in the middle of this row. Was it cut short?")
        try:
            return parse_number(self[column].removesuffix(sign), table.decimal_mark)
        except ValueError as problem:
            self.refuse(column, str(problem))

    def whole(self, column: str) -> int | None:
        text = self[column]
        if text.isascii() and text.isdigit() and len(text) < 12:
            return int(text)
        number = self.number(column)
        if number is not None and not number.is_integer():
            self.refuse(column, "is not a whole number")
        return None if number is None else int(number)

    def code(self, column: str) -> str:
        """An id, as text."""
        number = self.whole(column)
        return "" if number is None else str(number)

    def period(self, column: str) -> Period | None:
        if (period := parse_period(self[column])) or is_blank(self[column]):
            return period
        with suppress(ValueError):  # a mid-year that was saved as a number, such as 2021,5
            if period := parse_period(f"{parse_number(self[column], self.table.decimal_mark):g}"):
                return period
        return self.refuse(column, "is not a year, or a period such as 2020-2025")

    def ages(self, column: str) -> Ages:
        text = self[column]
        try:
            return parse_ages(text)
        except ValueError as problem:
            self.refuse(column, str(problem))

    def sex(self, column: str) -> str:
        sex = SEXES.get(self[column].lower().removesuffix(".0").rstrip("."))
        return self.refuse(column, "is not female, male or both") if sex is None else sex


def _draw_number(column: str) -> int:
    return int(column.removeprefix("draw").lstrip("_"))
