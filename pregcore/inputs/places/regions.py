"""Regions: sets of locations that are run as one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from pregcore.errors import InputError, quoted
from pregcore.inputs.measures.fallbacks import LIC, LMC
from pregcore.inputs.places.countries import countries_in, groups
from pregcore.inputs.places.publishers import DETAILED_GROUPS, LMICS, Publisher


@dataclass(frozen=True, init=False)
class Region:
    """Several locations that are run as one. Use it wherever a location goes.

    name: what results call it; it may be empty.
    members: a list of locations, each by name, ISO code or GBD id.

        ClosedCohort(location=Region("Lakes", ["Malawi", "Zambia"]))

    The members' populations are added, and their rates are averaged with weights such as women or live births. The text
    "Lakes = Malawi + Zambia", with or without the name, is the same region.
    """

    name: str
    members: tuple[str, ...]

    def __init__(self, name: str, members: Iterable[object]) -> None:
        is_list = isinstance(members, Iterable) and not isinstance(members, str)
        texts = tuple(str(member).strip() for member in members) if is_list else ()
        if not texts or not all(texts) or any("=" in text or "+" in text for text in texts):
            raise InputError(f"The region {quoted(name)} needs a list of locations, such as Ethiopia + Nigeria.")
        object.__setattr__(self, "name", str(name or "").strip())
        object.__setattr__(self, "members", texts)

    @classmethod
    def parse(cls, text: str) -> "Region":
        """The region that text such as "Lakes = Malawi + Zambia" spells out."""
        return cls(text.rpartition("=")[0], members_in(text))

    def __str__(self) -> str:
        members = " + ".join(self.members)
        return f"{self.name} = {members}" if self.name else members


def members_in(text: str) -> list[str]:
    """The members that a location's text spells out, or else the one place that it names. Nothing is checked."""
    return [each.strip() for each in text.rpartition("=")[2].split("+")]


@cache
def summed_regions(source: str = Publisher.UN) -> dict[str, Region]:
    """The built-in regions that are combined from their members."""
    with_own_figures = DETAILED_GROUPS if source == Publisher.GBD else ()
    regions = {name: Region(name, each.members) for name, each in groups().items() if name not in with_own_figures}
    return {LMICS: Region(LMICS, [LIC, LMC])} | regions


def without_overlap(members: Sequence[str]) -> list[str]:
    """The same places, with each country in one. A group that a larger one overlaps is cut to its other countries."""
    if twice := next((name for name in members if members.count(name) > 1), None):
        raise InputError(f"The region counts {twice} twice.")
    within = {name: countries_in(LIC) | countries_in(LMC) if name == LMICS else countries_in(name) for name in members}
    counted, parts = set[str](), {}
    for name in sorted(members, key=lambda name: -len(within[name])):
        parts[name] = sorted(within[name] - counted) if within[name] & counted else [name]
        counted |= within[name]
    return [part for name in members for part in parts[name]]
