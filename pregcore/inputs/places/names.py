"""The names and ids by which a location is known. A bare number is a GBD id; a UN code is written `UN 566`."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache

from pregcore.inputs.places.countries import countries, groups, rows_of

EVERYWHERE = "Everywhere"  # the location of figures that hold wherever no other is given
_GBD_GROUPS = ("South Asia", "Sub-Saharan Africa")  # other publishers give these names to other sets of countries
_LATIN_ENDS = "\u0250"
# What the parts of a country are called, roughly from large to small.
KINDS_OF_PART = (
    *("state", "estado", "province", "provincia", "governorate", "oblast", "wilaya", "canton", "prefecture"),
    *("department", "departement", "departamento", "division", "county", "district", "distrito", "subcounty"),
    *("subdistrict", "lga", "woreda", "upazila", "constituency", "municipality", "municipio", "commune", "city"),
    *("town", "ward", "village"),
)
_KIND = re.compile(rf"(?i)\b({'|'.join(KINDS_OF_PART)}|region)( of)?\b")


@lru_cache(maxsize=65_536)
def folded(name: str) -> str:
    """A name without case, spaces, punctuation or the accents of Latin letters. Other scripts' marks are kept."""
    kept = ""
    for letter in unicodedata.normalize("NFKD", re.sub(r"(?<=\d)[\W_]+(?=\d)", "·", name[:300])).casefold():
        kind = unicodedata.category(letter)
        if kind[0] in "LN" or kind == "So" or letter == "·" or (kind[0] == "M" and kept[-1:] >= _LATIN_ENDS):
            kept += letter
    return kept


def known_name(text: str) -> str | None:
    """The name that we use for a name, formal name, ISO code or id."""
    key = folded(text)
    return _listed().get(key) or _countries().get(key)


def usual_name(text: str) -> str:
    """Our name for a place that a file names, or the file's own if we do not know the place."""
    return _known_in_file(text) or " ".join(text.split())


def _known_in_file(text: str) -> str | None:
    """As `known_name`, except that regions called Est or Sur are not taken for Estonia's and Suriname's codes."""
    return _listed().get(folded(text)) if len(text) <= 3 and text.istitle() else known_name(text)


@lru_cache(maxsize=4096)
def name_for_id(publisher: str, code: str, name: str) -> str:
    """Our name for a place that a publisher gives by code and name.

    The code outranks the name, so that the US state of Georgia is not taken for the country. A place that we do not
    know carries its id, as in "Punjab (GBD 4867)".
    """
    name, by_name = " ".join(name.split()), _known_in_file(name)
    if not code:
        return f"{name} ({publisher})" if by_name in _GBD_GROUPS and publisher != "GBD" else by_name or name
    if by_code := _known_code(publisher, code):
        return by_code
    if by_name and by_name not in _GBD_GROUPS and (by_name not in country_names() or by_name == "Kosovo"):
        return by_name  # Kosovo has no ISO code, and every publisher takes its income groups from the World Bank
    return f"{name} ({publisher} {code})" if name else f"{publisher} {code}"


def _known_code(publisher: str, code: str) -> str | None:
    if publisher == "GBD":
        return known_name(code) or known_name(f"GBD {code}")
    is_number = code.isdecimal() and len(code) < 5
    country = known_name(f"UN {int(code)}" if is_number else code)
    # Codes for groups are each publisher's own.
    return country if country in country_names() else _listed().get(folded(f"{publisher} {code}"))


@cache
def country_names() -> frozenset[str]:
    return frozenset(_countries().values())


def without_kind(name: str) -> str:
    """A name folded, and without a word such as State or Province."""
    return folded(_KIND.sub("", name))


def countries_with(part: str) -> frozenset[str]:
    """The countries that have a state, province or district of this name or postal code, by ISO 3166-2."""
    return frozenset(_subdivisions().get(without_kind(part), ()))


@cache
def _subdivisions() -> dict[str, set[str]]:
    import pycountry

    found = defaultdict(set)
    for each in pycountry.subdivisions:
        if not re.match("Overseas|Outlying|Country", each.type):  # Guam or Aruba is the very place of that name
            for name in (each.name, each.code.partition("-")[2]):
                if not name.isdecimal() and (key := without_kind(name)):
                    found[key].add(_countries()[folded(each.country_code)])
    return found


def spellings() -> dict[str, list[str]]:
    """All the names, codes and ids of each built-in place, by its usual name."""
    known: dict[str, list[str]] = {}
    for alias, name in (*_listed_aliases(), *_country_aliases()):
        known.setdefault(name, []).append(alias)
    return known


@cache
def _listed() -> dict[str, str]:
    return {folded(alias): name for alias, name in [(EVERYWHERE, EVERYWHERE), *_listed_aliases()]}


@cache
def _countries() -> dict[str, str]:
    return {folded(alias): name for alias, name in _country_aliases()}


def _listed_aliases() -> Iterator[tuple[str, str]]:
    for group in groups().values():
        yield from ((alias, group.name) for alias in (group.name, *group.ids))
    for row in rows_of("locations.csv"):
        aliases = (row["name"], *row["codes"].split(), *row["other_names"].split("|"))
        yield from ((alias, row["name"]) for alias in aliases if alias)


def _country_aliases() -> Iterator[tuple[str, str]]:
    import pycountry  # slow to load, and a country's usual name does without it

    ours = {each.iso3: each.name for each in countries().values()}
    for country in pycountry.countries:
        names = [getattr(country, kind) for kind in ("common_name", "name", "official_name") if hasattr(country, kind)]
        for alias in (*names, country.alpha_2, country.alpha_3, f"UN {int(country.numeric)}"):
            yield alias, ours.get(country.alpha_3, names[0])
    yield "EL", ours["GRC"]  # the European Union's code
    for each in countries().values():
        yield from ((alias, each.name) for alias in (each.name, f"UN {each.un_code}", each.gbd_id) if alias)
