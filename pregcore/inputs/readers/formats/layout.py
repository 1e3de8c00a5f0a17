"""Find the header of a plain table, and what each of its columns holds."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pregcore.errors import InputError, quoted, some
from pregcore.inputs.file import InputFile
from pregcore.inputs.periods import Period, parse_period
from pregcore.inputs.places import country_names, folded, known_name
from pregcore.inputs.readers.ages import Ages, ages_or_none
from pregcore.inputs.readers.table import SEXES, TITLE_ROWS, Sheet
from pregcore.numerals import is_blank, is_number

ROLES = ("value", "age", "year", "location", "sex", "lower", "upper")
NO_COLUMN = "none"

_WORDS = {
    "age": "(mothers?|maternal)?age(group|grp|range|band|start|years|ofmother)?s?|groupedage|(grupode)?edad|idade",
    "year": "years?|time|period|annee|ano|date|survey(year)?",
    "location": "(location|country|entity|region|district|state|province|county|place|area)(name)?|pays|pais",
    "code": "code|iso3?(code)?|countrycode",
    "sex": "sex|gender|sexe|sexo",
    "value": "value|val|estimate|valeur|valor",
    "lower": "low(er)?(bound|ci|95)?",
    "upper": "(upper|high)(bound|ci|95)?",
}
_AGES_AT_END = re.compile(r"(\d{1,2}\s*(?:[-–_]|to)\s*\d{1,2}|\d{1,3}\+|<\s*\d{1,2})\W*(?:years?)?\W*$")
_SAMPLE_ROWS, _LONGEST_CELL = 200, 200


class About(NamedTuple):
    """What the heading of a column of values says."""

    ages: Ages | None = None
    period: Period | None = None
    sex: str = ""


class Layout(NamedTuple):
    roles: dict[str, int]  # the position of the column of ages, years and so on
    values: dict[int, About]


class Preview(NamedTuple):
    """The start of a table that could be read as a plain one."""

    name: str
    part: str
    delimiter: str
    header_row: int  # -1 if it has none
    headings: list[str]  # each different
    rows: list[list[str]]

    def position(self, heading: str) -> int:
        numbered = [f"Column {number}" for number in range(1, len(self.headings) + 1)]
        for names, wanted in (
            (self.headings, heading),
            *(([*map(folded, each)], folded(heading)) for each in (self.headings, numbered)),
        ):
            if wanted in names:
                return names.index(wanted)
        raise InputError(f"{self.name} has no column {quoted(heading)}. It has {self.named(range(len(numbered)))}.")

    def named(self, positions: Iterable[int]) -> str:
        return some([quoted(self.headings[each]) for each in positions], 8)

    def mostly(self, position: int, fits: Callable[[str], object]) -> bool:
        cells = [row[position] for row in self.rows if not is_blank(row[position])]
        return sum(bool(fits(cell)) for cell in cells) > 0.7 * len(cells)

    def layout(self, file: InputFile) -> Layout:
        """By the user's word, then by headings, then by content. No column of values is chosen among several."""
        chosen = {role: text for role in ROLES if (text := getattr(file, f"{role}_column"))}
        roles = {role: self.position(text) for role, text in chosen.items() if text.lower() != NO_COLUMN}
        filters = [self.position(each.partition("=")[0].strip()) for each in file.where]

        def free() -> list[int]:
            return [each for each in range(len(self.headings)) if each not in roles.values()]

        def claim(role: str, fits: Callable[[int], object]) -> None:
            if role not in chosen and role not in roles and (found := [*filter(fits, free())]):
                roles[role] = found[0]

        for role, words in _WORDS.items():
            claim(role, lambda each: re.fullmatch(words, _plain(self.headings[each])))  # noqa: B023
        if "location" in chosen:
            roles.pop("code", None)
        across = {} if "value" in roles else _across({each: self.headings[each] for each in free()}, set(roles))
        if not any(each.ages for each in across.values()):
            claim("age", lambda each: self.mostly(each, lambda cell: not is_number(cell) and ages_or_none(cell)))
        if not any(each.period for each in across.values()) and len(self.headings) > 1:
            claim("year", lambda each: each == 0 and self.mostly(each, parse_period))
        claim("location", lambda each: self.mostly(each, lambda cell: len(cell) > 2 and _is_country(cell)))
        if "value" in roles:
            position = roles.pop("value")
            about = _about(self.headings[position], set(roles))
            return Layout(
                roles, {position: about._replace(sex=about.sex.replace("both", ""))}
            )  # "All" may be all areas
        numeric = [each for each in free() if each not in filters and self.mostly(each, is_number)]
        return Layout(roles, across or dict.fromkeys(numeric, About()))


