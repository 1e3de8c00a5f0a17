"""The countries that the UN gives figures for, and the regions that publishers group them into."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pregcore.inputs.measures.fallbacks import ByZone

_DATA = Path(__file__).parent / "data"


class Country(NamedTuple):
    name: str
    iso3: str
    un_code: int
    un_subregion: int
    gbd_id: str  # empty for the small places that GBD leaves out


class Group(NamedTuple):
    name: str
    ids: tuple[str, ...]  # such as "UN 910"
    members: tuple[str, ...]  # countries, by name


def rows_of(filename: str) -> list[dict[str, str]]:
    """The rows of one of the CSV files in data/."""
    with (_DATA / filename).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def countries() -> dict[str, Country]:
    """Every country by its name, in alphabetical order."""
    return {
        row["name"]: Country(row["name"], row["iso3"], int(row["un_code"]), int(row["un_subregion"]), row["gbd_id"])
        for row in rows_of("countries.csv")
    }


@cache
def groups() -> dict[str, Group]:
    """Every group of countries in regions.csv, by its name.

    A row's members are ISO codes and other groups' ids, with a minus before those to leave out. A UN subregion lists
    none, as each country names its own subregion.
    """
    rows = rows_of("regions.csv")
    listing = {each.replace(" ", "_"): row for row in rows for each in row["ids"].split("|")}

    @cache
    def codes(word: str) -> frozenset[str]:
        if word not in listing:
            return frozenset([word])
        ids, words = (listing[word][column] for column in ("ids", "members"))
        found = {each.iso3 for each in countries().values() if f"UN {each.un_subregion}" in ids.split("|")}
        for each in words.split():
            found = found - {each[1:]} if each.startswith("-") else found | codes(each)
        return frozenset(found)

    def group(word: str, row: dict[str, str]) -> Group:
        members = codes(word)
        names = tuple(name for name, country in countries().items() if country.iso3 in members)
        return Group(row["name"], tuple(row["ids"].split("|")), names)

    return {row["name"]: group(word, row) for word, row in listing.items()}


def countries_in(location: str) -> frozenset[str]:
    """A group's member countries, or else the location alone."""
    return frozenset(groups()[location].members if location in groups() else [location])


_UN_SUBREGIONS: ByZone[tuple[int, ...]] = ByZone(
    ssa=(910, 911, 913, 914),
    nawa=(912, 922),
    sas=(5501,),
    eas=(906, 920),
    lac=(915, 916, 931),
    pac=(928, 954, 957),
    eeca=(923, 5500),
    west=(905, 924, 925, 926, 927),
)


@cache
def zone_of(country: str) -> int:
    """Its position in a `ByZone`."""
    return next(zone for zone, codes in enumerate(_UN_SUBREGIONS) if countries()[country].un_subregion in codes)
