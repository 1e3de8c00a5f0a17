"""Ranks of several places by one figure, and how far draws of the inputs move them."""

import numpy as np

from pregcore.results.uncertainty import interval
from pregcore.units import Floats

_SAME = 1e-9  # values that differ by a smaller share are tied


def lowest_is_first(figure: str) -> bool:
    """Rank 1 is the highest value of any other figure."""
    return figure.startswith("cost_per_daly")


def ranks(values: Floats, ascending: bool) -> Floats:
    """Ranks from 1 along the last axis. Tied values share the first of their ranks, and a blank has none.

    A value that is endlessly bad, such as the cost of averting nothing, is last. Were it tied like the others, a draw
    in which nothing works anywhere would put every place first.
    """
    keys = values if ascending else -values
    order = np.argsort(keys, axis=-1)
    ordered = np.take_along_axis(keys, order, axis=-1)
    is_new = np.ones(ordered.shape, dtype=bool)
    is_new[..., 1:] = ~np.isclose(ordered[..., 1:], ordered[..., :-1], rtol=_SAME, atol=0)
    found = np.empty(ordered.shape)
    np.put_along_axis(found, order, np.maximum.accumulate(is_new * np.arange(1, keys.shape[-1] + 1), axis=-1), axis=-1)
    last = np.sum(~np.isnan(keys), axis=-1, keepdims=True)
    return np.where(np.isnan(keys), np.nan, np.where(np.isposinf(keys), last, found))


def ranks_by_draw(points: Floats, by_draw: Floats, ascending: bool) -> Floats:
    """Each place's rank within each draw, [draw, place], among the places that have a point value.

    Where a draw is blank, the place has no rank, and the others are ranked against its point value. So every draw
    ranks the same places.
    """
    is_blank = np.isnan(by_draw)
    values = np.where(is_blank | np.isnan(points), points, by_draw)
    return np.where(is_blank, np.nan, ranks(values, ascending))


def rank_interval(by_draw: Floats) -> Floats:
    """The 95% interval of ranks by draw, widened to whole ranks."""
    lower, upper = interval(by_draw)
    return np.array([np.floor(lower), np.ceil(upper)])
