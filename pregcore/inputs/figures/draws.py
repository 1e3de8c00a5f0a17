"""Parameter uncertainty. A draw's number fixes one quantile for each uncertain quantity; the seed has no part."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.quantiles import Draws, draws_of
from pregcore.inputs.measures.measure import Distribution, Measure, Weight
from pregcore.inputs.places.countries import countries, zone_of
from pregcore.special import ndtr, ndtri
from pregcore.units import Z_95, Floats, ratio

# The shares of an error's variance that a country has in common with the world and with its zone, and has alone.
OF_WORLD, OF_ZONE, OF_COUNTRY = 0.05, 0.10, 0.85


@lru_cache(maxsize=256)  # all that a country draws, as it does again at each move of a slider
def score(draw: Draws, quantity: str) -> Floats:
    """The quantity's quantile, in standard deviations of a normal distribution. Several draws give a column."""
    return draw.scores(quantity)


def shared_score(draw: Draws, quantity: str, country: str) -> Floats:
    """A place's score, part of which is its zone's and the world's. A figure of no one place has one of its own."""
    own = score(draw, f"{quantity} {country}")
    return _common_part(draw, quantity, error_zone(country)) + math.sqrt(OF_COUNTRY) * own if country else own


def error_zone(place: str) -> int:
    """Places that are not countries, such as a file's districts, make one zone."""
    return zone_of(place) if place in countries() else -1


def erring_place(figure: Figure, location: str) -> str:
    """The place whose error a figure has. Districts that borrow one country's figure are all as wrong as it is."""
    return figure.source.lender if figure.source.lender and location and location not in countries() else location


@lru_cache(maxsize=1024)
def _common_part(draw: Draws, quantity: str, zone: int) -> Floats:
    of_world, of_zone = score(draw, f"{quantity} in the world"), score(draw, f"{quantity} in zone {zone}")
    return math.sqrt(OF_WORLD) * of_world + math.sqrt(OF_ZONE) * of_zone


def centring(sd: Floats | float, share: Floats | float | None = None) -> Floats | float:
    """What to subtract on a log scale, or on the logit scale of a `share`, so that the draws' mean is the figure."""
    return (1 if share is None else 1 - 2 * share) * sd**2 / 2


def by_draw(cells: Floats | float, factors: Floats | float) -> Floats:
    """Their product, by draw and cell. With each cell's draws side by side in memory, NumPy takes a third as long."""
    return np.multiply(cells, factors, order="F")


def erred(values: Floats, sd: Floats | float, scores: Floats | float, on_odds: bool) -> Floats:
    """The values with a centred normal error on the log scale, or on the logit scale of a share."""
    factor = np.exp(by_draw(sd, scores) - centring(sd, values if on_odds else None))
    raised = by_draw(values, factor)
    return raised / (1 - values + raised) if on_odds else raised


def lognormal(median: Floats, lower: Floats, upper: Floats, scores: Floats | float) -> Floats:
    # A lower bound of 0 has no logarithm, so the upper half of the interval stands for both.
    width = np.where(lower > 0, ratio(upper, lower, empty=1), ratio(upper, median, empty=1) ** 2)
    return median * np.exp(by_draw(np.log(width) / (2 * Z_95), scores))


def truncated_normal(
    mean: Floats, lower: Floats, upper: Floats, rank: Floats | float, bounds: tuple[Floats | float, Floats | float]
) -> Floats:
    sd = (upper - lower) / (2 * Z_95)
    low, high = (ndtr(ratio(bound - mean, sd, empty=0)) for bound in bounds)
    return mean + sd * ndtri(low + rank * (high - low))


def quantity_of(measure: Measure, location: str) -> str:
    """The name under which a figure gets its quantile. Figures that share a name move together."""
    name = measure.moves_with or measure.name
    return name if measure.weight is Weight.UNIVERSAL else f"{name} {location}"


def drawn(figure: Figure, location: str, draw: Draws | None) -> Floats:
    """The figure's values in a draw, with one quantile for all its cells. No draw gives the point values.

    Several draws give a row each, unless the figure is the same in all.
    """
    if draw is None or figure.measure.distribution is Distribution.FIXED:
        return figure.values
    if figure.redraw:
        return figure.redraw(draw)
    if figure.draws is not None:
        return figure.draws[draw.numbers % len(figure.draws)]
    if figure.interval is None:
        return figure.values
    return _within(figure, figure.interval, draw, quantity_of(figure.measure, location))


def drawn_together(figure: Figure, location: str, draws: Sequence[int]) -> Floats:
    """The figure's values in several draws, by cell and draw."""
    return values_of(figure, location, draws_of(draws))


def values_of(figure: Figure, location: str, draw: Draws | None) -> Floats:
    """The figure's values as a model reads them, with several draws on the last axis."""
    if draw and figure.measure.weight is Weight.UNIVERSAL:
        return _drawn_everywhere(figure, draw).copy()
    return by_cell(drawn(figure, location, draw), draw)


@lru_cache(maxsize=128)  # half of a run's figures, which are the same in the next country
def _drawn_everywhere(figure: Figure, draw: Draws) -> Floats:
    return by_cell(drawn(figure, "", draw), draw)


def by_cell(values: Floats, draw: Draws | None) -> Floats:
    """Values with several draws on the last axis instead of the first. Any that no draw changes are held only once."""
    if values.ndim == 2:
        return np.ascontiguousarray(values.T)
    return np.broadcast_to(values[:, None], (len(values), len(draw.numbers))) if draw and draw.are_several else values


def _within(figure: Figure, interval: tuple[Floats, Floats], draw: Draws, quantity: str) -> Floats:
    measure = figure.measure
    if measure.distribution is Distribution.LOGNORMAL:
        return lognormal(figure.values, *interval, score(draw, quantity))
    bounds = measure.plausible if measure.distribution is Distribution.NORMAL else interval
    return truncated_normal(figure.values, *interval, draw.quantiles(quantity), bounds)
