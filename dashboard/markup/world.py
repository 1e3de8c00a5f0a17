"""A world map as named pieces of HTML. The page and the report lay them out alike."""

from dashboard.charts.map_drawing import BORDERS, VIEW_BOX, outlines
from dashboard.markup import macros
from dashboard.markup.rendering import Parts, plot_html
from dashboard.views.ranking import Ranking
from dashboard.views.world_map import WorldMap

world_macros, ranking_macros = macros("world"), macros("ranking")


def world_layout(world: WorldMap | None = None) -> str:
    """A short list of countries opens on its ranking, and any other on the map."""
    return world_macros.layout(BORDERS, world and world.ranking, bool(world and world.chosen))


def world_parts(world: WorldMap, chosen: str = "", linked: bool = False, pending: str = "") -> Parts:
    """With `linked`, a click on a country opens it. The one that is `chosen` is marked, and its figure given.

    `pending` says why there are no intervals yet.
    """
    ranking, by_code = world.ranking, {row.iso3: row for row in world.rows}
    shapes = [(by_code[iso3], outline) for iso3, outline in outlines().items() if iso3 in by_code]
    shapes.sort(key=lambda each: each[0].name == chosen)  # so that no neighbour covers its outline
    others = [outline for iso3, outline in outlines().items() if iso3 not in by_code]
    about = world.subject.attributes | {"data-subject": world.heading}
    legend = world.classes.legend(world.values, world.indicator.text)
    lead = world.lead + _about(ranking, chosen)
    return {
        "answer": world_macros.answer(lead, ranking.what_is_real() or pending, world.warnings),
        "chart/map": world_macros.map(world.title, about, legend, shapes, others, VIEW_BOX, chosen, linked),
        "chart/ranking": plot_html(world.plot(chosen)),
        "countries": ranking_macros.table(ranking, linked, ("UN region", world.regions)),
        "method": world_macros.method(ranking),
    }


def _about(ranking: Ranking, name: str) -> str:
    if name not in ranking.names or ranking.count == 1 or not (rank := ranking.ranks[row := ranking.names.index(name)]):
        return ""
    place = f"{_ordinal(rank)} {ranking.rank_span(row)}".strip()
    return f" {name} is {place}, with {ranking.columns[0].with_interval(row)}."


def _ordinal(number: int) -> str:
    return f"{number}{'th' if 10 < number % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
