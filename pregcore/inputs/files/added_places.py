"""The places that a file adds to the built-in ones, such as a country's provinces."""

from weakref import WeakKeyDictionary

from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.locations import is_of_the_world, is_total
from pregcore.inputs.places.gazetteer import split_id
from pregcore.inputs.places.names import folded, known_name

_known: WeakKeyDictionary[Dataset, list[str]] = WeakKeyDictionary()


def added_places(dataset: Dataset) -> list[str]:
    """In the file's order, and without any that stands for others together: a total, a parent or a world region."""
    if dataset not in _known:
        within = {place: identity.split("@") for identity, place in dataset.ids.items() if "@" in identity}
        parents = {folded(parent) for _, parent in within.values()}
        groups = {place for identity, place in dataset.ids.items() if "@" not in identity and identity[:4] != "GBD "}

        def is_single(place: str) -> bool:
            name = split_id(place)[0] or place
            own, parent = within.get(place, (folded(name), ""))
            is_parent = own in parents and own != folded(parent)  # a district may have its province's name
            is_group = place not in dataset.countries and (place in groups or is_of_the_world(name))
            return not (known_name(place) or is_total(name) or is_parent or is_group)

        places = () if dataset.typed else dict.fromkeys(place for place, _ in (*dataset.figures, *dataset.faults))
        _known[dataset] = [place for place in places if place and is_single(place)]
    return _known[dataset]
