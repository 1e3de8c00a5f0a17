"""What a run for one location is told about its files."""

import re
from collections.abc import Collection, Iterator

from pregcore.errors import listed, nearest, some
from pregcore.inputs.built_in.trends import has_trend
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.files.dataset import Key
from pregcore.inputs.history import Filled
from pregcore.inputs.layers import Holding
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.order_of_trust import Finder
from pregcore.inputs.places.names import EVERYWHERE, known_name
from pregcore.inputs.run_inputs import lower_first

_MOST_TIMES = 30  # times the built-in population, which no change since 1950 comes near


class FileNotes:
    """For the finder's year. Throughout, `used` are the given figures that the run read."""

    def __init__(self, finder: Finder) -> None:
        self._holdings, self._files = finder.holdings, finder.holdings.files
        self._year, self._points = finder.year, finder.points

    def notes(self, location: str, used: Collection[Key]) -> tuple[str, ...]:
        """What each file gave the run, and what it did not."""
        return tuple(note for layer in self._files for note in self._notes(layer, location, used))

    def undated(self, used: Collection[Key]) -> list[str]:
        """The names of the files that gave any of these figures without a year."""
        points = (point for key in used if key[0] != EVERYWHERE for point in self._points(key))
        return [self._files[layer].name for layer in sorted({each.layer for each in points if not each.period})]

    def filled(self, used: Collection[Key]) -> Iterator[Filled]:
        """How the files' figures stand in for a year that they do not give."""
        for place, name in sorted(used) if self._files else ():
            point, *later = self._points((place, name))
            if not point.layer or place == EVERYWHERE or (point.period and not point.distance(self._year)):
                continue
            if later or not point.period:
                ending = "it is interpolated" if later else "its one figure holds"
            elif has_trend(name, place, since := point.period.nearest(self._year), self._year):
                ending = f"it follows the built-in trend from {since}"
            else:
                ending = f"it holds at that of {point.period}"
            files = list(dict.fromkeys(self._files[each.layer].name for each in (point, *later)))
            subject = f"{listed(files)} {'have' if files[1:] else 'has'} no {_label(name)}"
            yield Filled(f"{subject} for {place} in ", f", so {ending}.")

    def why_not(self, location: str, missing: Collection[str]) -> str:
        """A sentence on why a file did not give one of the `missing` measures after all, or else nothing."""
        held = (self._held(layer, location) for layer in self._files)
        return next((f" {each.remarks[name][0]}" for each in held for name in missing if name in each.remarks), "")

    def _held(self, layer: int, location: str) -> Holding:
        return self._holdings.held.get((layer, location), Holding())

    def _layers(self, key: Key) -> list[int]:
        return [point.layer for point in self._points(key)]

    def _notes(self, layer: int, location: str, used: Collection[Key]) -> Iterator[str]:
        file, own, shared = self._files[layer], self._held(layer, location), self._held(layer, EVERYWHERE)
        read = {name for name in own.figures if (location, name) in used and layer in self._layers((location, name))}
        lent = [key for key in sorted(used) if key[0] not in (location, EVERYWHERE) and layer in self._layers(key)]
        if not read and (later := self._citing_files(layer, location, used)):
            yield f"{file.name} reaches {location} through {listed(later)}, whose figures were worked out from it."
        elif own != Holding() or shared.figures or shared.remarks or not lent:
            yield from self._gave(layer, location, read, used)
        if lent:
            places, names = (list(dict.fromkeys(each)) for each in zip(*lent))
            yield f"{location} borrows from {listed(places)}, for which {file.name} gives {some(names, 6)}."
        yield from self._warnings(layer, location, own, read)

    def _gave(self, layer: int, place: str, read: Collection[str], used: Collection[Key]) -> Iterator[str]:
        """What one file gave, with its figures for everywhere. `read` is what it gave under the place's own name."""
        file, own, shared = self._files[layer], self._held(layer, place), self._held(layer, EVERYWHERE)
        given, unused = {}, []
        for name in shared.figures | own.figures:
            key = (place if name in own.figures else EVERYWHERE, name)
            is_shared = key[0] == EVERYWHERE and (key in used or MEASURES[name].weight is Weight.UNIVERSAL)
            if layer not in (layers := self._layers(key)):
                unused.append(f"{_label(name)}, which {self._files[max(layers)].name} replaces")
            elif name in read or is_shared:
                given[name] = _label(name) + self._when(key, place)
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
        yield from (f"Not used: {fault}" for fault in dict.fromkeys(own.faults.values()))
        if own.left_out:
            yield f"Left out of {file.name} for {place}: {own.left_out}."

    def _when(self, key: Key, place: str) -> str:
        """The years that a place's figure comes from, in brackets, to stand after its name."""
        point, *later = self._points(key)
        if not point.period:
            return ""
        if later:
            return f" (between {point.period} and {later[0].period})"
        is_moved = has_trend(key[1], place, point.period.nearest(self._year), self._year)
        return f" ({point.period}, moved to {self._year})" if is_moved else f" ({point.period})"

    def _warnings(self, layer: int, location: str, own: Holding, read: Collection[str]) -> Iterator[str]:
        """Signs that a file's place or unit is not what its user meant. `read` is what it gave the run."""
        file, holdings = self._files[layer], self._holdings
        namesakes = [name for name in holdings.gazetteer.namesakes(location) if (layer, name) in holdings.held]
        if namesakes and not read:
            yield f"{file.name} has {some(namesakes, 3)}, which is not the same place as {location}, and is kept apart."
        elif own == Holding() and (near := nearest(location, holdings.unknown_places[layer])) and known_name(location):
            yield f"{file.name} has a place called {near}. If that means {location}, correct its spelling."
        if WOMEN in read and (usual := holdings.built_in.figures.get((location, WOMEN))):
            times = own.figures[WOMEN].values.sum() / usual.values.sum()
            if not 1 / _MOST_TIMES < times < _MOST_TIMES:
                yield f"{file.name} gives {location} {times:,.4g} times its built-in number of women. Check the unit."

    def _citing_files(self, layer: int, location: str, used: Collection[Key]) -> list[str]:
        """The later files whose sources name this one, as those of typed values and templates do."""
        name = self._files[layer].name
        cited = re.compile(rf"(^|[( ]){re.escape(name)}($|[),;])")
        later = [each for key in used if key[0] == location for each in self._points(key) if each.layer > layer]
        citing = {top for top, _, each in later if isinstance(each, Figure) and cited.search(each.source)}
        return [other for top in sorted(citing) if (other := self._files[top].name) != name]


def _label(measure: str) -> str:
    return lower_first(MEASURES[measure].label)
