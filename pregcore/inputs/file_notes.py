"""What a run for one location is told about its files."""

from collections.abc import Collection, Iterator

from pregcore.errors import listed, nearest, some
from pregcore.inputs.built_in.shipped import shipped_tables
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.files.dataset import Key
from pregcore.inputs.layers import PlaceInFile
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Weight, lower_first
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.order_of_trust import OrderOfTrust
from pregcore.inputs.places.names import EVERYWHERE, known_name
from pregcore.inputs.run_inputs import YearGap
from pregcore.inputs.years import gap_in_files, years_in_words
from pregcore.messages import Message, Note, NoteKind

_MOST_TIMES = 30  # times the built-in population, which no change since 1950 comes near


class FileNotes:
    """For one year. Throughout, `used` are the given figures that the run read."""

    def __init__(self, order: OrderOfTrust) -> None:
        self._all, self._files = order.layers, order.layers.files
        self._year, self._source, self._points = order.year, order.source, order.points

    def notes(self, location: str, used: Collection[Key]) -> list[Note]:
        """What each file gave the run, and what it did not."""
        return [Note(NoteKind.FILES, text) for layer in self._files for text in self._notes(layer, location, used)]

    def undated(self, used: Collection[Key]) -> list[str]:
        """The names of the files that gave any of these figures without a year."""
        keys = (key for key in used if self._files and key[0] != EVERYWHERE)
        layers = {point.layer for key in keys for point in self._points(key) if not point.period}
        return [self._files[layer].name for layer in sorted(layers)]

    def gaps(self, used: Collection[Key]) -> list[YearGap]:
        """How the files' figures stand in for a year that they do not give."""
        keys = sorted(used) if self._files else []
        return [
            gap for key in keys for gap in gap_in_files(key, self._points(key), self._files, self._year, self._source)
        ]

    def why_not(self, location: str, missing: Collection[str]) -> str:
        """A sentence on why a file did not give one of the `missing` measures after all, or else nothing."""
        remarks = (self._place(layer, location).remarks for layer in self._files)
        return next((Message(" ", each[name][0]) for each in remarks for name in missing if name in each), "")

    def _place(self, layer: int, location: str) -> PlaceInFile:
        return self._all.places.get((layer, location), PlaceInFile())

    def _layers(self, key: Key) -> list[int]:
        return [point.layer for point in self._points(key)]

    def _notes(self, layer: int, location: str, used: Collection[Key]) -> Iterator[str]:
        file, own, shared = self._files[layer], self._place(layer, location), self._place(layer, EVERYWHERE)
        read = {name for name in own.figures if (location, name) in used and layer in self._layers((location, name))}
        lent = [key for key in sorted(used) if key[0] not in (location, EVERYWHERE) and layer in self._layers(key)]
        if not read and (later := self._citing_files(layer, location, used)):
            yield f"{file.name} reaches {location} through {listed(later)}, whose figures were worked out from it."
        elif own != PlaceInFile() or shared.figures or shared.remarks or not lent:
            yield from self._gave(layer, location, read, used)
        if lent:
            places, names = (list(dict.fromkeys(each)) for each in zip(*lent))
            given = some([*map(_label, names)], 6)
            yield f"{location} borrows from {listed(places)}, for which {file.name} gives {given}."
        yield from self._warnings(layer, location, own, read)

    def _gave(self, layer: int, place: str, read: Collection[str], used: Collection[Key]) -> Iterator[str]:
        """What one file gave, with its figures for everywhere. `read` is what it gave under the place's own name."""
        file, own, shared = self._files[layer], self._place(layer, place), self._place(layer, EVERYWHERE)
        given, unused = {}, []
        for name in shared.figures | own.figures:
            key = (place if name in own.figures else EVERYWHERE, name)
            is_shared = key[0] == EVERYWHERE and (key in used or MEASURES[name].weight is Weight.UNIVERSAL)
            if layer not in (layers := self._layers(key)):
                unused.append(f"{_label(name)}, which {self._files[max(layers)].name} replaces")
            elif name in read or is_shared:
                given[name] = _label(name) + years_in_words(self._points(key), place, self._year, self._source)
            else:
                unused.append(_label(name))
        labels = "; ".join(given.values())
        opening = f"{file.name} gives {place}: {labels}." if given else f"{file.name} changes nothing for {place}."
        yield f"{opening} This run does not use its {'; '.join(unused)}." if unused else opening
        if given or not file.figures:
            yield from file.caveats
        for name, remarks in (shared.remarks | own.remarks).items():
            if name in given or name not in shared.figures | own.figures:
                yield from remarks
        yield from (Message("Not used: ", fault) for fault in dict.fromkeys(own.faults.values()))
        if own.left_out:
            yield f"Left out of {file.name} for {place}: {own.left_out}."

    def _warnings(self, layer: int, location: str, own: PlaceInFile, read: Collection[str]) -> Iterator[str]:
        """Signs that a file's place or unit is not what its user meant. `read` is what it gave the run."""
        file, layers = self._files[layer], self._all
        namesakes = [name for name in layers.gazetteer.namesakes(location) if (layer, name) in layers.places]
        if namesakes and not read:
            yield f"{file.name} has {some(namesakes, 3)}, which is not the same place as {location}, and is kept apart."
        elif (
            own == PlaceInFile() and (near := nearest(location, layers.unknown_places[layer])) and known_name(location)
        ):
            yield f"{file.name} has a place called {near}. If that means {location}, correct its spelling."
        if WOMEN in read and (usual := shipped_tables().figures.get((location, WOMEN))):
            times = own.figures[WOMEN].values.sum() / usual.values.sum()
            if not 1 / _MOST_TIMES < times < _MOST_TIMES:
                yield f"{file.name} gives {location} {times:,.4g} times its built-in number of women. Check the unit."

    def _citing_files(self, layer: int, location: str, used: Collection[Key]) -> list[str]:
        """The later files whose figures rest on this one, as those of a template do."""
        name = self._files[layer].name
        later = [each for key in used if key[0] == location for each in self._points(key) if each.layer > layer]
        citing = {each.layer for each in later if isinstance(each.entry, Figure) and name in each.entry.source.files}
        return [other for top in sorted(citing) if (other := self._files[top].name) != name]


def _label(measure: str) -> str:
    return lower_first(MEASURES[measure].label)
