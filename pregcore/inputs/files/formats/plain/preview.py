"""Find the delimiter and the header of a plain table, and what its headings say."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from pregcore.errors import InputError, quoted, some
from pregcore.inputs.figures.periods import Period, parse_period
from pregcore.inputs.files.ages import Ages, ages_or_none
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.locations import CODE, PLACE
from pregcore.inputs.files.table import SEXES, TITLE_ROWS, Cells, RawSheet, bare, describes_columns
from pregcore.inputs.files.text import Rows
from pregcore.inputs.places.names import folded
from pregcore.numerals import is_blank, is_number

ROLES = ("value", "age", "year", "location", "sex", "lower", "upper")
NO_COLUMN = "none"

_INTERVAL = "(95|[cu]i|bound|limit){0,3}"  # as in "Lower 95% CI" and "95% UI upper bound"
WORDS = {  # patterns for the bare heading of each role's column
    "age": "(mothers?|maternal)?age(group|grp|range|band|start|years|ofmother)?s?|groupedage|(grupode)?edad|idade",
    "year": "years?|time|(time)?period|annee|ano|date|survey(year)?",
    "location": PLACE,
    "code": CODE,
    "sex": "sex|gender|sexe|sexo",
    "value": "(obs|observation)?value|val|estimate|valeur|valor",
    "lower": f"{_INTERVAL}(low(er)?|lci){_INTERVAL}",
    "upper": f"{_INTERVAL}(upper|high|uci){_INTERVAL}",
}
LABELLING = {  # the same for the columns that say what a row of a long table holds
    "indicator": "(indicator|variable)(name)?|estimate",
    "breakdown": "characteristiccategory|dimension",  # the kind of subgroup, such as Region or Residence
    "subgroup": "characteristic(label)?|subgroup",
    "preferred": "ispreferred",  # DHS's mark on one of several recall periods
}
_AGES_AT_END = re.compile(r"(\d{1,2}\s*(?:[-–_]|to)\s*\d{1,2}|\d{1,3}\+|<\s*\d{1,2})\W*(?:years?)?\W*$")
_CORNER = re.compile(r"[\w, ]+\\time(.period)?\s*", re.IGNORECASE)  # such as unit,age,geo\TIME_PERIOD
_FLAGGED = re.compile(r"\s*(?::|([-\d.,]+))\s*(?: [a-z@]{1,4})?\s*", re.IGNORECASE)  # a colon is a blank
_SAMPLE_ROWS, _LONGEST_CELL = 200, 200


class About(NamedTuple):
    """What the heading of a column of values says."""

    ages: Ages | None = None
    period: Period | None = None
    sex: str = ""
    measure: str = ""  # where each column has its own
    unit: str = ""


def across(headings: dict[int, str], roles: set[str]) -> dict[int, About]:
    """The columns whose headings are age groups, years or sexes, by position. `roles` are those already found."""
    found = {position: about_values(text, roles) for position, text in headings.items()}
    least_years = 1 if "age" in roles or "location" in roles else 2
    for kind, least in (("ages", 3), ("period", least_years), ("sex", 1)):
        alike = {position: about for position, about in found.items() if getattr(about, kind)}
        starts, ends = ({each.ages[end] for each in alike.values() if each.ages} for end in (0, 1))
        if kind == "ages" and len(starts & ends) < 2 and len(starts & {start + 5 for start in starts}) < 3:
            continue  # numbers that follow no order of ages
        if len(alike) >= least and (kind != "sex" or any(each.sex != "both" for each in alike.values())):
            return alike
    return {}


def about_values(heading: str, roles: set[str]) -> About:
    """The ages, period or sex that a heading names, leaving out those that have a column among `roles`."""
    if "age" not in roles and any(map(str.isdigit, heading)) and (ages := split_ages(heading)[1]):
        return About(ages=ages)
    period = None if "year" in roles else parse_period(heading)
    sex = "" if "sex" in roles or heading.isdigit() else SEXES.get(heading.lower(), "")
    return About(period=period, sex=sex)


@lru_cache(maxsize=1024)
def split_ages(label: str) -> tuple[str, Ages | None]:
    """The words and the ages in a label such as "Fertility rate: 15-19"."""
    if ages := ages_or_none(label):
        return "", ages
    ending = None if re.search(r"\d{4}", label) else _AGES_AT_END.search(label)
    return (label[: ending.start()].strip(" :,(-"), ages_or_none(ending[1])) if ending else (label, None)


class Preview(NamedTuple):
    """The start of a table that could be read as a plain one."""

    name: str
    part: str
    delimiter: str
    header_row: int  # -1 if it has none
    headings: list[str]  # each different
    rows: list[list[str]]
    units: dict[int, str]  # by position, from any row of units under the header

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


def preview_of(sheet: RawSheet, file: InputFile) -> Preview | None:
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
    units = dict(enumerate(rows[header_row + 1])) if describes_columns(rows[header_row + 1]) else {}
    units = {position: text for position, text in units.items() if not text.startswith("#")}
    body = [(row + [""] * width)[:width] for row in body]
    return Preview(sheet.name, sheet.part, delimiter, header_row, headings, body, units)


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


def unpacked(sheet: RawSheet) -> RawSheet:
    """Eurostat packs several columns into its first, and puts flags after its values. Any other sheet is as it is."""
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
