"""A world map as named pieces of HTML. The page and the report lay them out alike."""

import math

from dashboard.charts.map_drawing import BORDERS, VIEW_BOX, outlines
from dashboard.markup import macros
from dashboard.markup.rendering import Parts
from dashboard.views.world_map import WorldMap

world_macros = macros("world")


def world_layout() -> str:
    return world_macros.layout(BORDERS)


def world_parts(world: WorldMap, chosen: str = "", linked: bool = False) -> Parts:
    """With `linked`, a click on a country opens it. The one that is `chosen` is marked, and its figure given."""
    by_code = {row.iso3: row for row in world.rows}
    shapes = [(by_code[iso3], outline) for iso3, outline in outlines().items()]
    own = [f" For {chosen}, it is {row.text}." for row in world.rows if row.name == chosen and math.isfinite(row.value)]
    legend = world.classes.legend(world.values, world.indicator.text)
    return {
        "answer": world_macros.answer(world.lead + "".join(own), world.warnings),
        "chart/map": world_macros.map(world.title, legend, shapes, VIEW_BOX, chosen, linked),
        "countries": world_macros.table(world.indicator.label(world.settings), world.rows, linked),
    }
