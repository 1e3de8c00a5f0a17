"""Read one table of a stored result: as pregcore wrote it, or as a spreadsheet saved it again.

pd.read_csv would not do. It cannot say whether a table was cut short or saved again, and cannot be limited in memory or
cancelled while it reads someone else's file.
"""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress
from pregcore.errors import quoted
from pregcore.files import guarded, unguarded
from pregcore.inputs.files.text import LONGEST_ROW, decoded
from pregcore.numerals import decimal_mark, parse_number

MOST_COLUMNS = 2000
TYPES = re.compile(r"(?i)str|string|object|category|bool|boolean|u?int(8|16|32|64)|float(32|64)")

_CELLS_AT_ONCE = 100_000  # between two reports of progress
_MOST_EMPTY_ROWS = 1000  # that a spreadsheet may have added


class TableLayout(NamedTuple):
    """What the manifest says of a table."""

    keys: list[str]
    columns: dict[str, str]  # each one's type
    rows: int


class TableReading(NamedTuple):
    table: pd.DataFrame
    is_as_written: bool  # all but its last cell is spelt as pregcore spells it, so no spreadsheet has saved it
    last_cell: str


def read_table(content: bytes, layout: TableLayout, progress: Progress) -> TableReading:
    """A ValueError says why the content is not the whole of such a table. Columns that were added are left out."""
    is_plain = content.isascii() or _is_plain_utf8(content)
    delimiter, header, rows = _split(content if is_plain else decoded(content).encode(), list(layout.columns))
    places = [header.index(name) for name in layout.columns]
    is_as_written, last_cell, count = is_plain and (delimiter, header) == (",", list(layout.columns)), "", 0
    chunks: list[list[Any]] = [[] for _ in places]
    while chunk := list(islice(rows, min(1 + _CELLS_AT_ONCE // len(header), layout.rows - count))):
        if any(len(row) != len(header) for row in chunk):
            raise ValueError("a row has too few or too many cells")
        count += len(chunk)
        progress(count / layout.rows)
        columns, last_cell = list(zip(*chunk)), chunk[-1][-1]
        for place, (name, kind), values in zip(places, layout.columns.items(), chunks):
            cells, ends = columns[place], count == layout.rows and place == len(header) - 1
            column, respelt = _column(name, kind, cells, delimiter)
            is_as_written &= respelt.isdisjoint(cells[:-1] if ends else cells)
            values.append(column)
    if count < layout.rows:
        raise ValueError(f"it has {count:,} of the {layout.rows:,} rows that were saved")
    if any(map(any, islice(rows, _MOST_EMPTY_ROWS))) or next(rows, None):
        raise ValueError(f"it has more than the {layout.rows:,} rows that were saved")
    typed = {name: _typed(values, kind) for (name, kind), values in zip(layout.columns.items(), chunks)}
    table = pd.DataFrame(typed, copy=False)
    if layout.keys:
        table.attrs["keys"] = tuple(layout.keys)
    return TableReading(table, is_as_written, last_cell)


def _is_plain_utf8(content: bytes) -> bool:
    with suppress(UnicodeError):
        return not content.decode().startswith("\ufeff")
    return False


def _split(content: bytes, names: list[str]) -> tuple[str, list[str], Iterator[list[str]]]:
    """The delimiter that gives a header with these names, that header, and the rows under it."""
    for delimiter in ",;\t":
        rows, header = _rows(content, delimiter), list[str]()
        with suppress(csv.Error):
            header = next(rows, [])
        if len(header) <= 2 * MOST_COLUMNS and set(names) <= set(header):
            return delimiter, header, rows
        if delimiter != "," and header and header[0].split(",") == names:  # Excel took each line for one cell
            return delimiter, names, (next(csv.reader([delimiter.join(row).rstrip(delimiter)])) for row in rows)
    raise ValueError("it lacks some of the columns that were saved")


def _rows(content: bytes, delimiter: str) -> Iterator[list[str]]:
    """Without empty ones. No row grows beyond a limit, however many lines its quoted cells span."""
    text, room = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""), LONGEST_ROW

    def lines() -> Iterator[str]:
        nonlocal room
        while line := text.readline(room):
            if (room := room - len(line)) <= 0:
                raise ValueError("a row runs on and on")
            yield line

    empty = 0
    for row in csv.reader(lines(), delimiter=delimiter, strict=True):
        room = LONGEST_ROW
        if row:
            yield row
        elif (empty := empty + 1) > _MOST_EMPTY_ROWS:
            raise ValueError("it has too many empty lines")


def _column(name: str, kind: str, cells: Iterable[str], delimiter: str) -> tuple[Any, set[str]]:
    """The cells' values, and those cells that pregcore would have spelt otherwise."""
    distinct, (parse, spell) = set(cells), _spelling(kind)
    values, respelt = {}, set()
    for cell in distinct:
        with suppress(ValueError):
            values[cell] = parse(cell)
        if cell not in values or spell(values[cell]) != cell:
            respelt.add(cell)
    mark = decimal_mark(respelt, delimiter)
    for cell in respelt if parse is not unguarded else ():
        try:
            values[cell] = _as_saved_again(cell, parse, mark)
        except ValueError:
            raise ValueError(f"its column {name} holds {quoted(cell)}") from None
    column = [values[cell] for cell in cells]
    return np.array(column, dtype=object if parse is unguarded else None), respelt


def _spelling(kind: str) -> tuple[Callable[[str], Any], Callable[[Any], str]]:
    """How pregcore reads and writes a cell of this type."""
    if kind.lower().startswith("float"):
        return lambda cell: float(cell or "nan"), lambda value: "" if math.isnan(value) else repr(value)
    if kind.lower().startswith("bool"):
        return lambda cell: bool(("False", "True").index(cell)), str
    return (int, str) if "int" in kind.lower() else (unguarded, guarded)


def _as_saved_again(cell: str, parse: Callable[[str], Any], mark: str | None) -> Any:
    """The value of a cell such as TRUE, 0,25, 1E-05 or 12%."""
    with suppress(ValueError):
        return parse(cell.strip().capitalize())
    text = cell.strip().removesuffix("%")
    number = parse_number(text, mark or ("," if "," in text else "."))
    return math.nan if number is None else number / (100 if "%" in cell else 1)


def _typed(chunks: list[Any], kind: str) -> Any:
    """The column in its saved type, unless an edit has put a blank or a fraction among whole numbers."""
    values = np.concatenate(chunks) if chunks else np.empty(0)
    if kind.startswith(("int", "uint", "bool")) and values.dtype.kind == "f" and not _is_whole(values):
        return values
    return pd.Series(values, dtype=kind, copy=False) if kind != values.dtype.name or kind == "object" else values


def _is_whole(values: Any) -> bool:
    return bool(np.all((np.abs(values) < 2**53) & (values == np.round(values))))
