"""Find the delimiter and the header of a plain table."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pregcore.errors import InputError, quoted, some
from pregcore.inputs.files.formats.plain.headings import ROLES, WORDS, About, about_values, across
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.table import TITLE_ROWS, Sheet, bare, describes_columns
from pregcore.inputs.places.names import folded
from pregcore.numerals import is_blank, is_number

_SAMPLE_ROWS, _LONGEST_CELL = 200, 200


class Preview(NamedTuple):
    """The start of a table that could be read as a plain one."""

    name: str
    part: str
    delimiter: str
    header_row: int  # -1 if it has none
    headings: list[str]  # each different
    rows: list[list[str]]

    def position(self, heading: str) -> int:
        """The position of a column that is named by its heading, or as "Column 3"."""
        numbered = [f"Column {number}" for number in range(1, len(self.headings) + 1)]
        if heading in self.headings:
            return self.headings.index(heading)
        if folded(heading) in (names := [folded(each) for each in (*self.headings, *numbered)]):
            return names.index(folded(heading)) % len(numbered)
        raise InputError(f"{self.name} has no column {quoted(heading)}. It has {self.named(range(len(numbered)))}.")

    def named(self, positions: Iterable[int]) -> str:
        return some([quoted(self.headings[each]) for each in positions], 8)

    def mostly(self, position: int, fits: Callable[[str], object]) -> bool:
        """Whether most of a column's cells, other than blanks, pass this test."""
        cells = [row[position] for row in self.rows if not is_blank(row[position])]
        return sum(bool(fits(cell)) for cell in cells) > 0.7 * len(cells)


def preview_of(sheet: Sheet, file: InputFile) -> Preview | None:
    """The start of a sheet as a plain table, or None where it has no table of numbers."""
    if re.search(r"(?i)\.(md|json|pdf|html?|xml|toml|py|r)$", sheet.name):
        return None
    samples = {mark: sheet.cells.sample(mark, _SAMPLE_ROWS) for mark in sheet.delimiters}
    delimiter = _likeliest_delimiter(samples)
    rows = [[cell.strip()[:_LONGEST_CELL] for cell in row] for row in samples[delimiter]]
    if not any(map(_is_data, rows)) or any("\0" in cell for row in rows for cell in row):
        return None
    header_row = _header_row(rows, file)
    body = [row for row in rows[header_row + 1 :] if _is_data(row)]
    width = len(rows[header_row]) if header_row >= 0 else max(map(len, body))
    if not body or (delimiter == " " and Counter(map(_width, body)).most_common(1)[0][1] < 3):
        return None
    given = rows[header_row] if header_row >= 0 else [""] * width
    counts = Counter(given)
    headings = [text if text and counts[text] == 1 else f"Column {index + 1}" for index, text in enumerate(given)]
    return Preview(
        sheet.name, sheet.part, delimiter, header_row, headings, [(row + [""] * width)[:width] for row in body]
    )


def _likeliest_delimiter(samples: dict[str, list[list[str]]]) -> str:
    """The one that gives the most rows of data. Spaces count half, as they also divide words."""

    def rows_of_data(mark: str) -> float:
        return sum(map(_is_data, samples[mark])) / (2 if mark == " " else 1)

    # Among equals the rarer mark goes first, as a comma may be a decimal one.
    return max(sorted(samples, key="\t;|, ".index), key=rows_of_data)


def _header_row(rows: list[list[str]], file: InputFile) -> int:
    """The row with the largest share of headings that we know, or else that above the first numbers."""
    named = {folded(text) for role in ROLES if (text := getattr(file, f"{role}_column"))}
    width = Counter(_width(row) for row in rows if _is_data(row)).most_common(1)[0][0]

    def score(row: list[str]) -> float:
        if (
            len(row) < width
            or all(cell.startswith("#") for cell in row if cell)
            or (_is_data(row) and not all(about_values(cell, set()) != About() for cell in filter(is_number, row)))
        ):
            return 0
        known = sum(
            folded(cell) in named or any(re.fullmatch(each, bare(cell)) for each in WORDS.values()) for cell in row
        )
        return (known + len(across(dict(enumerate(row)), set()))) / len(row)

    first_data = next(index for index, row in enumerate(rows) if _is_data(row))
    if first_data > 1 and describes_columns(rows[first_data - 1]) and _width(rows[first_data - 2]) >= width:
        first_data -= 1
    scores = [score(row) for row in rows[: min(first_data + 1, TITLE_ROWS)]]
    if 0 < first_data <= len(scores) and scores[first_data - 1] and _width(rows[first_data - 1]) >= width:
        return first_data - 1  # whatever years or ages the first values may look like
    if max(scores):
        return max(range(len(scores)), key=lambda index: (scores[index], index))
    return next((index for index in reversed(range(first_data)) if any(rows[index]) and len(rows[index]) >= width), -1)


def _width(row: list[str]) -> int:
    """The number of its cells that are not empty."""
    return len(row) - row.count("")


def _is_data(row: list[str]) -> bool:
    return _width(row) > 1 and any(map(is_number, row))
