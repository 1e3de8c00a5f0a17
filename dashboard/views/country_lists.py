"""A reader's own list of countries, from what she types, and as a link holds it."""

import re
from collections.abc import Iterable, Iterator

from pregcore import InputError
from pregcore.errors import quoted
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.places.countries import countries, countries_in
from pregcore.inputs.places.names import known_name
from pregcore.inputs.places.regions import summed_regions


def countries_named(texts: str | Iterable[str]) -> tuple[str, ...]:
    """The countries that names, codes, regions or lists of those stand for, each once and in the usual order."""
    texts = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]
    if not all(isinstance(each, str) for each in texts):
        raise InputError('countries must be names or codes, such as ["Kenya", "Uganda"].')
    parts = (part.strip() for text in texts for part in re.split(r"[+;\t\n]", text))
    wanted = {country for part in parts for place in _places_in(part) for country in _members(place)}
    return tuple(name for name in countries() if name in wanted)


def as_codes(names: Iterable[str]) -> str:
    return ",".join(countries()[name].iso3 for name in names)


def from_codes(text: str) -> tuple[str, ...]:
    codes = set(text.upper().split(","))
    return tuple(name for name, country in countries().items() if country.iso3 in codes)


def _places_in(text: str) -> Iterator[str]:
    """Commas part places, unless they are within a name such as "Korea, Rep."."""
    pieces = [each.strip() for each in text.split(",") if each.strip()]
    while pieces:
        joined = known_name(", ".join(pieces[:2])) if pieces[1:] else None
        yield joined or built_in().locate(pieces[0])
        del pieces[: 2 if joined else 1]


def _members(place: str) -> frozenset[str]:
    if region := summed_regions().get(place):
        return frozenset().union(*map(countries_in, region.members))
    if place not in countries():
        raise InputError(f"{quoted(place)} is not on the map.")
    return frozenset([place])
