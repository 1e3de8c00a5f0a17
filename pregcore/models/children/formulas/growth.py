"""Wasting and stunting at day 28, among those who survive to it.

A child's uniform for each is Φ(ρ·Φ⁻¹(u_w) + √(1 − ρ²)·Z), where u_w is the rank of her untreated weight among survivors
of her sex, Z is standard normal, and ρ = 2·sin(π × Spearman / 6).
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr, ndtri

from pregcore.errors import InputError
from pregcore.inputs.values import Batch
from pregcore.messages import Message, NamedInput
from pregcore.models.children.formulas.birth_weight import BirthWeights, lighter_than
from pregcore.models.children.tally import GROWTH_RISKS, Severity
from pregcore.units import Floats, ratio

_LEAST_RANK = 1e-6

# Both are smooth in the normal score of weight, Φ⁻¹(u_w), so they are interpolated from its value at a few nodes. A run
# in which either ρ is strong needs many. In a batch with such a run, the others' extra nodes have no weight.
# The few are Gauss–Hermite's, drawn in a little as that proves more exact, and the many are Chebyshev's.
_STRONG, _FEW, _MANY = 0.82, 8, 24
_NODES, _TO_NODES = np.zeros((2, _MANY)), np.zeros((2, _MANY, _MANY))  # by whether ρ is strong
for _strong, _nodes in enumerate([0.9 * hermegauss(_FEW)[0], -ndtri(_LEAST_RANK) * chebpts1(_MANY)]):
    _NODES[_strong, : len(_nodes)] = _nodes
    _TO_NODES[_strong, : len(_nodes), : len(_nodes)] = np.linalg.inv(np.vander(_nodes, increasing=True))


def input_shares(values: Batch) -> Floats:
    """The shares who are at least mild, at least moderate, and severe: [risk, those three, run]."""
    wasting, severe, stunting = values.wasting[0], values.severe_wasting[0], values.stunting[0]
    if (too_many := severe > wasting).any():
        part, whole = severe[too_many][0], wasting[too_many][0]
        raise InputError(
            NamedInput("severe_wasting"),
            f" ({part:.1%}) exceeds ",
            NamedInput("wasting"),
            f" ({whole:.1%}), which includes it.",
        )
    at_least = np.array(
        [
            [wasting + values.mild_wasting[0], wasting, severe],
            [stunting + values.mild_stunting[0], stunting, stunting * values.severe_share_of_stunting[0]],
        ]
    )
    for risk, total in zip(GROWTH_RISKS, at_least[:, 0].max(axis=1)):
        if total >= 1:
            both = Message(NamedInput(f"mild_{risk}"), " and ", NamedInput(risk))
            raise InputError(both, f" add up to {total:.0%}, which leaves no child without it.")
    return at_least


class Growth:
    """The link from birth weight to wasting and stunting."""

    def __init__(self, values: Batch, weights: BirthWeights, survivors: Floats) -> None:
        """`survivors` are per birth: [run, Sex, Category, no regimen or IFA, slab]."""
        spearman = np.concatenate([values.wasting_correlation, values.stunting_correlation])
        correlation = 2 * np.sin(np.pi / 6 * spearman)
        strong = (abs(correlation) > _STRONG).any(axis=0).astype(int)
        runs, nodes = len(strong), _MANY if strong.any() else _FEW
        self._own = np.sqrt(1 - correlation**2)[:, None]  # [risk, 1, run]
        self._from_weight = (correlation[:, None] / self._own * _NODES[strong, :nodes].T)[:, None]
        self._per_gram = np.concatenate([values.wasting_per_gram, values.stunting_per_gram])

        today = np.einsum("nxcrs,ncr->nxcs", survivors, weights.today)
        scores, powers = _scores(weights, today), np.empty((nodes, *today.shape))
        powers[0] = 1
        for lower, higher in pairwise(powers):
            np.multiply(lower, scores, out=higher)
        self._powers = np.moveaxis(powers, 0, -1)  # [run, Sex, Category, slab, power]
        self._to_nodes = _TO_NODES[strong, :nodes, :nodes]  # from sums of those to each node's weight
        today = (today * weights.sexes[..., None, None]).reshape(runs, 1, -1)
        self._today = (today @ self._powers.reshape(runs, -1, nodes) @ self._to_nodes)[:, 0].T.copy()  # [node, run]
        self.survivors_today = self._today.sum(axis=0)

    def today(self, at_least: Floats) -> Floats:
        """Survivors to day 28 per baseline birth: [wasting, stunting, run]. `at_least` is like `input_shares`."""
        wasted, stunted = _by_severity(self._at_least(at_least))
        return np.einsum("wkn,tkn->wtn", wasted * self._today, stunted)

    def by_class(self, at_least: Floats, treatment: Floats, survivors: Floats) -> Floats:
        """Survivors to day 28 per birth: [run, Sex, Category, treatment, wasting × stunting].

        Treatment moves a share β × S of children from moderate and severe, in proportion, to mild.
        """
        mild, moderate, severe = at_least.swapaxes(0, 1)
        left = np.clip(moderate - self._per_gram * treatment.T[:, None], 0, mild) * (moderate > 0)
        moved = self._at_least(np.stack([left, left * ratio(severe, moderate, empty=0)], axis=-2))
        unmoved = np.broadcast_to(self._at_least(mild[:, None]), moved[:, :, :1].shape)
        wasted, stunted = _by_severity(np.concatenate([unmoved, moved], axis=2)).swapaxes(0, 1)
        joint = (wasted[:, :, None] * stunted[:, None]).reshape(len(wasted), -1, *wasted.shape[-2:])
        runs, sexes, categories, _, _ = survivors.shape
        at_nodes = (survivors @ self._powers).reshape(runs, -1, joint.shape[2]) @ self._to_nodes
        by_treatment = at_nodes.reshape(runs, sexes * categories, len(joint), -1).swapaxes(1, 2)
        children = by_treatment @ joint.transpose(3, 0, 2, 1).copy()
        return np.maximum(children, 0).swapaxes(1, 2).reshape(*survivors.shape[:-1], -1)

    def _at_least(self, shares: Floats) -> Floats:
        """From shares of all children, as [..., risk, cut-off, run], to those at each node: [..., node, run]."""
        return ndtr((ndtri(shares) / self._own)[..., None, :] - self._from_weight)


def _by_severity(at_least: Floats) -> Floats:
    """From the shares at least so severe, as [..., 3, node, run], to each Severity's, as [..., 4, node, run]."""
    shares = np.ones((*at_least.shape[:-3], len(Severity), *at_least.shape[-2:]))
    shares[..., 1:, :, :] = at_least
    shares[..., :-1, :, :] -= at_least
    return shares


