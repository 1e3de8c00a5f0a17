"""How many of each class are wasted and stunted at day 28. Shares run none, mild, moderate, severe."""

import numpy as np
from scipy.special import ndtr, ndtri

from pregcore.errors import InputError
from pregcore.inputs.location import Values
from pregcore.models.children.definitions import RISKS
from pregcore.models.children.formulas.weight import Weights
from pregcore.units import Floats, ratio


def input_shares(values: Values) -> Floats:
    """The shares who are at least mild, at least moderate, and severe, by risk."""
    wasting, severe, stunting = (values[name].item() for name in ("wasting", "severe_wasting", "stunting"))
    if severe > wasting:
        raise InputError(f"severe_wasting ({severe:.1%}) exceeds wasting ({wasting:.1%}), which includes it.")
    at_least = np.array(
        [
            [wasting + values["mild_wasting"].item(), wasting, severe],
            [stunting + values["mild_stunting"].item(), stunting, stunting * values["severe_share_of_stunting"].item()],
        ]
    )
    for risk, total in zip(RISKS, at_least[:, 0]):
        if total >= 1:
            raise InputError(f"mild_{risk} and {risk} add up to {total:.0%}, which leaves no child without it.")
    return at_least


class Growth:
    """A child's rank for each risk is correlated with that of her untreated weight among survivors of her sex."""

    def __init__(self, values: Values, weights: Weights, survivors: Floats, sexes: Floats) -> None:
        """`survivors` are per birth, by class and slab."""
        self._values, self._treatment, self._survivors = values, weights.treatment, survivors
        today = (survivors[:, :, :2, 0] * weights.today[..., None]).sum(axis=2)
        self._today = today * sexes[:, None, None]
        self.survivors_today = float(self._today.sum())

        edges = weights.maternal[:, None] + weights.slab_edges
        middles, scores = (edges[:, :-1] + edges[:, 1:]) / 2, []
        for by_category in today:
            running = np.column_stack([np.zeros(len(edges)), by_category.cumsum(axis=1)]) / by_category.sum()
            ranks = np.sum([np.interp(middles, *each) for each in zip(edges, running)], axis=0)
            scores.append(ndtri(ranks.clip(1e-6, 1 - 1e-6)))
        spearman = np.concatenate([values[f"{risk}_correlation"] for risk in RISKS])
        correlation = (2 * np.sin(np.pi / 6 * spearman))[:, None, None, None]
        self._own = np.sqrt(1 - correlation**2)  # by risk, and then as the next
        self._from_weight = correlation * np.array(scores)  # by risk, Sex, Category and slab

    def today(self, at_least: Floats) -> Floats:
        """Per birth, by wasting and stunting."""
        cuts = ndtri(at_least)[:, None, None, None]
        wasted, stunted = _classes(ndtr((cuts - self._from_weight[..., None]) / self._own[..., None]))
        return (wasted * self._today[..., None]).reshape(-1, 4).T @ stunted.reshape(-1, 4)

    def by_class(self, at_least: Floats) -> Floats:
        """Likewise for each class. A gain in weight moves children from moderate and severe to mild."""
        per_gram = np.concatenate([self._values[f"{risk}_per_gram"] for risk in RISKS])[:, None, None]
        mild, moderate, severe = at_least.T[..., None, None]
        left = np.clip(moderate - per_gram * self._treatment, 0, mild) * (moderate > 0)
        moved = np.stack([mild + 0 * left, left, left * ratio(severe, moderate, empty=0)], axis=-1)
        cuts = ndtri(moved)[:, None, None, :, :, None]
        scores, own = self._from_weight[:, :, :, None, None, :, None], self._own[..., None, None, None]
        wasted, stunted = _classes(ndtr((cuts - scores) / own))
        return (wasted * self._survivors[..., None]).swapaxes(-1, -2) @ stunted


def _classes(at_least: Floats) -> Floats:
    shares = np.ones((*at_least.shape[:-1], 4))
    shares[..., 1:] = at_least
    shares[..., :-1] -= at_least
    return shares
