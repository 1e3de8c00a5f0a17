"""Choosing among options, from their costs and effects in each draw. It knows no model."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from pregcore.units import Floats

ON_FRONTIER, DOMINATED, EXTENDEDLY_DOMINATED = "on the frontier", "dominated", "extendedly dominated"
_DRAWS_FOR_DEGREE = (4, 50, 200)  # the fewest that a line, a quadratic and a cubic are fitted to


class Frontier(NamedTuple):
    """By option."""

    standings: list[str]
    steps_from: list[int | None]  # the next cheaper option on the frontier, for those that are on it


def frontier(costs: ArrayLike, effects: ArrayLike) -> Frontier:
    """An option is dominated by one that costs no more and does no less, and extendedly so by a mix of two.

    Of options that are the same in both, the first stands.
    """
    cost, effect = np.asarray(costs, dtype=float), np.asarray(effects, dtype=float)
    standings, kept = [DOMINATED] * len(cost), list[int]()
    for option in np.lexsort((-effect, cost)).tolist():
        if kept and effect[option] <= effect[kept[-1]]:
            continue
        while len(kept) > 1 and _is_bypassed(cost[[*kept[-2:], option]], effect[[*kept[-2:], option]]):
            standings[kept.pop()] = EXTENDEDLY_DOMINATED
        standings[option] = ON_FRONTIER
        kept.append(option)
    before = dict(zip(kept[1:], kept))
    return Frontier(standings, [before.get(option) for option in range(len(cost))])


def _is_bypassed(cost: Floats, effect: Floats) -> bool:
    """Whether the step to the middle one of three is dearer, for each unit of effect, than the step beyond it."""
    (first, second), (first_gain, second_gain) = np.diff(cost), np.diff(effect)
    return bool(first * second_gain > second * first_gain)


def chance_best(net_benefit: Floats) -> Floats:
    """From last axes of option and draw, to one of option. A tie goes to the first."""
    is_best = net_benefit == net_benefit.max(axis=-2, keepdims=True)
    for option in range(1, is_best.shape[-2]):
        is_best[..., option, :] &= ~is_best[..., :option, :].any(axis=-2)
    return is_best.mean(axis=-1)


def regret(net_benefit: Floats) -> Floats:
    """What each draw loses by the option that is best on average. Its mean is the value of perfect information."""
    return net_benefit.max(axis=0) - net_benefit[net_benefit.mean(axis=1).argmax()]


def evppi(net_benefit: Floats, drawn_inputs: Floats) -> Floats:
    """The value of knowing each input, by regressing each option's net benefit on it (Strong, Oakley and Brennan 2014).

    A fit is shrunk by as much as chance alone would give it, or every input would seem worth knowing. An option that
    loses to the same other one in every draw is left out: no knowledge could favour it, though its fitted curve might.
    """
    always_loses = np.any(np.all(net_benefit[:, None] < net_benefit, axis=2), axis=1)
    net_benefit = net_benefit[~always_loses]
    gains, draws = net_benefit - net_benefit[net_benefit.mean(axis=1).argmax()], net_benefit.shape[1]
    mean, curves = gains.mean(axis=1, keepdims=True), _curves(draws)
    slopes = gains.take(drawn_inputs.argsort(), axis=1) @ curves  # by option, input and curve
    explained = (slopes**2).sum(axis=2)
    by_chance = curves.shape[1] * (draws * gains.var(axis=1, keepdims=True) - explained) / (draws - 1 - curves.shape[1])
    kept = np.clip(1 - by_chance / np.where(explained > 0, explained, np.inf), 0, 1)
    fitted = mean[..., None] + (kept[..., None] * slopes) @ curves.T
    return np.minimum(fitted.max(axis=0).mean(axis=1), regret(net_benefit).mean())


@lru_cache(maxsize=4)
def _curves(draws: int) -> Floats:
    """Orthonormal polynomials in the normal score of each rank, without the constant."""
    degree = int(np.searchsorted(_DRAWS_FOR_DEGREE, draws, "right"))
    scores = ndtri((np.arange(draws) + 0.5) / draws)
    return np.linalg.qr(np.vander(scores, degree + 1, increasing=True))[0][:, 1:]
