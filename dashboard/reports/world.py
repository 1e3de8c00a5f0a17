"""A report's map and table of all countries, for each figure that its reader can choose."""

from typing import NamedTuple

from dashboard.markup.sheet import Parts
from dashboard.markup.world import layout, world_parts
from dashboard.reports.stops import Section, as_csv
from dashboard.views.indicators import indicator_named, indicators
from dashboard.views.world import World
from pregcore import InputError, across_countries
from pregcore.engine.blocks import Progress


class Atlas(NamedTuple):
    layout: str
    labels: list[str]  # of the figures, the chosen one first
    parts: list[Parts]  # for each


def atlas(section: Section, figure: str | None, progress: Progress) -> Atlas:
    """Every country at the settings of this scenario, starting with `figure`."""
    view, first = section.view, indicator_named(section.view, figure)
    if (model := section.model) is None:
        raise InputError(f"{section.name} cannot have a map, as running its settings again does not give its result.")
    table, ordered = across_countries(model.replace(draws=0), progress), {first.name: first} | indicators(view)
    worlds = [World(view, model.values(), table, each) for each in ordered.values()]
    return Atlas(
        layout(),
        [each.indicator.label(each.settings) for each in worlds],
        [world_parts(each) | {"data/map": as_csv(each.data.iloc[:, :4])} for each in worlds],
    )
