"""All the user's own figures, from files and typing: as one table, and which of them lie over others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache

import pandas as pd

from pregcore.engine.progress import Progress, no_progress
from pregcore.errors import InputError
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.periods import nearest_built_in
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.files.formats.tidy import BORROWS_FROM, PART_OF
from pregcore.inputs.files.template import dated_table, template_table
from pregcore.inputs.layers import Layers
from pregcore.inputs.listing import figures_of, single_locations
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.typed_figure import Typed
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.names import EVERYWHERE, known_name, usual_name


def whole_set(
    catalogue: Catalogue, location: str, lenders: Mapping[str, str], progress: Progress = no_progress
) -> pd.DataFrame:
    """The user's figures for every place and year, and the location's other built-in ones, as a table to read back.

    The figures are as they were given, and `layer` keeps their order, so the table gives what the files gave.
    `lenders` are by the place that borrows. The table keeps those that `can_hold_lender`, and each place's country.
    """
    layers = Layers(catalogue.datasets)
    given, own = list(layers.given()), []
    for index, ((place, _), by_layer) in enumerate(given):
        progress(index / len(given))
        own += [(place, (layer, figure.layer), figure) for layer, figure in _in_sight(by_layer)]
    numbers = {height: number for number, height in enumerate(sorted({each[1] for each in own}), start=1)}
    rows = [(place, numbers[height], figure) for place, height, figure in own]
    tables = [dated_table(rows) if rows else None, _built_in_rows(catalogue, location, [key for key, _ in given])]
    table = pd.concat([each for each in tables if each is not None], ignore_index=True)
    inside = {
        layers.name_of(layer, place): "; ".join(wider)
        for layer, file in layers.files.items()
        for place, wider in file.inside.items()
        if any((place, name) in file.figures for name in MEASURES)
    }
    table = table.assign(**{PART_OF: table["location"].map(inside)}) if inside else table
    lent = {place: catalogue.country_of(place) for (place, _), _ in given}
    lent |= {place: lender for place, lender in lenders.items() if can_hold_lender(place, lender)}
    return table.assign(**{BORROWS_FROM: table["location"].map(lent)}) if any(lent.values()) else table


def can_hold_lender(place: str, lender: str) -> bool:
    """A file can say only which country a place of its own is in."""
    return not known_name(place) and lender in countries()


def hidden_by(typed: Typed, files: Sequence[Dataset]) -> list[Dataset]:
    """The files that give the same quantity for the same place, in any form."""
    places, names = (usual_name(typed.place), EVERYWHERE), rivals(typed.measure)
    return [each for each in files if any((place, name) in each.figures for place in places for name in names)]


@cache
def rivals(name: str) -> frozenset[str]:
    """The measure, with any that it is worked out from and any that is worked out from it."""
    wholes = {each.name for each in MEASURES.values() if name in _ingredients(each.name)}
    return frozenset({name} | _ingredients(name) | wholes)


def _ingredients(name: str) -> set[str]:
    direct = {each.name for way in MEASURES[name].derivations for each in way.ingredients}
    return direct.union(*map(_ingredients, direct))


def _in_sight(by_layer: Mapping[int, Figure]) -> Iterator[tuple[int, Figure]]:
    """One measure's figures with their layers, without those whose years a later layer covers."""
    covered: set[int] = set()
    for layer in sorted(by_layer, reverse=True):
        figures = by_layer[layer].in_all_years()
        years = [set(range(each.year.first, each.year.last + 1)) if each.year else {0} for each in figures]
        yield from ((layer, each) for each, own in zip(figures, years) if not own <= covered)
        covered.update(*years)


def _built_in_rows(catalogue: Catalogue, location: str, given: Sequence[Key]) -> pd.DataFrame | None:
    """They are there to be edited. Reading passes over the rest, so they must be exactly the built-in ones."""
    usual, taken = built_in(catalogue.source).in_year(nearest_built_in(catalogue.year)), defaultdict[str, set[str]](set)
    for place, name in given:
        if not MEASURES[name].cell_of:
            taken[place] |= rivals(name)
    figures = {}
    for place in single_locations(catalogue, location):
        with suppress(InputError):  # it is a place of the user's own
            found = figures_of(usual, usual.locate(place)).items()
            figures[place] = {name: each for name, each in found if name not in taken[place] | taken[EVERYWHERE]}
    return template_table(figures) if figures else None
