"""Find a location's figures in layers of datasets, deriving and borrowing what is not there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import combinations

import numpy as np

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.borrowing import LENDERS, borrow
from pregcore.inputs.countries import DATA, countries_in
from pregcore.inputs.dataset import Dataset, Key
from pregcore.inputs.derived import RULES, spread_males
from pregcore.inputs.figure import INSIST, Figure, Missing
from pregcore.inputs.file import InputFile
from pregcore.inputs.holdings import Holdings
from pregcore.inputs.location import Inputs
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS, Weight
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.places import EVERYWHERE, country_names
from pregcore.inputs.readers import read_file
from pregcore.inputs.regions import BUILT_IN, Region
from pregcore.units import Z_95

_TOPICS = ("demography", "pregnancy", "maternal", "children")


class Catalogue:
    """Later datasets replace earlier ones, a whole measure of a location at a time."""

    def __init__(self, datasets: Sequence[Dataset] = (), like: str | None = None) -> None:
        self.datasets = tuple(datasets)
        self._holdings = Holdings(_built_in_figures(), self.datasets)
        self._entries, self._gazetteer = self._holdings.entries, self._holdings.gazetteer
        self._lenient = any(each.origin and each.origin.allow_implausible for each in datasets)
        self._like = like and self.locate(like)
        self.inputs = lru_cache(maxsize=64)(self._inputs)

    @property
    def locations(self) -> list[str]:
        return list(self._holdings.locations)

    def locate(self, text: str) -> str:
        """The usual name of a location given by name, code or id."""
        if (name := self._gazetteer.find(text)) and name != EVERYWHERE:
            return name
        hint = suggestion(text, self.locations) or suggestion(text, country_names())
        choices = (
            f" Choose {listed(self.locations, 'or')}." if len(self.locations) < 15 else " See `pregcore inputs list`."
        )
        raise InputError(f"Unknown location {quoted(text)}.{hint or choices}")

    def spells_region(self, text: str) -> bool:
        return ("+" in text or "=" in text) and not self._gazetteer.holds(text)

    def figure(self, location: str, measure: str, used: set[Key] | None = None) -> Figure:
        """The files' figures that it rests on are added to `used`."""
        layer, chosen = self._layer(location, measure, through_rules=False), None
        for rule in RULES.get(measure, ()):
            if (newer := max(self._layer(location, trigger) for trigger in rule.triggers)) > layer:
                layer, chosen = newer, rule
        as_given = partial(self._as_given, location, measure, set() if used is None else used)
        if chosen is None:
            return as_given()
        figure = chosen.derive(partial(self.figure, location, used=used), as_given)
        if not (problem := figure.implausibility()):
            return figure
        if (allowed := figure.insisted()) and self._lenient:
            return allowed
        raise InputError(
            f"{measure} of {location} works out as implausible: {problem[1]}. It is: {figure.source}."
            + INSIST * bool(allowed)
        )

    def notes(self, location: str, used: set[Key]) -> tuple[str, ...]:
        return self._holdings.notes(location, used)

    def obstacles(self, location: str, needs: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
        """Why each set of measures cannot be had, for those that cannot. A measure is looked up once for them all."""
        get, reasons = cache(partial(self.figure, location)), {}
        for name, measures in needs.items():
            local = tuple(each for each in measures if MEASURES[each].weight is not Weight.UNIVERSAL)
            try:
                if location in BUILT_IN:
                    self.inputs(location, measures)
                else:
                    self._gather(location, local, get)
            except InputError as error:
                reasons[name] = str(error)
        return reasons

    def _layer(self, location: str, measure: str, through_rules: bool = True) -> int:
        own = self._entries.get((location, measure), (-1, None))[0]
        rules = RULES.get(measure, ()) if through_rules else ()
        return max([own, *(self._layer(location, trigger) for rule in rules for trigger in rule.triggers)])

    def _as_given(self, location: str, measure: str, used: set[Key]) -> Figure:
        for place in (location, EVERYWHERE):
            _, entry = self._entries.get((place, measure), (0, None))
            if isinstance(entry, str):
                raise InputError(entry)
            if entry:
                used.add((place, measure))
                return entry
        lookup = partial(self.figure, used=used)
        if measure == "male_population":
            return spread_males(lookup, location)
        lenders = LENDERS.get(measure, {}).get(location)
        if not lenders and self._like and measure in READ_BY_MODELS:
            lenders = list(BUILT_IN[self._like].members) if self._like in BUILT_IN else [self._like]
        if not lenders or location in lenders:
            raise Missing(measure)
        return borrow(lookup, location, measure, lenders)

    def _inputs(self, text: str, measures: tuple[str, ...]) -> Inputs:
        if self.spells_region(text):
            return self._region(Region.parse(text), measures)
        location, used = self.locate(text), set[Key]()
        if location in BUILT_IN:
            region = self._region(BUILT_IN[location], measures)
            own = {
                name: self.figure(location, name, used) for name in measures if self._layer(location, name, False) >= 0
            }
            remarks = self._holdings.notes(location, used) if self._holdings.has(location) else ()
            return replace(region, location=location, own=region.own | own, remarks=remarks + region.remarks)
        figures = self._gather(location, measures, partial(self.figure, location, used=used))
        figures |= self._fertility_interval(location, figures, used)
        return Inputs(location, location, figures, remarks=self._holdings.notes(location, used))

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
                f"from a similar location with --like (on the page: Inputs).{self._holdings.why_not(location, missing)}"
            )
        return figures

    def _fertility_interval(self, location: str, figures: dict[str, Figure], used: set[Key]) -> dict[str, Figure]:
        """Where fertility has no interval of its own, asfr_log_sd gives it one."""
        if "asfr" not in figures or (asfr := figures["asfr"]).interval:
            return {}
        try:
            spread = self.figure(location, "asfr_log_sd", used)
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


@cache
def _built_in_figures() -> Dataset:
    datasets = [read_file(InputFile(str(DATA / f"{topic}.csv"))) for topic in _TOPICS]
    return Dataset("built in", {key: figure for dataset in datasets for key, figure in dataset.figures.items()})


@cache
def built_in() -> Catalogue:
    return Catalogue()


def locations() -> list[str]:
    """The names of the built-in locations."""
    return built_in().locations
