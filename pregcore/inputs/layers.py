"""What the built-in figures and the files hold for each location."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.files.input_file import BUILT_IN_YEAR
from pregcore.inputs.history import Entry, Point, points_around
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.gazetteer import Gazetteer, split_id
from pregcore.inputs.places.names import EVERYWHERE, known_name
from pregcore.inputs.places.regions import LMICS, summed_regions

_BUILT_IN = Period(BUILT_IN_YEAR, BUILT_IN_YEAR)
_MOST_SPELLINGS = 30  # of a file's unknown places, which are compared with each member of a region


class Holdings:
    """All that the datasets hold, in layers: the built-in figures are layer 0, and each file is one more.

    A figure replaces those in the layers below it, unless both have years. Then each keeps its own years.
    """

    def __init__(self, built_in: Dataset, files: Sequence[Dataset]) -> None:
        self.built_in, self.files = built_in, dict(enumerate(files, start=1))  # by layer
        labels = [_labels(each) for each in (built_in, *files)]
        everyone = dict.fromkeys([*countries(), *summed_regions()])
        self.gazetteer = Gazetteer([*everyone, *(label for each in labels for label in each.values())])
        self.entries: dict[Key, dict[int, Entry]] = {}  # by layer; several only if all are dated
        self.locations: dict[str, None] = {}  # a set that keeps its order
        self.held: dict[tuple[int, str], Holding] = defaultdict(Holding)  # by layer and location
        self.unknown_places = {layer: _unknown_places(labels[layer].values()) for layer in self.files}
        for layer, dataset in enumerate((built_in, *files)):
            self._lay(layer, dataset, {place: self.gazetteer.names[label] for place, label in labels[layer].items()})
            self.locations |= {LMICS: None}
            for identity, place in dataset.ids.items():
                self.gazetteer.also_find(identity.rpartition(" ")[2], self.gazetteer.names[labels[layer][place]])
        del self.locations[EVERYWHERE]
        self.with_figures = list(self.locations)  # of their own, built in or from a file
        self.locations |= everyone

    def _lay(self, layer: int, dataset: Dataset, names: dict[str, str]) -> None:
        """Lay a dataset over the earlier ones. `names` gives the usual name of each of its places."""
        with_history = {key: each for key, each in dataset.figures.items() if each.history}  # which has its own faults
        for (place, measure), entry in (dataset.figures | dataset.faults | with_history).items():
            below = self.entries.get(key := (names[place], measure), {})
            joins = _is_dated(entry) and not self.insists(layer) and all(map(_is_dated, below.values()))
            self.entries[key] = (below if joins else {}) | {layer: entry}
            self.locations.setdefault(names[place])
            if isinstance(entry, str):
                self.held[layer, names[place]].faults[measure] = entry
            else:
                self.held[layer, names[place]].figures[measure] = entry
        for (place, measure), remarks in dataset.remarks.items():
            self.held[layer, names[place]].remarks[measure] = remarks
        for place, kinds in dataset.left_out.items():
            self.held[layer, names[place]].left_out = kinds

    def has(self, location: str) -> bool:
        """Whether any file says anything about the location."""
        return any((layer, location) in self.held for layer in self.files)

    def insists(self, layer: int) -> bool:
        """Whether the layer's file was told which year to read, and so replaces earlier files in every year."""
        return bool(layer and (origin := self.files[layer].origin) and origin.year)

    def points(self, key: Key, year: int) -> list[Point]:
        """What gives a figure in that year: nothing, one point, or the two that it lies between."""
        entries = self.entries.get(key, {})
        if dated := {layer: each for layer, each in entries.items() if isinstance(each, Figure) and each.year}:
            return points_around(dated, year)
        return [Point(layer, None if layer else _BUILT_IN, entry) for layer, entry in entries.items()]


def _is_dated(entry: Entry) -> bool:
    return isinstance(entry, Figure) and entry.year is not None


def _labels(dataset: Dataset) -> dict[str, str]:
    """Each of its places, with the id that tells it from others of the same name."""
    places = [place for place, _ in (*dataset.figures, *dataset.faults, *dataset.remarks)]
    labels = {place: place for place in (*places, *dataset.left_out, *dataset.ids.values())}
    return labels | {
        place: f"{place} ({identity})"
        for identity, place in dataset.ids.items()
        if not split_id(place)[1] and not known_name(place)
    }


def _unknown_places(labels: Iterable[str]) -> list[str]:
    """The first few that have neither an id nor a name that we know, and so may be misspelt."""
    return list(islice((each for each in labels if not split_id(each)[1] and not known_name(each)), _MOST_SPELLINGS))


@dataclass
class Holding:
    """What one file holds for one location. Its dictionaries are by measure."""

    figures: dict[str, Figure] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    left_out: str = ""
