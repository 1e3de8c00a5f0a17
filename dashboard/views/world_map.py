"""One figure for every country, as the page, the report and the notebook map it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dashboard.charts.map_drawing import ColorClasses
from dashboard.charts.plot import Plot
from dashboard.charts.subject import Subject
from dashboard.views import VIEWS
from dashboard.views.caveats import influence_of_inputs
from dashboard.views.country_lists import countries_named
from dashboard.views.differences import subject_of_places
from dashboard.views.place_figures import PlaceFigure, figure_named
from dashboard.views.ranking import Column, Ranking
from dashboard.views.view import View, is_projected
from dashboard.words import on_page
from pregcore import InputError, OpenCohort
from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, LAST_ESTIMATE
from pregcore.inputs.places.countries import countries, groups
from pregcore.models.calendar import years_of_run
from pregcore.models.settings import Runnable
from pregcore.models.sweep_table import Sweep, SweepDraws
from pregcore.models.sweeps import extremes, first_problem, sweep_of_places
from pregcore.results.display import counted, span
from pregcore.results.influence import share_of_influence
from pregcore.results.ranks import rank_interval
from pregcore.units import Floats

# The work of one summary in a batch; what each year of the run adds; and what that adds if the women have no closed
# form, and are followed step by step. tests/benchmarks/test_sweeps.py checks them.
_DRAW_WORK = {
    "closed": (1500, 0, 0),
    "open": (1500, 300, 25_000),
    "births": (500, 100, 0),
    "iron": (9000, 2500, 200_000),
    "children": (9000, 2500, 200_000),
}


class CountryRow(NamedTuple):
    name: str
    iso3: str
    region: str
    value: float
    text: str
    color: str
    estimated: float  # the share of its inputs, by influence, that are modelled or borrowed
    rank: int | None
    details: str  # its text with any interval, and its rank


@dataclass(frozen=True, eq=False)
class WorldMap:
    """It has intervals if the sweep has run the draws of the countries that are shown."""

    view: View
    model: Runnable
    sweep: Sweep  # of every country
    indicator: PlaceFigure
    kept_classes: ColorClasses | None = None  # so that colours mean the same while a slider moves
    lenders: Mapping[str, str] = field(default_factory=dict)  # of the rows that borrow, beside the model's own
    chosen: tuple[str, ...] = ()  # the countries that are shown and ranked, if not all

    @cached_property
    def shown(self) -> list[int]:
        """The sweep's rows."""
        return [row for row, name in enumerate(countries()) if not self.chosen or name in self.chosen]

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.sweep.points_of(self.shown)

    @cached_property
    def draws(self) -> SweepDraws | None:
        return self.sweep.drawn(self.shown)

    @cached_property
    def settings(self) -> Mapping[str, Any]:
        return self.model.values()

    @property
    def subject(self) -> Subject:
        name = f"{len(self.chosen)} countries" if self.chosen[1:] else "".join(self.chosen) or "World"
        return subject_with_lenders(self.model, name, self.lenders)

    @property
    def year(self) -> int:
        return self.settings["year"] or BUILT_IN_YEAR

    @property
    def title(self) -> str:
        return f"{self.indicator.label(self.settings)}, {when(self.model.kind, self.settings)}"

    @property
    def heading(self) -> str:
        """The title with all that shapes the map, for a saved picture."""
        return str(subject_with_lenders(self.model, "", self.lenders)._replace(place=self.title, period=""))

    @cached_property
    def values(self) -> Floats:
        return self.indicator.values(self.table, self.settings)

    @cached_property
    def classes(self) -> ColorClasses:
        return self.kept_classes or ColorClasses.of(self.values)

    @cached_property
    def ranking(self) -> Ranking:
        table, figure = self.table, self.indicator
        weights = influence_of_inputs(self.view.model.kind, self.settings)
        estimated = (table["modelled_inputs"] + " " + table["borrowed_inputs"]).tolist()
        shares = np.array([share_of_influence(each.split(), weights) for each in estimated])
        columns = [
            Column.of_sweep(figure, figure.label(self.settings), table, self.settings, self.draws),
            Column("estimated", "Inputs modelled or borrowed", shares, "{:.0%}".format),
        ]
        return Ranking("Country", table["location"].tolist(), table["iso3"].tolist(), figure, columns, 0, self.draws)

    def plot(self, marked: str = "") -> Plot:
        """The first of the ranking, with the country of this name `marked`."""
        return self.ranking.plot(countries()[marked].iso3 if marked in countries() else "").about(self.subject)

    @property
    def regions(self) -> list[str]:
        return [_regions()[name] for name in self.ranking.names]

    @cached_property
    def rows(self) -> list[CountryRow]:
        """A row for each country, by rank."""
        ranking, colors = self.ranking, self.classes.colors(self.values)
        (figure, estimated), regions = ranking.columns, self.regions
        return [
            CountryRow(
                ranking.names[row],
                ranking.keys[row],
                regions[row],
                figure.values[row],
                figure.write(figure.values[row]),
                colors[row],
                estimated.values[row],
                ranking.ranks[row],
                ", ".join(filter(None, (figure.with_interval(row), ranking.rank_text(row)))),
            )
            for row in ranking.order
        ]

    @property
    def lead(self) -> str:
        if not (found := extremes(self.table["location"].tolist(), self.values)):
            return f"{self.title}: no country has a value at these settings."
        lowest, median, highest = map(self.indicator.text, (found.lowest, found.median, found.highest))
        if found.rows == 1:
            return f"{self.title}: {median} in {found.at_lowest[0]}."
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
        spread = ""
        if drawn := self.ranking.draws:
            by_draw = (drawn.of(lambda each: each[f"net_benefit_{scenario}"]) > 0).sum(axis=1)
            fewest, most = rank_interval(by_draw)
            spread = f" (95%: {fewest:.0f} to {most:.0f})" if fewest < most else ""
        return f" It pays in {counted(int((benefit > 0).sum()), 'place')}{spread}, at {worth}."

    @property
    def warnings(self) -> list[str]:
        others = [f"{each}, for its own figure only." for each in _lent(self.model, self.lenders)]
        others += self.ranking.refusals()
        if not len(failed := self.table[self.table["problem"] != ""]):
            return others
        location, reason = failed["location"].iloc[0], on_page(first_problem(self.table), self.view.model)
        return [f"These settings cannot work in {len(failed)} of the countries. In {location}: {reason}", *others]

    @property
    def drawn(self) -> pd.DataFrame:
        """The rows as a table, for a notebook's map."""
        return pd.DataFrame(self.rows).rename(columns={"name": "location", "value": self.indicator.name})

    @property
    def data(self) -> pd.DataFrame:
        """What is saved with the map."""
        keys = self.table[["location", "iso3"]].assign(year=self.year, **self.ranking.columns[0].saved())
        others = ["willingness_to_pay", "modelled_inputs", "borrowed_inputs", "problem"]
        return keys.assign(**self.ranking.saved_ranks).join(self.table.filter(others))