def preview_of(sheet: Sheet, file: InputFile) -> Preview | None:
    """None where the sheet has no table of numbers."""
    if re.search(r"(?i)\.(md|json|pdf|html?|xml|toml|py|r)$", sheet.name):
        return None
    samples = {mark: sheet.cells.sample(mark, _SAMPLE_ROWS) for mark in sheet.delimiters}
    # Among equals the rarer mark goes first, as a comma may be a decimal one.
    delimiter = max(
        samples, key=lambda mark: (sum(map(_is_data, samples[mark])) / (1 + (mark == " ")), -"\t;|, ".index(mark))
    )
    rows = [[cell.strip()[:_LONGEST_CELL] for cell in row] for row in samples[delimiter]]
    if not any(map(_is_data, rows)) or any("\0" in cell for row in rows for cell in row):
        return None
    header_row = _header_row(rows, file)
    body = [row for row in rows[header_row + 1 :] if _is_data(row)]
    width = len(rows[header_row]) if header_row >= 0 else max(map(len, body))
    if not body or (delimiter == " " and Counter(len([*filter(None, row)]) for row in body).most_common(1)[0][1] < 3):
        return None
    given = rows[header_row] if header_row >= 0 else [""] * width
    counts = Counter(given)
    headings = [text if text and counts[text] == 1 else f"Column {index + 1}" for index, text in enumerate(given)]
    return Preview(
        sheet.name, sheet.part, delimiter, header_row, headings, [(row + [""] * width)[:width] for row in body]
    )


def _header_row(rows: list[list[str]], file: InputFile) -> int:
    """The row with the largest share of headings that we know, or else that above the first numbers."""
    named = {folded(text) for role in ROLES if (text := getattr(file, f"{role}_column"))}
    width = Counter(len([*filter(None, row)]) for row in rows if _is_data(row)).most_common(1)[0][0]

    def score(row: list[str]) -> float:
        if len(row) < width or (
            _is_data(row) and not all(_about(cell, set()) != About() for cell in filter(is_number, row))
        ):
            return 0
        known = sum(
            folded(cell) in named or any(re.fullmatch(each, _plain(cell)) for each in _WORDS.values()) for cell in row
        )
        return (known + len(_across(dict(enumerate(row)), set()))) / len(row)

    first_data = next(index for index, row in enumerate(rows) if _is_data(row))
    scores = [score(row) for row in rows[: min(first_data + 1, TITLE_ROWS)]]
    if first_data and scores[first_data - 1 : first_data] > [0] and len([*filter(None, rows[first_data - 1])]) >= width:
        return first_data - 1  # whatever years or ages the first values may look like
    if max(scores):
        return max(range(len(scores)), key=lambda index: (scores[index], index))
    return next((index for index in reversed(range(first_data)) if any(rows[index]) and len(rows[index]) >= width), -1)


def _across(headings: dict[int, str], roles: set[str]) -> dict[int, About]:
    """Columns whose headings are age groups, years or sexes."""
    found = {position: _about(text, roles) for position, text in headings.items()}
    for kind, least in (("ages", 3), ("period", 2 - ("age" in roles or "location" in roles)), ("sex", 1)):
        alike = {position: about for position, about in found.items() if getattr(about, kind)}
        starts, ends = ({each.ages[end] for each in alike.values() if each.ages} for end in (0, 1))
        if kind == "ages" and len(starts & ends) < 2 and len(starts & {start + 5 for start in starts}) < 3:
            continue  # numbers that follow no order of ages
        if len(alike) >= least and (kind != "sex" or any(each.sex != "both" for each in alike.values())):
            return alike
    return {}


def _about(heading: str, roles: set[str]) -> About:
    if "age" not in roles and any(map(str.isdigit, heading)):
        ending = _AGES_AT_END.search(heading)
        if ages := ages_or_none(heading) or (ending and not re.search(r"\d{4}", heading) and ages_or_none(ending[1])):
            return About(ages=ages)
    period = None if "year" in roles else parse_period(heading)
    sex = "" if "sex" in roles or heading.isdigit() else SEXES.get(heading.lower(), "")
    return About(period=period, sex=sex)


def _plain(heading: str) -> str:
    return folded(re.sub(r"\(.*\)", "", heading))


def _is_country(text: str) -> bool:
    return not is_number(text) and known_name(text) in country_names()


def _is_data(row: list[str]) -> bool:
    return len(row) - row.count("") > 1 and any(map(is_number, row))
