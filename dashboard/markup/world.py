"""A world map as named pieces of HTML. The page and the report lay them out alike."""

from dashboard.charts.map_drawing import BORDERS, VIEW_BOX, outlines
from dashboard.markup import macros
from dashboard.markup.rendering import Parts
from dashboard.views.world_map import WorldMap

world_macros, ranking_macros = macros("world"), macros("ranking")


def world_layout() -> str:
    return world_macros.layout(BORDERS)


def world_parts(world: WorldMap, chosen: str = "", linked: bool = False) -> Parts:
    """With `linked`, a click on a country opens it. The one that is `chosen` is marked, and its figure given."""
    by_code = {row.iso3: row for row in world.rows}
    shapes = [(by_code[iso3], outline) for iso3, outline in outlines().items()]
    shapes.sort(key=lambda each: each[0].name == chosen)  # so that no neighbour covers its outline
    ranked = [row for row in world.rows if row.rank]
    own = [f" {chosen} is {_ordinal(row.rank or 0)}, with {row.text}." for row in ranked if row.name == chosen]
    about = world.subject.attributes | {"data-subject": world.heading}
    legend = world.classes.legend(world.values, world.indicator.text)
    return {
        "answer": world_macros.answer(world.lead + "".join(own), world.warnings),
        "chart/map": world_macros.map(world.title, about, legend, shapes, VIEW_BOX, chosen, linked),
        "countries": ranking_macros.table(world.ranking, linked, ("UN region", world.regions)),
    }


def _ordinal(number: int) -> str:
    return f"{number}{'th' if 10 < number % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
