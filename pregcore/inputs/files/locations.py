"""Which place a row is about. A district is not its country, nor a country that has the same name."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from pregcore.errors import quoted
from pregcore.files import unguarded
from pregcore.inputs.files.collector import Collector
from pregcore.inputs.files.records import Gap
from pregcore.inputs.files.table import TextRow, TextTable, bare
from pregcore.inputs.places.gazetteer import id_within
from pregcore.inputs.places.names import KINDS_OF_PART, countries_with, country_names, folded, known_name, usual_name
from pregcore.messages import Advice, Message
from pregcore.numerals import is_blank, is_number

# Patterns for bare headings.
CODE = "code|(country)?iso3?(code)?|isoalpha3(code)?|countrycode|(country)?iso2(code)?|adm(in)?0pcode"
_COUNTRY = "(country|nation|adm(in)?0)(name|en)?|countr(y|ies)(and|or)?areas?|countries|pays|pais|geo|refarea"
_PART = (
    rf"(name(of)?)?({'|'.join(KINDS_OF_PART)}|adm(in)?(level)?[1-4]|subnational(area|region|unit)?){{1,2}}(name|en)?"
)
_AREA = "(sub)?(region|regiao|zone|location|place|area)(name)?"  # which may be larger than a country, or smaller
_NAME = "entity(name)?|name|geographicarea"
_PERHAPS = (
    rf".*({'|'.join(KINDS_OF_PART)}|region|zone|site)s?(name)?|({'|'.join(KINDS_OF_PART)}).*"  # such as "Health zone"
)
PLACE = f"{_COUNTRY}|{_PART}|{_AREA}|entity(name)?"

_ANY = re.compile(f"{CODE}|{PLACE}|{_NAME}|{_PERHAPS}")
_SUBNATIONAL = re.compile(rf"(dhs|mics|geo|sub(national)?)*(region|{'|'.join(KINDS_OF_PART)})s?|subnational")
_WHOLE = re.compile("(grand)?total|all|national|nationwide|t")
_OF_THE_WORLD = re.compile(
    r".*(africa|asia|europe|america|pacific|caribbean|oceania|mediterranean|middleeast|arabstates|sahara|income).*"
    r"|(afr|amr|emr|eur|sear|wpr|[ew][sc]ar?|eapr?|ecar?|lacr?)o?|mena|ssa|sas?|rosa|world|global"
)
_TOTAL = "(grand|sub)?totals?|totale|all|overall|national|nationwide|sum|average|mean|combined|whole|ensemble|moyenne"
_AROUND_TOTAL = rf"({'|'.join(KINDS_OF_PART)}|region|zone|area|site)s?|counties|country|grand|sub|weighted|of|the|\d+"
_SAMPLE_ROWS = 2000


class Columns(NamedTuple):
    """The positions of the columns that name a row's place."""

    own: int  # where the table's layout has its places
    widest: int  # the same, or a column of countries
    parts: list[int]  # that name a part of the widest, with the narrowest first


NO_PLACES = Columns(-1, -1, [])


def place_columns(
    headings: Sequence[str], rows: Sequence[Sequence[str]], own: int, others: Collection[int] = ()
) -> Columns:
    """The columns of places, by their headings and the first rows. Any of `others` may prove to be one too."""
    words, rows = list(map(bare, headings)), [row for row in rows[:_SAMPLE_ROWS] if len(row) == len(headings)]
    found = [each for each, word in enumerate(words) if _ANY.fullmatch(word) or each == own]
    if found == [own] and not others:
        return Columns(own, own, [])
    cells = {each: [row[each].strip() for row in rows] for each in (*found, *others)}

    def holds_countries(each: int) -> bool:
        length = 2 if "2" in words[each] else 3
        is_code = re.fullmatch(CODE, words[each])
        return _mostly([cell for cell in cells[each] if not is_code or len(cell) == length], _country)

    choices = [each for each in found if re.fullmatch(CODE, words[each]) and holds_countries(each)]
    choices += [each for each in found if re.fullmatch(_COUNTRY, words[each]) and not _mostly(cells[each], is_number)]
    widest = own if not choices else choices[0]
    is_country = bool(choices) or (holds_countries(own) and not re.fullmatch(_PART, words[own]))
    parts = [
        each
        for each in cells
        if each != widest
        and not re.fullmatch(CODE, words[each])
        and (
            _lies_within(words[each], cells[each], cells[widest])
            if is_country
            else _is_narrower(words[each], cells[each], words[own], cells[own])
        )
    ]
    # A province's own row names no district, so only the rows that name every part show which is the narrowest.
    full = [row for row in rows if not any(is_whole(row[each]) for each in parts)] if parts[1:] else []
    sizes = {each: len({row[each].strip() for row in full or rows}) for each in parts}
    return Columns(own, widest, sorted(parts, key=lambda each: (sizes[each], each), reverse=True))