def _scores(weights: BirthWeights, today: Floats) -> Floats:
    """Φ⁻¹(u_w) at each slab's middle, given `today`'s survivors in each: [run, Sex, Category, slab × band]."""
    slabs, (runs, sexes, categories, _) = weights.slab_edges, today.shape
    middles = weights.maternal[..., None] + _by_weight(slabs[:, :-1] + slabs[:, 1:])[:, None] / 2
    edges = np.hstack([_by_weight(slabs[:, :-1]), weights.edges[:, -1:]])
    shares = _by_weight(today.reshape(runs, sexes, categories, -1, slabs.shape[-1]))
    ranks = np.zeros(today.shape)
    for category, shift in enumerate(weights.maternal.T):
        ranks += lighter_than(middles, edges + shift[:, None], shares[:, :, category])
    ranks /= today.sum(axis=(2, 3), keepdims=True)
    scores = ndtri(ranks.clip(_LEAST_RANK, 1 - _LEAST_RANK))
    return scores.reshape(runs, sexes, categories, slabs.shape[-1], -1).swapaxes(3, 4).reshape(today.shape)


def _by_weight(by_slab: Floats) -> Floats:
    """From [..., slab, band] to one axis, from the lightest."""
    return by_slab.swapaxes(-1, -2).reshape(*by_slab.shape[:-2], -1)
