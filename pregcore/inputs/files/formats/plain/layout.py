"""Which column of a plain table holds what."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pregcore.errors import InputError, quoted
from pregcore.inputs.figures.periods import parse_period
from pregcore.inputs.files.ages import ALL_AGES, ages_or_none
from pregcore.inputs.files.formats.plain.headings import columns_of
from pregcore.inputs.files.formats.plain.preview import (
    LABELLING,
    NO_COLUMN,
    ROLES,
    WORDS,
    About,
    Preview,
    about_values,
    across,
    split_ages,
)
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.locations import NO_PLACES, Columns, place_columns
from pregcore.inputs.files.records import is_by_age
from pregcore.inputs.files.table import bare, column_key
from pregcore.inputs.places.names import countries_with, country_names, known_name
from pregcore.messages import Named
from pregcore.numerals import is_number


class PlainLayout(NamedTuple):
    roles: dict[str, int]  # the position of the column of ages, years and so on
    values: dict[int, About]
    places: Columns
    unread: Sequence[int] = ()  # where each column has its own measure: the columns of numbers that have none

    def column(self, role: str) -> str:
        """The key of a role's column, or nothing."""
        return str(self.roles.get(role, ""))

    @property
    def is_unclear(self) -> bool:
        """Whether the user must say which column holds the values."""
        return not self.values or (len(self.values) > 1 and About() in self.values.values())


def layout_of(preview: Preview, file: InputFile) -> PlainLayout:
    """Each column's role: as the user says, else by its heading, else by its content.

    Where several columns could hold the file's `measure`, none is chosen, and the layout `is_unclear`. Without a
    `measure`, each column has its own.
    """
    chosen = {role: text for role in ROLES if (text := getattr(file, f"{role}_column"))}
    roles = {role: preview.position(text) for role, text in chosen.items() if text.lower() != NO_COLUMN}
    filters = [position for position, _ in conditions_of(preview, file)]
    own = {} if file.measure else columns_of(preview, file)
    own = {position: about for position, about in own.items() if position not in roles.values()}

    def free() -> list[int]:
        return [each for each in range(len(preview.headings)) if each not in roles.values() and each not in own]

    def claim(role: str, fits: Callable[[int], object]) -> None:
        if role not in chosen and role not in roles and (found := [*filter(fits, free())]):
            roles[role] = found[0]

    def holds_text(position: int) -> bool:
        return preview.mostly(position, lambda cell: not is_number(cell))

    def claim_by_heading(patterns: dict[str, str]) -> None:
        for role, words in patterns.items():
            claim(role, lambda each: re.fullmatch(words, bare(preview.headings[each])))  # noqa: B023

    claim_by_heading(WORDS)
    if "value" in roles and (own or ("value" not in chosen and holds_text(roles["value"]))):
        del roles["value"]  # such as a column Estimate, which says which rows are bounds
    spread = {} if own or "value" in roles else across({each: preview.headings[each] for each in free()}, set(roles))
    if not any(each.ages for each in spread.values()):
        claim("age", lambda each: _holds_ages(preview, each))
        labels = [each for each in range(len(preview.headings)) if _ends_in_ages(preview, each)]
        if labels and "age" not in {*chosen, *roles} and is_by_age(column_key(file.measure)):
            roles["age"] = roles["indicator"] = labels[0]
    if not any(each.period for each in spread.values()) and len(preview.headings) > 1:
        claim("year", lambda each: each == 0 and preview.mostly(each, parse_period))
    claim("location", lambda each: preview.mostly(each, lambda cell: len(cell) > 2 and _is_country(cell)))
    claim_by_heading(LABELLING)
    claim("location", lambda each: _holds_provinces(preview, each))
    if own or file.country:
        claim("location", lambda each: _names_each_row(preview, each, roles.get("year"), 1 if file.country else 2))
    places = _places(preview, roles, chosen, list(filter(holds_text, free())))
    code = [roles.pop("code")] if "code" in roles else []
    if places != NO_PLACES:
        roles["location"] = next(iter(places.parts), places.own)
        roles |= {"country": places.widest} if places.widest not in (roles["location"], places.own) else {}
    if "value" in roles:
        position = roles.pop("value")
        about = about_values(preview.headings[position], set(roles))
        sex = "" if about.sex == "both" else about.sex  # "All" may mean all areas
        return PlainLayout(roles, {position: about._replace(sex=sex)}, places)
    labels = [*filters, places.own, *places.parts, *code]
    numeric = [each for each in free() if each not in labels and preview.mostly(each, is_number)]
    if own:
        values = {position: about for position, about in sorted(own.items()) if about.measure}
        bounds = [roles.pop(end) for end in ("lower", "upper") if len(values) > 1 and end in roles]
        return PlainLayout(roles, values, places, sorted(numeric + bounds))
    return PlainLayout(roles, spread or dict.fromkeys(numeric, About()), places)


def _holds_ages(preview: Preview, position: int) -> bool:
    """A column that only says Total may be about anything."""
    is_one_total = all(ages_or_none(row[position]) in (ALL_AGES, None) for row in preview.rows)
    return not is_one_total and preview.mostly(position, lambda cell: not is_number(cell) and ages_or_none(cell))


def _holds_provinces(preview: Preview, position: int) -> bool:
    is_varied = len({row[position] for row in preview.rows}) > 1
    return is_varied and preview.mostly(
        position, lambda cell: len(cell) > 3 and not is_number(cell) and countries_with(cell)
    )


def _names_each_row(preview: Preview, position: int, year: int | None, least: int) -> bool:
    """Whether the first column of text has another name in each of a year's rows, as a list of places has."""
    texts = [each for each in range(position + 1) if preview.mostly(each, lambda cell: not is_number(cell))]
    keys = {(row[position], "" if year is None else row[year]) for row in preview.rows}
    names = {row[position] for row in preview.rows}
    return texts == [position] and len(names) >= least and len(keys) == len(preview.rows)


def _ends_in_ages(preview: Preview, position: int) -> bool:
    """Whether a column has labels such as "Fertility rate: 15-19", for several age groups."""
    labels = (split_ages(row[position]) for row in preview.rows)
    return len({ages for words, ages in labels if words and ages and ages[1] - ages[0] <= 5}) >= 3


def _places(preview: Preview, roles: dict[str, int], chosen: dict[str, str], others: list[int]) -> Columns:
    """The columns of places. The one that the user chooses is the narrowest. `others` hold text and have no role."""
    if chosen.get("location", "").lower() == NO_COLUMN or (own := roles.get("location", roles.get("code"))) is None:
        return NO_PLACES
    found = place_columns(preview.headings, preview.rows, own, others)
    if "location" in chosen:
        return found._replace(parts=[own]) if own in found.parts else Columns(own, own, [])
    return found if "location" in roles or found.parts or preview.mostly(own, _is_country) else NO_PLACES


def conditions_of(preview: Preview, file: InputFile) -> list[tuple[int, str]]:
    """For each of the file's `where` options, the position of its column and the text that is wanted there."""
    conditions = []
    for condition in file.where:
        heading, equals, text = condition.partition("=")
        if not equals:
            raise InputError(
                Named("where"), f" needs a column and a value, such as Residence=Total, not {quoted(condition)}."
            )
        conditions.append((preview.position(heading.strip()), text))
    return conditions


def _is_country(text: str) -> bool:
    return not is_number(text) and known_name(text) in country_names()
