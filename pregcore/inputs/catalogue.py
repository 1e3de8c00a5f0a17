"""Find a location's figures in layers of datasets, borrowing where a rule says so."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.borrowing import LENDERS, borrow
from pregcore.inputs.derived import DERIVED
from pregcore.inputs.figure import Dataset, Figure
from pregcore.inputs.location import Inputs
from pregcore.inputs.measures import MEASURES, Weight
from pregcore.inputs.places import DATA, EVERYWHERE, folded, usual_name
from pregcore.inputs.readers.tidy import read_tidy
from pregcore.inputs.regions import BUILT_IN, Region
from pregcore.units import Z_95


class Catalogue:
    """Later datasets replace earlier ones, a whole measure of a location at a time."""

    def __init__(self, datasets: Sequence[Dataset]) -> None:
        self._figures = {key: figure for dataset in datasets for key, figure in dataset.figures.items()}
        self._names = {folded(location): location for location, _ in self._figures if location != EVERYWHERE}
        self._names |= {folded(name): name for name in BUILT_IN}
        self.inputs = lru_cache(maxsize=64)(self._inputs)

    @property
    def locations(self) -> list[str]:
        return list(self._names.values())

    def locate(self, text: str) -> str:
        """The usual name of a location given by name, code or GBD id."""
        if name := self._names.get(folded(usual_name(text))):
            return name
        hint = suggestion(text, self.locations) or f" Choose {listed(self.locations, 'or')}."
        raise InputError(f"Unknown location {quoted(text)}.{hint}")

    def figure(self, location: str, measure: str) -> Figure:
        if figure := self._figures.get((location, measure)):
            return figure
        if measure in DERIVED:
            return DERIVED[measure](self.figure, location)
        return self._figures.get((EVERYWHERE, measure)) or borrow(
            self.figure, location, measure, LENDERS[measure][location]
        )

    def _inputs(self, text: str, measures: tuple[str, ...]) -> Inputs:
        if folded(usual_name(text)) not in self._names and ("+" in text or "=" in text):
            return self._region(Region.parse(text), measures)
        location = self.locate(text)
        if location in BUILT_IN:
            return replace(self._region(BUILT_IN[location], measures), location=location)
        figures = {measure: self.figure(location, measure) for measure in measures}
        spread = figures["asfr_log_sd"] = self.figure(location, "asfr_log_sd")
        asfr, factor = figures["asfr"], np.exp(Z_95 * spread.values)
        figures["asfr"] = replace(asfr, interval=(asfr.values / factor, asfr.values * factor))
        return Inputs(location, location, figures)

    def _region(self, region: Region, measures: tuple[str, ...]) -> Inputs:
        local = tuple(name for name in measures if MEASURES[name].weight is not Weight.UNIVERSAL)
        members = tuple(self.inputs(text, local) for text in region.members)
        own = {name: self.figure(EVERYWHERE, name) for name in measures if name not in local}
        places = [place.name for member in members for place in member.members or [member]]
        if repeated := [place for place in places if places.count(place) > 1]:
            raise InputError(f"The region counts {repeated[0]} twice.")
        text = str(Region(region.name, [member.name for member in members]))
        return Inputs(text, region.name or text, own, members)


@cache
def built_in() -> Catalogue:
    return Catalogue([read_tidy(DATA / f"{topic}.csv") for topic in ("demography", "pregnancy", "maternal")])


def locations() -> list[str]:
    """The names of the built-in locations."""
    return built_in().locations