def _lies_within(heading: str, cells: list[str], countries: list[str]) -> bool:
    """Whether a column names parts of the countries beside it, and neither those countries nor the world's regions."""
    if re.fullmatch(_PART, heading):
        return True
    if _mostly(cells, lambda cell: is_number(cell) or is_of_the_world(cell)):
        return False
    pairs = {(usual_name(top), cell) for top, cell in set(zip(countries, cells)) if top and not is_whole(cell)}
    within = defaultdict(set)
    for country, cell in pairs:
        within[country].add(usual_name(cell))
    parts = [(country, cell) for country, cell in pairs if usual_name(cell) != country]
    if 2 * sum(len(cell) > 3 and country in countries_with(cell) for country, cell in parts) > len(parts):
        return True  # most are its known states or provinces
    if re.fullmatch(f"{_AREA}|{_NAME}|{_PERHAPS}", heading) and any(len(names) > 1 for names in within.values()):
        return True  # a country has several
    is_shared = len({cell for _, cell in parts}) < len(parts)
    return bool(re.fullmatch(_AREA, heading)) and not is_shared and 2 * len(parts) >= len(pairs)


def _is_narrower(heading: str, cells: list[str], other_heading: str, others: list[str]) -> bool:
    """Whether a column's places are smaller than another's: by their number, or else by their headings."""
    if not re.fullmatch(f"{_PART}|{_AREA}", heading) or (_mostly(cells, is_number) and "area" in heading):
        return False
    if more := len({*cells} - {""}) - len({*others} - {""}):
        return more > 0
    sizes = ("region", *KINDS_OF_PART)
    return heading in sizes and other_heading in sizes and sizes.index(heading) > sizes.index(other_heading)


def is_subnational(breakdown: str) -> bool:
    """Whether a survey's kind of subgroup, such as "Subnational region", is a part of the country."""
    return bool(_SUBNATIONAL.fullmatch(bare(breakdown)))


