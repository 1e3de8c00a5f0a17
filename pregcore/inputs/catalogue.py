"""Find a location's figures in layers of datasets, deriving and borrowing what is not there."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import combinations

import numpy as np

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.borrowing import LENDERS, borrow
from pregcore.inputs.derived import RULES, spread_males
from pregcore.inputs.figure import Dataset, Figure, Missing
from pregcore.inputs.location import Inputs, lower_first
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS, Weight
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.places import DATA, EVERYWHERE, countries_in, country_names, folded, known_name
from pregcore.inputs.readers import read_file
from pregcore.inputs.regions import BUILT_IN, Region
from pregcore.units import Z_95

_TOPICS = ("demography", "pregnancy", "maternal", "children")


class Catalogue:
    """Later datasets replace earlier ones, a whole measure of a location at a time."""

    def __init__(self, datasets: Sequence[Dataset] = (), like: str | None = None) -> None:
        self.datasets = tuple(datasets)
        self._entries: dict[tuple[str, str], tuple[int, Figure | str]] = {}  # a layer, and a figure or its fault
        self._names: dict[str, str] = {}
        for layer, dataset in enumerate((_built_in_figures(), *datasets)):
            for (location, measure), entry in (dataset.figures | dataset.faults).items():
                self._entries[folded(location), measure] = (layer, entry)
                self._names.setdefault(folded(location), location)
            self._names |= {folded(name): name for name in BUILT_IN}
        del self._names[folded(EVERYWHERE)]
        self._ids = {code: name for dataset in datasets for code, name in dataset.ids.items()}
        self._like = like and self.locate(like)
        self.inputs = lru_cache(maxsize=64)(self._inputs)

    @property
    def locations(self) -> list[str]:
        return list(self._names.values())

    def locate(self, text: str) -> str:
        """The usual name of a location given by name, code or id."""
        if name := self._find(text):
            return name
        hint = suggestion(text, self.locations) or suggestion(text, country_names())
        choices = (
            f" Choose {listed(self.locations, 'or')}." if len(self.locations) < 15 else " See `pregcore inputs list`."
        )
        raise InputError(f"Unknown location {quoted(text)}.{hint or choices}")

    def spells_region(self, text: str) -> bool:
        return ("+" in text or "=" in text) and folded(text) not in self._names

    def figure(self, location: str, measure: str) -> Figure:
        layer = self._layer(location, measure, through_rules=False)
        for rule in RULES.get(measure, ()):
            if (newer := max(self._layer(location, trigger) for trigger in rule.triggers)) > layer:
                layer, chosen = newer, rule
        if layer == self._layer(location, measure, through_rules=False):
            return self._as_given(location, measure)
        figure = chosen.derive(partial(self.figure, location), partial(self._as_given, location, measure))
        if problem := figure.implausibility():
            raise InputError(f"{measure} of {location} works out as implausible: {problem[1]}. It is: {figure.source}.")
        return figure

    def _find(self, text: str) -> str | None:
        key = folded(text)
        if key in self._names:
            return self._names[key]
        name = known_name(text) or self._ids.get(key)
        return None if name is None or name == EVERYWHERE else self._names.get(folded(name), name)

    def _layer(self, location: str, measure: str, through_rules: bool = True) -> int:
        own = self._entries.get((folded(location), measure), (-1, None))[0]
        rules = RULES.get(measure, ()) if through_rules else ()
        return max([own, *(self._layer(location, trigger) for rule in rules for trigger in rule.triggers)])

    def _as_given(self, location: str, measure: str) -> Figure:
        for place in (location, EVERYWHERE):
            _, entry = self._entries.get((folded(place), measure), (0, None))
            if isinstance(entry, str):
                raise InputError(entry)
            if entry:
                return entry
        if measure == "male_population":
            return spread_males(self.figure, location)
        lenders = LENDERS.get(measure, {}).get(location)
        if not lenders and self._like and measure in READ_BY_MODELS:
            lenders = list(BUILT_IN[self._like].members) if self._like in BUILT_IN else [self._like]
        if not lenders or location in lenders:
            raise Missing(measure)
        return borrow(self.figure, location, measure, lenders)

    def _inputs(self, text: str, measures: tuple[str, ...]) -> Inputs:
        if self.spells_region(text):
            return self._region(Region.parse(text), measures)
        location = self.locate(text)
        if location in BUILT_IN:
            region = self._region(BUILT_IN[location], measures)
            own = {name: self.figure(location, name) for name in measures if self._layer(location, name, False) >= 0}
            return replace(region, location=location, own=region.own | own)
        figures = self._gather(location, measures, partial(self.figure, location))
        return Inputs(
            location, location, figures | self._fertility_interval(location, figures), remarks=self._remarks(location)
        )

    def _gather(self, location: str, measures: tuple[str, ...], get: Callable[[str], Figure]) -> dict[str, Figure]:
        figures, missing = {}, []
        for measure in measures:
            try:
                figures[measure] = get(measure)
            except Missing as absent:
                missing += [] if measure == BIRTH_COUNTS else [str(absent)]
        if missing:
            lacks = f"{location} and {self._like} both lack" if self._like else f"{location} lacks"
            raise InputError(
                f"{lacks} these inputs: {', '.join(dict.fromkeys(missing))}. Add a file that has them, or borrow them "
                "from a similar location with --like (on the page: Inputs)."
            )
        return figures

    def _fertility_interval(self, location: str, figures: dict[str, Figure]) -> dict[str, Figure]:
        """Where fertility has no interval of its own, asfr_log_sd gives it one."""
        if "asfr" not in figures or (asfr := figures["asfr"]).interval:
            return {}
        try:
            spread = self.figure(location, "asfr_log_sd")
        except Missing:
            return {}
        factor = np.exp(Z_95 * spread.values)
        return {"asfr": replace(asfr, interval=(asfr.values / factor, asfr.values * factor)), "asfr_log_sd": spread}

    def _region(self, region: Region, measures: tuple[str, ...]) -> Inputs:
        local = tuple(name for name in measures if MEASURES[name].weight is not Weight.UNIVERSAL)
        members = tuple(self.inputs(text, local) for text in region.members)
        own = {name: self.figure(EVERYWHERE, name) for name in measures if name not in local}
        remarks = [remark for member in members for remark in member.remarks]
        for first, second in combinations([place.name for each in members for place in each.members or [each]], 2):
            if first == second:
                raise InputError(f"The region counts {first} twice.")
            if region not in BUILT_IN.values() and countries_in(first) & countries_in(second):
                remarks.append(f"{first} and {second} overlap, so the region counts some people twice.")
        text = str(Region(region.name, [member.name for member in members]))
        return Inputs(text, region.name or text, own, members, tuple(dict.fromkeys(remarks)))

    def _remarks(self, location: str) -> tuple[str, ...]:
        """What each file gave this location, and with what caveats."""
        remarks = []
        for dataset in self.datasets:
            places = (folded(location), folded(EVERYWHERE))
            given = [figure for (place, _), figure in dataset.figures.items() if folded(place) in places]
            labels = [lower_first(each.measure.label) + (f" ({each.year})" if each.year else "") for each in given]
            if given:
                remarks += [f"{dataset.name} gives {location}: {'; '.join(labels)}.", *dataset.caveats]
            else:
                remarks += [f"{dataset.name} changes nothing for {location}.", *dataset.caveats[: not dataset.figures]]
        return tuple(remarks)


@cache
def _built_in_figures() -> Dataset:
    datasets = [read_file(DATA / f"{topic}.csv") for topic in _TOPICS]
    return Dataset("built in", {key: figure for dataset in datasets for key, figure in dataset.figures.items()})


@cache
def built_in() -> Catalogue:
    return Catalogue()


def locations() -> list[str]:
    """The names of the built-in locations."""
    return built_in().locations
