"""A report's map, ranking and table of countries."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from dashboard.charts.plot import rows_of
from dashboard.markup.rendering import Parts
from dashboard.markup.world import world_layout, world_parts
from dashboard.reports.sections import Section, as_csv
from dashboard.views.country_lists import countries_named
from dashboard.views.place_figures import figure_named, place_figures
from dashboard.views.ranking import FEWEST_DRAWS
from dashboard.views.world_map import WorldMap, work_of_a_draw, world_map_of
from pregcore import InputError
from pregcore.engine.progress import Progress
from pregcore.inputs.places.countries import countries
from pregcore.models.settings import Runnable

MOST_DRAWS_WORK = 600_000_000  # of a map's draws: about 20 s
_NOT_SAVED = ["willingness_to_pay", "modelled_inputs", "borrowed_inputs", "problem"]


class WorldSection(NamedTuple):
    """Its parts, for each figure that the reader can choose."""

    world: WorldMap
    layout: str
    labels: list[str]  # of the figures, the chosen one first
    parts: list[Parts]  # for each figure

    @classmethod
    def of(cls, world: WorldMap, asked_draws: int) -> "WorldSection":
        figures = {world.indicator.name: world.indicator} | place_figures(world.view)
        worlds = [replace(world, indicator=each, kept_classes=None) for each in figures.values()]
        why = "This map has no intervals, as they would take too long. Choose fewer countries." if asked_draws else ""
        parts = [world_parts(each, pending="" if each.draws else why) | _data(each) for each in worlds]
        return cls(world, world_layout(world), [each.indicator.label(each.settings) for each in worlds], parts)

    @property
    def flags(self) -> list[str]:
        """Those of `pregcore report` that give this map."""
        figure, chosen = self.world.indicator, self.world.chosen
        flags = ["--map"] if figure == figure_named(self.world.view, None) else ["--map", figure.name]
        return [*flags, "--countries", "+".join(countries()[name].iso3 for name in chosen)] if chosen else flags


def map_for(
    section: Section, figure: str | None, lenders: Mapping[str, str], chosen: Iterable[str], progress: Progress
) -> WorldMap:
    """The countries at the settings of this scenario."""
    first, names = figure_named(section.view, figure), countries_named(chosen)
    if (model := section.model) is None:
        raise InputError(f"{section.name} cannot have a map, as running its settings again does not give its result.")
    draws = map_draws(model.replace(draws=section.result.settings["draws"]), len(names or countries()))
    return world_map_of(model.replace(draws=draws), first.name, lenders, progress, names)


def map_draws(model: Runnable, places: int) -> int:
    """The model's draws, or as many of them as a report has time for."""
    most = int(MOST_DRAWS_WORK / (places * work_of_a_draw(model)))
    return model.draws if model.draws <= most else most * (most >= FEWEST_DRAWS)


def _data(world: WorldMap) -> Parts:
    table = world.data.drop(columns=_NOT_SAVED, errors="ignore").astype(dict.fromkeys(world.ranking.saved_ranks, float))
    saved = as_csv([rows_of(table)], world.subject)
    return {"data/map": saved, "data/ranking": saved}
