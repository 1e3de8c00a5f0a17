"""The names and ids by which a location is known. A bare number is a GBD id; a UN code is written `UN 566`."""

import csv
import re
import unicodedata
from functools import cache
from pathlib import Path

DATA = Path(__file__).parent / "data"
EVERYWHERE = "Everywhere"  # the location of figures that hold wherever no other is given


def folded(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def known_name(text: str) -> str | None:
    """The name that we use for a name, formal name, ISO code or id."""
    key = folded(text)
    return _listed().get(key) or _countries().get(key)


def usual_name(text: str) -> str:
    return known_name(text) or " ".join(text.split())


def name_for_id(source: str, code: str, name: str) -> str:
    """A source's id outranks its name, so that the US state of Georgia is not taken for the country."""
    if not code:
        return usual_name(name)
    if by_code := known_name(code if source == "GBD" else f"{source} {code}"):
        return by_code
    by_name = known_name(name)
    if by_name and (by_name not in country_names() or by_name == "Kosovo"):  # which has no ISO code
        return by_name
    if source == "GBD" and name and not by_name:
        return usual_name(name)
    return f"{name} ({source} {code})" if name else f"{source} {code}"


@cache
def country_names() -> frozenset[str]:
    return frozenset(_countries().values())


@cache
def countries_in(location: str) -> frozenset[str]:
    """A built-in group's member countries, or else the location alone."""
    rows = _rows("countries.csv")
    members = {usual_name(row["iso3"]) for row in rows if location in map(usual_name, row["in_gbd_groups"].split())}
    return frozenset(members or {location})


@cache
def _listed() -> dict[str, str]:
    return {folded(EVERYWHERE): EVERYWHERE} | {
        folded(alias): row["name"]
        for row in _rows("locations.csv")
        for alias in (row["name"], *row["codes"].split(), *row["other_names"].split("|"))
        if alias
    }


@cache
def _countries() -> dict[str, str]:
    import pycountry  # slow to load, and the built-in locations do without it

    names = {}
    for country in pycountry.countries:
        spellings = [
            getattr(country, kind) for kind in ("common_name", "name", "official_name") if hasattr(country, kind)
        ]
        name = _listed().get(folded(country.alpha_3), spellings[0])
        for alias in (*spellings, country.alpha_2, country.alpha_3, f"UN {int(country.numeric)}"):
            names[folded(alias)] = name
    for row in _rows("countries.csv"):
        names[row["gbd_id"]] = names[folded(row["iso3"])]
    return names


def _rows(filename: str) -> list[dict[str, str]]:
    with (DATA / filename).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
