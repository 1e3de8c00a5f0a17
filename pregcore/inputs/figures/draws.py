"""Parameter uncertainty. A draw's number fixes one quantile for each uncertain quantity; the seed has no part."""

import hashlib
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pregcore.inputs.figures.figure import Draws, Figure
from pregcore.inputs.measures.measure import Distribution, Measure, Weight
from pregcore.inputs.places.countries import countries, zone_of
from pregcore.special import ndtr, ndtri
from pregcore.units import Z_95, Floats, ratio

# The shares of an error's variance that a country has in common with the world and with its zone, and has alone.
OF_WORLD, OF_ZONE, OF_COUNTRY = 0.05, 0.10, 0.85


def quantile(draw: int, quantity: str) -> float:
    """A number between 0 and 1 that depends only on the draw and on the quantity's name."""
    digest = hashlib.blake2b(f"{draw} {quantity}".encode(), digest_size=6).digest()
    return (int.from_bytes(digest) + 0.5) / 2**48


def score(draw: Draws, quantity: str) -> Floats:
    """The same quantile, in standard deviations of a normal distribution. Several draws give a column."""
    return ndtri(_ranks(draw, quantity))


def shared_score(draw: Draws, quantity: str, country: str) -> Floats:
    """A country's score, part of which is its zone's and the world's. Any other place has one of its own."""
    own = score(draw, f"{quantity} {country}")
    if country not in countries():
        return own
    return _common_part(draw, quantity, zone_of(country)) + math.sqrt(OF_COUNTRY) * own


@lru_cache(maxsize=1024)
def _common_part(draw: Draws, quantity: str, zone: int) -> Floats:
    of_world, of_zone = score(draw, f"{quantity} in the world"), score(draw, f"{quantity} in zone {zone}")
    return math.sqrt(OF_WORLD) * of_world + math.sqrt(OF_ZONE) * of_zone


def centring(sd: Floats | float, share: Floats | float | None = None) -> Floats | float:
    """What to subtract on a log scale, or on the logit scale of a `share`, so that the draws' mean is the figure."""
    return (1 if share is None else 1 - 2 * share) * sd**2 / 2


def erred(values: Floats, sd: Floats | float, scores: Floats | float, on_odds: bool) -> Floats:
    """The values with a centred normal error on the log scale, or on the logit scale of a share."""
    factor = np.exp(sd * scores - centring(sd, values if on_odds else None))
    return values * factor / (1 + values * (factor - 1) * on_odds)


def lognormal(median: Floats, lower: Floats, upper: Floats, rank: Floats | float) -> Floats:
    # A lower bound of 0 has no logarithm, so the upper half of the interval stands for both.
    width = np.where(lower > 0, ratio(upper, lower, empty=1), ratio(upper, median, empty=1) ** 2)
    return median * np.exp(np.log(width) / (2 * Z_95) * ndtri(rank))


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
        return figure.draws[np.mod(draw, len(figure.draws))]
    if figure.interval is None:
        return figure.values
    return _at_rank(figure, figure.interval, _ranks(draw, quantity_of(figure.measure, location)))


def drawn_together(figure: Figure, location: str, draws: Sequence[int]) -> Floats:
    """The figure's values in several draws, by cell and draw."""
    values = np.empty((len(figure.values), len(draws)))
    values.T[:] = drawn(figure, location, tuple(draws))
    return values


def _ranks(draw: Draws, quantity: str) -> Floats | float:
    return _quantiles(draw, quantity) if isinstance(draw, tuple) else quantile(draw, quantity)


@lru_cache(maxsize=256)  # all that a country draws, as it does again at each move of a slider
def _quantiles(draws: tuple[int, ...], quantity: str) -> Floats:
    return np.array([quantile(draw, quantity) for draw in draws])[:, None]


def _at_rank(figure: Figure, interval: tuple[Floats, Floats], rank: Floats | float) -> Floats:
    measure = figure.measure
    if measure.distribution is Distribution.LOGNORMAL:
        return lognormal(figure.values, *interval, rank)
    bounds = measure.plausible if measure.distribution is Distribution.NORMAL else interval
    return truncated_normal(figure.values, *interval, rank, bounds)
