"""Eurostat's tables as plain ones. They pack several columns into the first, and put flags after their values."""

import re

from pregcore.inputs.files.table import TITLE_ROWS, Cells, Sheet
from pregcore.inputs.files.text import Rows

_CORNER = re.compile(r"[\w, ]+\\time(.period)?\s*", re.IGNORECASE)  # such as unit,age,geo\TIME_PERIOD
_FLAGGED = re.compile(r"\s*(?::|([-\d.,]+))\s*(?: [a-z@]{1,4})?\s*", re.IGNORECASE)  # a colon is a blank


def unpacked(sheet: Sheet) -> Sheet:
    """The sheet with a cell for each thing, if it is Eurostat's, and otherwise as it is."""
    for delimiter in sorted(sheet.delimiters, key="\t;|, ".index):
        for row in sheet.cells.sample(delimiter, TITLE_ROWS):
            if len(row) > 1 and (corners := [index for index, cell in enumerate(row) if _CORNER.fullmatch(cell)]):
                return sheet._replace(cells=_Unpacked(sheet.cells, delimiter, corners[0]))
    return sheet


class _Unpacked:
    def __init__(self, cells: Cells, delimiter: str, packed: int) -> None:
        self._cells, self._delimiter, self._packed, self.caveats = cells, delimiter, packed, cells.caveats

    def sample(self, delimiter: str, most: int | None = None) -> list[list[str]]:
        return [self._row(row) for row in self._cells.sample(delimiter, most)] if delimiter == self._delimiter else []

    def rows(self, delimiter: str) -> Rows:
        return ((number, self._row(row)) for number, row in self._cells.rows(delimiter))

    def _row(self, row: list[str]) -> list[str]:
        cells = [match[1] or "" if (match := _FLAGGED.fullmatch(cell)) else cell for cell in row]
        if len(row) > max(self._packed, 1):
            cells[self._packed : self._packed + 1] = row[self._packed].partition("\\")[0].split(",")
        return cells
