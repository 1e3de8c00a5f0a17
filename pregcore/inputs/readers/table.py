"""A table of text with a header, whatever its encoding, delimiter and title rows. It is read as a stream."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import IO, NoReturn

from pregcore.errors import InputError, quoted
from pregcore.inputs.readers.ages import Ages, parse_ages
from pregcore.numerals import decimal_mark, parse_number

HEAD_BYTES = 1 << 18
_TITLE_ROWS = 40
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEXES = {"": "", "1": "male", "2": "female", "3": "both", "m": "male", "f": "female", "men": "male", "women": "female"}
_SEXES |= {"male": "male", "males": "male", "female": "female", "females": "female"}
_SEXES |= {"both": "both", "both sexes": "both", "total": "both", "all": "both"}
_TOTALS = {"Total", "TOTAL", "total", "Grand Total"}  # a spreadsheet's last row
_REPEATED = -1  # stands for the position of a column whose name appears twice

Recogniser = Callable[[Sequence[str]], bool]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("pregcore-1252", _as_windows_1252)


def column_key(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


class Table:
    def __init__(self, name: str, header: list[str], rows: Iterator[tuple[int, list[str]]], mark: str | None) -> None:
        self.name, self.decimal_mark = name, mark
        self.headings = {column_key(heading): heading.strip() for heading in header}
        self.positions: dict[str, int] = {}
        for position, key in enumerate(map(column_key, header)):
            self.positions[key] = _REPEATED if key in self.positions else position
        self.draw_columns = sorted((key for key in self.positions if re.fullmatch(r"draw_?\d+", key)), key=_draw_number)
        self.title = ""  # whatever stands above the header
        self.caveats: list[str] = []
        self._header, self._rows = header, rows

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    def first_of(self, *columns: str) -> str:
        """The first of these columns that the table has. A column that it lacks reads as blank."""
        return next((column for column in columns if column in self), columns[0])

    def __iter__(self) -> Iterator["Row"]:
        width, totals_are_data = len(self._header), column_key(self._header[0]).startswith(("age", "sex"))
        for line, cells in self._rows:
            if len(cells) - cells.count("") < 2 or cells == self._header:
                continue  # empty, a footnote, or the header again
            if cells[0] in _TOTALS and ("" in cells or not totals_are_data):
                continue
            if len(cells) > width and "".join(cells[width:]).strip():
                raise InputError(
                    f"{self.name}, row {line}: there are {len(cells)} cells under {width} headings. "
                    "Is there a comma in a number or a name?"
                )
            yield Row(self, line, cells)


class Row:
    __slots__ = ("cells", "line", "table")

    def __init__(self, table: Table, line: int, cells: list[str]) -> None:
        self.table, self.line, self.cells = table, line, cells

    def __getitem__(self, column: str) -> str:
        position = self.table.positions.get(column)
        if position == _REPEATED:
            raise InputError(f"{self.table.name} has two columns called {quoted(self.table.headings[column])}.")
        return "" if position is None or position >= len(self.cells) else self.cells[position].strip()

    def place(self, column: str) -> str:
        return f"{self.table.name}, row {self.line}, column {self.table.headings.get(column, column)}"

    def refuse(self, column: str, problem: str) -> NoReturn:
        raise InputError(f"{self.place(column)}: {quoted(self[column])} {problem}.")

    def number(self, column: str) -> float | None:
        text = self[column]
        try:
            return parse_number(text, self.table.decimal_mark)
        except ValueError as problem:
            self.refuse(column, str(problem))

    def whole(self, column: str) -> int | None:
        """An id or a year."""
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

    def ages(self, column: str) -> Ages:
        text = self[column]
        try:
            return parse_ages(text)
        except ValueError as problem:
            self.refuse(column, str(problem))

    def sex(self, column: str) -> str:
        sex = _SEXES.get(self[column].lower().removesuffix(".0").rstrip("."))
        return self.refuse(column, "is not female, male or both") if sex is None else sex


def from_text(name: str, head: bytes, stream: IO[bytes], recognises: Recogniser) -> Table | None:
    """`head` is a copy of the stream's start."""
    encoding = _encoding(head)
    sample = head.decode(encoding, "pregcore-1252")
    for delimiter in ",;\t|":
        try:
            lines = io.StringIO(sample, newline="").readlines()[: -1 if len(head) == HEAD_BYTES else None]
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        if any(recognises([column_key(cell) for cell in row]) for row in rows[:_TITLE_ROWS]):
            text = io.TextIOWrapper(stream, encoding, "pregcore-1252", newline="")
            table = from_rows(name, _csv_rows(name, text, delimiter), recognises, decimal_mark(chain(*rows), delimiter))
            if table and encoding == "utf-8-sig" and "\ufffd" in head[:-3].decode("utf-8", "replace"):
                table.caveats.append(f"{name} is not UTF-8, so its names were read as Windows-1252.")
            return table
    return None


def from_rows(name: str, rows: Iterator[list[str]], recognises: Recogniser, mark: str | None = ".") -> Table | None:
    numbered = enumerate(rows, start=1)
    above: list[str] = []
    for _, cells in islice(numbered, _TITLE_ROWS):
        if recognises([column_key(cell) for cell in cells]):
            table = Table(name, cells, numbered, mark)
            table.title = " ".join(above)
            return table
        above += cells
    return None


def _csv_rows(name: str, text: IO[str], delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if cells and cells[-1].count("\n") > 3:
                raise csv.Error("a quotation mark before it is never closed")
            yield cells
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}.") from None


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:200].count(0) > 20:
        return "utf-16-le" if head[1:200:2].count(0) > head[:200:2].count(0) else "utf-16-be"
    return "utf-8-sig"


def _draw_number(column: str) -> int:
    return int(column.removeprefix("draw").lstrip("_"))
