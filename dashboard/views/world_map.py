"""One figure for every country, as the page, the report and the notebook map it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import pandas as pd

from dashboard.charts.map_drawing import ColorClasses
from dashboard.views import VIEWS
from dashboard.views.caveats import influence_of_inputs
from dashboard.views.headlines import Indicator
from dashboard.views.view import View, indicator_named, is_projected
from dashboard.words import on_page
from pregcore import InputError, across_countries
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, LAST_ESTIMATE, Period
from pregcore.inputs.places.countries import countries, groups
from pregcore.models.settings import Runnable
from pregcore.models.sweeps import extremes, first_problem
from pregcore.results.influence import share_of_influence
from pregcore.units import Floats


class CountryRow(NamedTuple):
    name: str
    iso3: str
    region: str
    value: float
    text: str
    color: str
    estimated: float  # the share of its inputs, by influence, that are modelled or borrowed


@dataclass(frozen=True, eq=False)
class WorldMap:
    view: View
    settings: Mapping[str, Any]
    table: pd.DataFrame  # from across_countries
    indicator: Indicator
    kept_classes: ColorClasses | None = None  # so that colours mean the same while a slider moves

    @property
    def year(self) -> int:
        return self.settings["year"] or BUILT_IN_YEAR

    @property
    def title(self) -> str:
        label = self.indicator.label(self.settings)
        if is_projected(self.settings):
            return f"{label}, over {Period(self.year + 1, self.year + math.ceil(self.settings['years']))} (projection)"
        return f"{label}, in {self.year}" + " (projection)" * (self.year > LAST_ESTIMATE)

    @cached_property
    def values(self) -> Floats:
        return self.indicator.values(self.table, self.settings)

    @cached_property
    def classes(self) -> ColorClasses:
        return self.kept_classes or ColorClasses.of(self.values)

    @cached_property
    def rows(self) -> list[CountryRow]:
        """A row for each country, the highest first."""
        table, rows = self.table, []
        weights = influence_of_inputs(self.view.model.kind, self.settings)
        estimated = (table["modelled_inputs"] + " " + table["borrowed_inputs"]).tolist()
        columns = table["location"].tolist(), table["iso3"].tolist(), self.values.tolist(), estimated
        for name, iso3, value, measures, color in zip(*columns, self.classes.colors(self.values)):
            share = share_of_influence(measures.split(), weights)
            rows.append(CountryRow(name, iso3, _regions()[name], value, self.indicator.text(value), color, share))
        return sorted(rows, key=lambda row: -row.value if math.isfinite(row.value) else math.inf)

    @property
    def lead(self) -> str:
        if not (found := extremes(self.table["location"].tolist(), self.values)):
            return f"{self.title}: no country has a value at these settings."
        lowest, median, highest = map(self.indicator.text, (found.lowest, found.median, found.highest))
        if lowest == highest:
            return f"{self.title}: {median} in each of {found.rows} countries and areas."
        low, high = (f"{len(names)} places" if names[1:] else names[0] for names in (found.at_lowest, found.at_highest))
        return (
            f"{self.title}: from {lowest} in {low} to {highest} in {high}.{self._where_it_pays} "
            f"The median of {found.rows} countries and areas is {median}."
        )

    @property
    def _where_it_pays(self) -> str:
        """For a figure of a scenario that has a net benefit: in how many countries that is above zero."""
        scenario = self.indicator.name.rpartition("_")[2]
        if (benefit := self.table.get(f"net_benefit_{scenario}")) is None:
            return ""
        low, high = self.table["willingness_to_pay"].min(), self.table["willingness_to_pay"].max()
        worth = "each one's own threshold" if low < high else f"${low:,.0f} per DALY"
        return f" It pays in {(benefit > 0).sum()} places, at {worth}."

    @property
    def warnings(self) -> list[str]:
        if not len(failed := self.table[self.table["problem"] != ""]):
            return []
        location, reason = failed["location"].iloc[0], on_page(first_problem(self.table), self.view.model)
        return [f"These settings cannot work in {len(failed)} of the countries. In {location}: {reason}"]

    @property
    def drawn(self) -> pd.DataFrame:
        """The rows as a table, for a notebook's map."""
        return pd.DataFrame(self.rows).rename(columns={"name": "location", "value": self.indicator.name})

    @property
    def data(self) -> pd.DataFrame:
        """What is saved with the map."""
        keys = self.table[["location", "iso3"]].assign(year=self.year, **{self.indicator.name: self.values})
        return keys.join(self.table.filter(["willingness_to_pay", "modelled_inputs", "borrowed_inputs", "problem"]))


def world_map_of(model: Runnable, figure: str | None) -> WorldMap:
    if not isinstance(model, Runnable):
        raise InputError("A map needs a model, such as pregcore.ClosedCohort(), and not its result.")
    view = VIEWS[model.kind].variant(model.values())
    indicator = indicator_named(view, figure)
    return WorldMap(view, model.values(), across_countries(model.replace(draws=0)), indicator)


@cache
def _regions() -> dict[str, str]:
    """Each country's UN subregion."""
    names = {each: group.name.removesuffix(" (UN)") for group in groups().values() for each in group.ids}
    return {name: names[f"UN {country.un_subregion}"] for name, country in countries().items()}