class Places:
    """A table's rows, each with its place.

    `named` reads the place from a publisher's own columns. Without it, the place is the text in the `own` column.
    """

    def __init__(
        self, table: TextTable, collector: Collector, own: str | Columns, named: Callable[[TextRow], str] | None = None
    ) -> None:
        self._table, self._collector, self._named = table, collector, named
        self._is_plain = isinstance(own, Columns)
        if not isinstance(own, Columns):
            known = table.positions.get(own, -1)
            own = place_columns(table.header, table.sample, known) if known >= 0 else NO_PLACES
        self._own, self._widest, *self._parts = (
            table.keys[each] if each >= 0 else "" for each in (own.own, own.widest, *own.parts)
        )
        self._heading = bare(table.headings.get(self._own, "")) if self._own else ""
        is_of_countries = self._widest != self._own or re.fullmatch(f"{CODE}|{_COUNTRY}", self._heading)
        self._country = collector.file.country if self._is_plain and not is_of_countries else ""
        self._written: dict[str, str] = {}  # how the table writes each place that it gives by name alone
        self._earlier = {place for place, _ in collector.held()}  # in the file's other tables
        self._levels = [*self._parts, self._widest] if self._parts and not is_of_countries else self._parts
        names = (self._names(TextRow(table, 0, cells)) for cells in table.sample) if self._levels[1:] else ()
        self._with_own_row = {folded(wider) for narrowest, wider, *_ in names if not narrowest}

    def rows(self, *also: str) -> Iterator[tuple[TextRow, str]]:
        """`also` are other columns that `named` reads."""
        place_in = self._table.cached([self._own, self._widest, *self._parts, *also], self._place)
        names_in = self._table.cached(self._levels, self._names)
        above, names_above = ("", ""), [""] * len(self._levels)
        for row in self._table:
            found = place_in(row)
            if self._is_plain and not found[0]:  # a merged cell, which goes on from the row above
                names_a_part = any(row[each] for each in self._parts)
                found = (above[0], self.within(above[0], self._part(row))) if names_a_part else above
            above = found
            if self._levels[1:]:
                names_above = self._note_wider(found[1], names_in(row), names_above)
            yield row, found[1]

    def _names(self, row: TextRow) -> list[str]:
        """What a row calls its place at each level below the country, the narrowest first. A total is blank."""
        cells = (unguarded(row[each]) for each in self._levels)
        names = ["" if is_whole(cell) or is_total(cell) else cell for cell in cells]
        is_country = self._widest in self._levels and not self._country and _country(names[-1])
        return [*names[:-1], ""] if is_country and not countries_with(names[-1]) else names

    def _note_wider(self, place: str, names: list[str], above: list[str]) -> list[str]:
        """Keep the places that a row puts its own in. Returns its names, with merged cells filled in from `above`."""
        given = [level for level, name in enumerate(names) if name]
        if not given:
            return above
        names = names[: given[-1] + 1] + above[given[-1] + 1 :]
        if wider := tuple(filter(None, names[given[0] + 1 :])):
            self._collector.inside[place] = wider
        return names

    def within(self, whole: str, part: str) -> str:
        """The location for a part of a place, or for the place itself where the part is blank or a total."""
        if is_whole(part := " ".join(part.lstrip(". ").split())):
            return whole
        if not whole:
            return self._collector.named(f"{part} (local)" if known_name(part) else part)
        identity = id_within(whole, part)
        return self._collector.ids.setdefault(identity, self._collector.named(f"{part} ({identity})"))

    def _place(self, row: TextRow) -> tuple[str, str]:
        """The widest place that a row names, and the narrowest."""
        whole, part = self._whole(row), self._part(row)
        if self._country and not part and (text := unguarded(row[self._own])) and not self._is_a_country(text):
            return whole, self.within(self._collector.named(self._country), text)
        is_repeated = part and usual_name(part) == whole and (known_name(whole) or not self._is_plain)
        if is_repeated and whole not in countries_with(part):  # Panama has a province Panamá
            return whole, whole
        if part and folded(part) in self._with_own_row and {*map(folded, self._names(row)[:2])} == {folded(part)}:
            kind = bare(self._table.headings[self._parts[0]]).removesuffix("name")
            part += f" {kind if kind in KINDS_OF_PART else 'district'}"  # apart from the province of that name
        return whole, self.within(whole, part)

    def _is_a_country(self, text: str) -> bool:
        """Whether a name in a list of one country's places is that country, or one that the user says is another."""
        if (answer := self._collector.file.is_country) or usual_name(text) != self._country:
            return answer == "yes" and _country(text)
        return self._country not in countries_with(text)

    def _part(self, row: TextRow) -> str:
        """The narrowest part that a row names. A total within a province is that province."""
        if self._levels[1:] and any((names := self._names(row))[1:]):
            return next(filter(None, names[: len(self._parts)]), "")
        return next((unguarded(row[each]) for each in self._parts if not is_whole(row[each])), "")

    def _whole(self, row: TextRow) -> str:
        if self._own in self._parts or (self._widest != self._own and not self._named and _country(row[self._widest])):
            return self._collector.named(usual_name(row[self._widest]))
        text = unguarded(row[self._own]) if self._own else ""
        if self._named:
            whole = self._named(row)
        else:
            is_numbered = text.isdecimal() and re.fullmatch(f"{_PART}|region|zone", self._heading)  # and no GBD id
            whole = self._collector.named(text if is_numbered else usual_name(text))
        if (
            whole
            and not self._country
            and self._widest == self._own
            and not re.fullmatch(f"{CODE}|{_COUNTRY}", self._heading)
        ):
            self._written.setdefault(whole, text)
        return whole

    def settle(self) -> None:
        """Once all the rows are handed over, rename any place that only shares a country's name, or ask about it."""
        collector, with_ids = self._collector, set(self._collector.ids.values())
        written = {place: text for place, text in self._written.items() if place not in with_ids}
        answer, name = collector.file.is_country, self._table.name
        for place, parent, is_sure in () if answer == "yes" else _namesakes(written, self._heading, self._is_plain):
            text = written[place]
            if answer or (is_sure and place not in self._earlier):
                kind = parent or (self._heading if self._heading in KINDS_OF_PART else "local")
                collector.rename(place, self.within(parent, text) if parent else collector.named(f"{text} ({kind})"))
                collector.caveats.append(
                    Message(
                        f"In {name}, {text} is among places that are not countries, so it is called {text} ({kind}). "
                        "If it is the country, ",
                        Advice("is_country", "yes"),
                        ".",
                    )
                )
                continue
            question = Gap(
                Message(
                    f"{name} has {quoted(text)} among places that are not countries. Is it the country? ",
                    Advice("is_country"),
                    " to say, or add a column with each place's country.",
                )
            )
            for measure in (measure for each, measure in collector.held() if each == place):
                collector.add(place, measure, None, question)


