"""The places that a file adds to the built-in ones, such as a country's provinces. None of them includes another."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.locations import is_of_the_world, is_total
from pregcore.inputs.places.gazetteer import short_name, split_id
from pregcore.inputs.places.names import known_name
from pregcore.inputs.values import Values
from pregcore.units import AGES_15_TO_49

_ROUNDING = 0.02  # how far a province's women may lie from the sum of its districts'


class OwnRows(NamedTuple):
    """A file's own places, in its order."""

    single: list[str]
    wider: list[str]  # that stand for others together: totals, and provinces whose districts are there too
    namesakes: list[str]  # of either list: each has its province's name, and its women do not show which it is


_known: WeakKeyDictionary[Dataset, OwnRows] = WeakKeyDictionary()


def added_places(dataset: Dataset) -> list[str]:
    return own_rows(dataset).single


def own_rows(dataset: Dataset) -> OwnRows:
    if dataset not in _known:
        groups = {place for identity, place in dataset.ids.items() if "@" not in identity and identity[:4] != "GBD "}

        def is_own(place: str) -> bool:
            is_group = place not in dataset.countries and (place in groups or is_of_the_world(_name(place)))
            return bool(place) and not (known_name(place) or is_group)

        places = () if dataset.typed else dict.fromkeys(place for place, _ in (*dataset.figures, *dataset.faults))
        own = list(filter(is_own, places))
        provinces, namesakes = _provinces(dataset, own)
        wider = dict.fromkeys(each for each in own if each in provinces or is_total(_name(each)))
        _known[dataset] = OwnRows([each for each in own if each not in wider], list(wider), namesakes)
    return _known[dataset]


def _provinces(dataset: Dataset, places: Sequence[str]) -> tuple[set[str], list[str]]:
    """The places that hold others, and those of which that is in doubt.

    A row such as Lusaka, Lusaka may be the province or a district. It is a district if it has fewer women than the
    province's other districts, and the province if it has as many. Otherwise it is the province only if all have one.
    """

    def key(place: str, name: str) -> tuple[str, str]:
        return dataset.countries.get(place, ""), short_name(name)

    within = defaultdict(list)
    for place in places:
        for name in dataset.inside.get(place, ()):
            within[key(place, name)].append(place)
    provinces, doubtful, with_namesake, is_custom = set(), [], set(), True
    for place in places:
        own = key(place, place)
        if not (others := [each for each in within.get(own, ()) if each != place]):
            continue
        if len(others) == len(within[own]):
            provinces.add(place)
            continue
        with_namesake.add(own)
        ours, theirs = _women(dataset, [place]), _women(dataset, others)
        if ours < theirs * (1 - _ROUNDING):
            is_custom = False
        elif ours <= theirs * (1 + _ROUNDING):
            provinces.add(place)
        else:
            doubtful.append(place)
    nearest = {key(place, dataset.inside[place][0]) for place in places if place in dataset.inside}
    is_custom = is_custom and all(each in with_namesake or len(within[each]) == 1 for each in nearest)
    return provinces.union(doubtful if is_custom else ()), doubtful


def _women(dataset: Dataset, places: Sequence[str]) -> float:
    """Those aged 15–49 in all these places. NaN if the file does not give them for each."""
    total = 0.0
    for place in places:
        if by_age := dataset.figures.get((place, Values.female_population.name)):
            total += by_age.values[AGES_15_TO_49].sum()
        else:
            women = dataset.figures.get((place, Values.women_15_to_49.name))
            total += women.values.item() if women else float("nan")
    return total


def _name(place: str) -> str:
    return split_id(place)[0] or place
