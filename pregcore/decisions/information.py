"""Choosing under uncertainty: the chance that each scenario is best, and the value of knowing more first.

A net benefit here is by scenario and draw, as `Choice.net_benefit` gives it.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pregcore.decisions.frontier import Choice
from pregcore.results.tables import tidy
from pregcore.units import Floats, ratio

THRESHOLDS = tuple(float(f"{10**power:.2g}") for power in np.arange(1, 6.01, 0.05))  # US$ 10 to a million
EVERYTHING = "all"  # the row of `information_table` for knowing every input

_DRAWS_FOR_DEGREE = (4, 50, 200)  # the fewest that a line, a quadratic and a cubic are fitted to


def chance_best(net_benefit: Floats) -> Floats:
    """The share of draws in which each is best: [..., scenario, draw] → [..., scenario]. Ties go to the first."""
    is_best = net_benefit == net_benefit.max(axis=-2, keepdims=True)
    for scenario in range(1, is_best.shape[-2]):
        is_best[..., scenario, :] &= ~is_best[..., :scenario, :].any(axis=-2)
    return is_best.mean(axis=-1)


def chance_of_harm(gains: Floats) -> Floats:
    """The share of draws, on the first axis, in which health is lost; NaN if it is unknown in any."""
    return np.where(np.isnan(gains), np.nan, gains < 0).mean(axis=0)


def chance_tables(
    choice: Choice, candidates: Sequence[str], comparator: str, thresholds: Sequence[float] = THRESHOLDS
) -> dict[str, pd.DataFrame]:
    """Two tables of probabilities by willingness to pay.

    In `acceptability`, each of the `candidates` beats the comparator. In `chance_best`, each scenario beats all others.
    """
    benefit = choice.net_benefit(np.array(thresholds)[:, None, None])  # [threshold, scenario, draw]
    *places, rival = map(choice.names.index, (*candidates, comparator))
    worthwhile, by_threshold = (
        (benefit[:, places] > benefit[:, [rival]]).mean(axis=-1),
        {"willingness_to_pay": thresholds},
    )
    return {
        "acceptability": tidy({"scenario": candidates} | by_threshold, probability=worthwhile.T),
        "chance_best": tidy({"scenario": choice.names} | by_threshold, probability=chance_best(benefit).T),
    }


def information_table(net_benefit: Floats, drawn: Mapping[str, Floats], labels: Mapping[str, str]) -> pd.DataFrame:
    """The value of knowing every input, and then of knowing each one, the most valuable first.

    `drawn` has each input's value by draw. Of inputs that rank the draws alike, only the first is listed.
    """
    lost = regret(net_benefit)
    by_order = {values.argsort().tobytes(): name for name, values in reversed(list(drawn.items())) if np.ptp(values)}
    varying = {name: values for name, values in drawn.items() if name in by_order.values()}
    worth = dict(zip(varying, evppi(net_benefit, np.reshape(list(varying.values()), (-1, len(lost)))).tolist()))
    order = sorted(worth, key=lambda name: -worth[name])
    values = np.array([lost.mean(), *(worth[name] for name in order)])
    return tidy(
        {"input": (EVERYTHING, *order)},
        label=["All inputs", *(labels[name] for name in order)],
        value=values,
        share=ratio(values, values[0], empty=0),
        standard_error=np.array([lost.std(ddof=1) / np.sqrt(len(lost)), *[np.nan] * len(order)]),
    )


def worth_a_study(information: pd.DataFrame, least_share: float = 0.01) -> pd.DataFrame:
    """The rows of an `information_table` for single inputs that have at least this share of its whole value."""
    return information[(information["input"] != EVERYTHING) & (information["share"] >= least_share)]


def regret(net_benefit: Floats) -> Floats:
    """What each draw loses by the scenario that is best on average. Its mean is the value of perfect information."""
    return net_benefit.max(axis=0) - net_benefit[net_benefit.mean(axis=1).argmax()]


def evppi(net_benefit: Floats, drawn_inputs: Floats) -> Floats:
    """The value of knowing each input, by regressing net benefits on it (Strong, Oakley and Brennan 2014).

    A fit is shrunk by as much as chance alone would give it, or every input would seem worth knowing. A scenario that
    loses to the same other one in every draw is left out: no knowledge could favour it, though its fitted curve might.
    """
    always_loses = np.any(np.all(net_benefit[:, None] < net_benefit, axis=2), axis=1)
    net_benefit = net_benefit[~always_loses]
    gains, draws = net_benefit - net_benefit[net_benefit.mean(axis=1).argmax()], net_benefit.shape[1]
    mean, curves = gains.mean(axis=1, keepdims=True), _curves(draws)
    slopes = gains.take(drawn_inputs.argsort(), axis=1) @ curves  # by scenario, input and curve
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