def _namesakes(written: dict[str, str], heading: str, is_plain: bool) -> Iterator[tuple[str, str, bool]]:
    """The places that may only share a country's name: each with the country that it is in, and whether that is sure.

    The evidence is the company that a name keeps. Niger is a state beside Kano, and the country beside Agadez or Chad.
    """
    others = [each for each in written if not (known_name(each) or is_whole(each) or is_of_the_world(each))]
    says_parts = bool(re.fullmatch(_PART, heading))
    countries = [each for each in written if each in country_names()] if others or says_parts else []
    votes = Counter(parent for each in others if countries for parent in countries_with(each))
    for place in countries:
        homes = countries_with(written[place])
        parent = max(sorted(homes - {place}), key=votes.__getitem__, default="")
        outsiders = sum(each != parent and parent not in countries_with(written[each]) for each in countries)
        margin = votes[parent] + says_parts - votes[place] - outsiders if parent else 0
        is_explained = place not in homes and (votes[place] or 2 * max(votes.values(), default=0) > len(others))
        if margin > 0 and (votes[parent] or not others):
            yield place, parent, margin > 1
        elif is_plain and len(others) + says_parts > len(countries) and not is_explained:
            could_be_the_total = place in (next(iter(written)), next(reversed(written)))
            yield place, "", says_parts and not could_be_the_total


def is_of_the_world(cell: str) -> bool:
    """Whether it names a region of the world, or an income group."""
    return bool(_OF_THE_WORLD.fullmatch(folded(cell)))


def is_whole(cell: str) -> bool:
    """Whether a cell names no part of a place, as a blank or a total does."""
    return is_blank(cell) or not folded(cell) or bool(_WHOLE.fullmatch(folded(cell)))


@lru_cache(maxsize=4096)
def is_total(name: str) -> bool:
    """Whether a name stands for other places together, as "All regions", "Ghana (total)" and "National mean" do."""
    words = re.findall(r"[^\W_]+", name.casefold())
    rest = " ".join(each for each in words if not re.fullmatch(f"{_TOTAL}|{_AROUND_TOTAL}", each))
    return any(re.fullmatch(_TOTAL, each) for each in words) and (not rest or "total" in words or _country(rest))


def _country(cell: str) -> bool:
    return not is_number(cell) and usual_name(cell) in country_names()


def _mostly(cells: list[str], fits: Callable[[str], object]) -> bool:
    """Whether most of the different cells, other than blanks and totals, pass this test."""
    different = [cell for cell in set(cells) if not is_whole(cell)]
    return sum(bool(fits(cell)) for cell in different) > 0.7 * len(different)