def when(kind: str, settings: Mapping[str, Any]) -> str:
    """The years that a model's figures are of, such as "in 2021". An open cohort's run starts after its `year`."""
    year = settings.get("year") or BUILT_IN_YEAR
    if is_projected(settings):
        return f"over {span(years_of_run(settings))} (projection)"
    if kind == OpenCohort.kind:
        return f"over {span(years_of_run(settings))}, at the {'projected ' * (year > LAST_ESTIMATE)}rates of {year}"
    return f"in {year}" + " (projection)" * (year > LAST_ESTIMATE)


def subject_with_lenders(model: Runnable, name: str, lenders: Mapping[str, str]) -> Subject:
    """For several places, of which the model's own and those in `lenders` borrow. Its period is that of `when`."""
    subject, settings = subject_of_places(model.replace(like=None), name), model.values()
    if isinstance(model, OpenCohort) and not is_projected(settings):
        rates = [f"Rates of {subject.period}"] if name else []
        subject = subject._replace(period=span(years_of_run(settings)), differences=(*rates, *subject.differences))
    return subject._replace(differences=(*subject.differences, *_lent(model, lenders)))


def _lent(model: Runnable, lenders: Mapping[str, str]) -> list[str]:
    own = {model.location: model.like} if model.like else {}
    return [f"{place} borrows from {lender}" for place, lender in (own | dict(lenders)).items()]


def world_map_of(
    model: Runnable,
    figure: str | None,
    lenders: Mapping[str, str] = {},
    progress: Progress = no_progress,
    chosen: Iterable[str] = (),
) -> WorldMap:
    """With the intervals of the model's draws. `lenders` are by place; those that are not on the map are left out."""
    names = countries_named(chosen)
    parts = 10 if getattr(model, "draws", 0) else 1
    world = replace(without_intervals(model, figure, lenders, part_of(progress, 0, parts)), chosen=names)
    world.sweep.run_draws(world.shown, lambda done: progress((1 + (parts - 1) * done) / parts))
    return world


def without_intervals(model: Runnable, figure: str | None, lenders: Mapping[str, str], progress: Progress) -> WorldMap:
    """The map of point values. Its sweep can then run the draws."""
    if not isinstance(model, Runnable):
        raise InputError("A map needs a model, such as pregcore.ClosedCohort(), and not its result.")
    view = VIEWS[model.kind].variant(model.values())
    indicator = figure_named(view, figure)
    lenders = {place: lender for place, lender in lenders.items() if place in countries()}
    return WorldMap(view, model, sweep_of_places(model, None, lenders, progress), indicator, lenders=lenders)


def work_of_a_draw(model: Runnable) -> float:
    """Of one place's summary in one of many draws, in the units of `View.work`."""
    (fixed, each_year, stepped), settings = _DRAW_WORK[model.kind], model.values()
    is_stepped = settings.get("start", "steady") != "steady" or settings.get("age_shift", "exact") != "exact"
    cohorts = 2 if settings.get("reach_by") else 1
    return cohorts * (fixed + settings.get("years", 0) * (each_year + stepped * is_stepped))


@cache
def _regions() -> dict[str, str]:
    """Each country's UN subregion."""
    names = {each: group.name.removesuffix(" (UN)") for group in groups().values() for each in group.ids}
    return {name: names[f"UN {country.un_subregion}"] for name, country in countries().items()}
