"""The built-in tables and the user's files, laid over one another."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from pregcore.errors import InputError
from pregcore.inputs.built_in.shipped import shipped_tables
from pregcore.inputs.figures.figure import Entry, Figure
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.measures import MEASURES, is_measure
from pregcore.inputs.measures.measure import AT
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.gazetteer import Gazetteer, split_id
from pregcore.inputs.places.names import EVERYWHERE, known_name
from pregcore.inputs.places.publishers import LMICS
from pregcore.inputs.places.regions import summed_regions
from pregcore.inputs.years import Point, is_dated, points_around

_MOST_SPELLINGS = 30  # of a file's unknown places, which are compared with each member of a region


@dataclass
class PlaceInFile:
    """What one file has for one location. Its dictionaries are by measure."""

    figures: dict[str, Figure] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    left_out: str = ""


class Layers:
    """The built-in tables are layer 0, and each file is one more.

    A figure replaces those in the layers below it, unless both have years. Then each keeps its own years.
    """

    def __init__(self, files: Sequence[Dataset]) -> None:
        self.files, datasets = dict(enumerate(files, start=1)), (shipped_tables(), *files)
        self._labels = labels = [_labels(each) for each in datasets]
        everyone = dict.fromkeys([*countries(), *summed_regions()])
        self.gazetteer = Gazetteer([*everyone, *(label for each in labels for label in each.values())])
        self.locations: dict[str, None] = {}  # a set that keeps its order
        self.places: dict[tuple[int, str], PlaceInFile] = defaultdict(PlaceInFile)  # by layer and location
        self.unknown_places = {layer: _unknown_places(labels[layer].values()) for layer in self.files}
        self.single_cells: dict[Key, dict[Key, None]] = defaultdict(dict)  # the keys of those given, by their whole's
        self.countries: dict[str, str] = {}  # of the files' own places, where a file says which they are in
        self._entries: dict[Key, dict[int, Entry]] = {}  # by layer; several only if all are dated
        for layer, dataset in enumerate(datasets):
            self._lay(layer, dataset, {place: self.gazetteer.names[label] for place, label in labels[layer].items()})
            self.locations |= {LMICS: None}
            for identity, place in dataset.ids.items():
                self.gazetteer.also_find(identity.rpartition(" ")[2], self.gazetteer.names[labels[layer][place]])
            for place, country in dataset.countries.items():
                if place in labels[layer] and not known_name(name := self.gazetteer.names[labels[layer][place]]):
                    self.countries[name] = country
        del self.locations[EVERYWHERE]
        self.with_figures = list(self.locations)  # of their own, built in or from a file
        self.locations |= everyone

    def _lay(self, layer: int, dataset: Dataset, names: dict[str, str]) -> None:
        """Lay a dataset over the earlier ones. `names` gives the usual name of each of its places."""
        with_history = {key: each for key, each in dataset.figures.items() if each.history}  # which has its own faults
        for (place, measure), entry in (dataset.figures | dataset.faults | with_history).items():
            below = self._entries.get(key := (names[place], measure), {})
            joins = is_dated(entry) and not self.replaces_earlier(layer) and all(map(is_dated, below.values()))
            self._entries[key] = (below if joins else {}) | {layer: entry}
            self.locations.setdefault(names[place])
            if layer and is_measure(measure) and (cell_of := MEASURES[measure].cell_of):
                self.single_cells[names[place], cell_of[0].name][key] = None
            if isinstance(entry, str):
                self.places[layer, names[place]].faults[measure] = entry
            else:
                self.places[layer, names[place]].figures[measure] = entry
        for (place, measure), remarks in dataset.remarks.items():
            self.places[layer, names[place]].remarks[measure] = remarks
        for place, kinds in dataset.left_out.items():
            self.places[layer, names[place]].left_out = kinds

    def given(self) -> Iterator[tuple[Key, dict[int, Figure]]]:
        """Each of the files' measures and places, with its figures by layer, apart from any that is wholly replaced."""
        for key, entries in self._entries.items():
            if figures := {layer: each for layer, each in entries.items() if layer and isinstance(each, Figure)}:
                yield key, figures

    def name_of(self, layer: int, place: str) -> str:
        """The usual name of a place, as that layer's file calls it."""
        return self.gazetteer.names[self._labels[layer][place]]

    def __contains__(self, key: Key) -> bool:
        """Whether any layer has an entry for that place and measure."""
        return key in self._entries

    @cached_property
    def places_with_entries(self) -> set[str]:
        return {place for place, _ in self._entries}

    def has(self, location: str) -> bool:
        """Whether any file says anything about the location."""
        return location in self.measures_in_files

    @cached_property
    def measures_in_files(self) -> dict[str, set[str]]:
        """By each location that the files mention, the measures of which they give the whole, a cell or a fault."""
        found: dict[str, set[str]] = {}
        for (layer, location), own in self.places.items():
            if layer:
                found.setdefault(location, set()).update(name.partition(AT)[0] for name in (*own.figures, *own.faults))
        return found

    def replaces_earlier(self, layer: int) -> bool:
        """Whether the layer's file was told which year to read, and so replaces earlier files in every year."""
        return bool(layer and (origin := self.files[layer].origin) and origin.year)

    @property
    def allow_implausible(self) -> bool:
        return any(each.origin and each.origin.allow_implausible for each in self.files.values())

    def points(self, key: Key, year: int) -> list[Point]:
        """What gives a figure in that year: nothing, one point, or the two that it lies between."""
        return points_around(key, entries, year) if (entries := self._entries.get(key)) else []

    def figure_at(self, point: Point) -> Figure:
        """The point's figure, or its fault as an error."""
        if isinstance(point.entry, str):
            raise InputError(point.entry)
        return point.entry.from_file(self.files[point.layer].name) if point.layer else point.entry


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
