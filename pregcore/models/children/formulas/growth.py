"""How many of each class are wasted and stunted at day 28. Shares run none, mild, moderate, severe."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from pregcore.errors import InputError
from pregcore.inputs.values import Batch
from pregcore.models.children.definitions import RISKS
from pregcore.models.children.formulas.weight import Weights
from pregcore.units import Floats, ratio

# What depends on a child's score for weight is a smooth curve, so a polynomial through a few scores stands for it.
_DEGREE, _LEAST_RANK = 23, 1e-6
_WIDEST = -ndtri(_LEAST_RANK)
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


def input_shares(values: Batch) -> Floats:
    """The shares who are at least mild, at least moderate, and severe: by risk, those three, and run."""
    wasting, severe, stunting = (values[name][0] for name in ("wasting", "severe_wasting", "stunting"))
    if (too_many := severe > wasting).any():
        part, whole = severe[too_many][0], wasting[too_many][0]
        raise InputError(f"severe_wasting ({part:.1%}) exceeds wasting ({whole:.1%}), which includes it.")
    at_least = np.array(
        [
            [wasting + values.mild_wasting[0], wasting, severe],
            [stunting + values.mild_stunting[0], stunting, stunting * values.severe_share_of_stunting[0]],
        ]
    )
    for risk, total in zip(RISKS, at_least[:, 0].max(axis=1)):
        if total >= 1:
            raise InputError(f"mild_{risk} and {risk} add up to {total:.0%}, which leaves no child without it.")
    return at_least


class Growth:
    """A child's rank for each risk is correlated with that of her untreated weight among survivors of her sex."""

    def __init__(self, values: Batch, weights: Weights, survivors: Floats, sexes: Floats) -> None:
        """`survivors` are per birth, by run, Sex, Category, no regimen or IFA, and slab."""
        today = np.einsum("nxcrs,ncr->nxcs", survivors, weights.today)
        slabs = weights.slab_edges
        edges = (
            weights.maternal[..., None]
            + np.column_stack([slabs[..., :-1].reshape(len(slabs), -1), slabs[:, -1, -1]])[:, None]
        )
        scores = ndtri(_ranks(edges, today).clip(_LEAST_RANK, 1 - _LEAST_RANK))
        self._at_nodes = chebyshev.chebvander(scores / _WIDEST, _DEGREE) @ _TO_NODES  # by run, Sex, Category and slab
        self._today = np.einsum("nxcs,nxcsk->kn", today * sexes[..., None, None], self._at_nodes)
        self.survivors_today = self._today.sum(axis=0)

        spearman = np.concatenate([values[f"{risk}_correlation"] for risk in RISKS])
        correlation = (2 * np.sin(np.pi / 6 * spearman))[:, None, None]
        self._own = np.sqrt(1 - correlation**2)  # by risk, and then as the next
        self._from_weight = correlation * _WIDEST * _NODES[:, None]  # by risk, severity, node and run
        self._per_gram = np.concatenate([values[f"{risk}_per_gram"] for risk in RISKS])

    def today(self, at_least: Floats) -> Floats:
        """Survivors to day 28 per baseline birth, by wasting, stunting and run. `at_least` is like `input_shares`."""
        wasted, stunted = self._classes(at_least)
        return np.einsum("wkn,tkn->wtn", wasted * self._today, stunted)

    def by_class(self, at_least: Floats, treatment: Floats, survivors: Floats) -> Floats:
        """Survivors to day 28 per birth, by run, class, wasting and stunting. Weight gain makes worse cases mild."""
        mild, moderate, severe = at_least.swapaxes(0, 1)
        grams = np.moveaxis(treatment, 0, -1)[:, :, None]
        left = np.clip(moderate - self._per_gram * grams, 0, mild) * (moderate > 0)
        moved = np.stack([mild + 0 * left, left, left * ratio(severe, moderate, empty=0)], axis=-2)
        wasted, stunted = np.moveaxis(self._classes(moved), 2, 0)
        joint = (wasted[:, :, :, None] * stunted[:, :, None]).reshape(-1, 16, *wasted.shape[-2:]).transpose(3, 0, 2, 1)
        at_nodes = survivors.reshape(*survivors.shape[:3], -1, survivors.shape[-1]) @ self._at_nodes
        runs, sexes, categories, treatments, _ = at_nodes.shape
        by_treatment = at_nodes.reshape(runs, sexes * categories, treatments, -1).swapaxes(1, 2)
        children = by_treatment @ np.ascontiguousarray(joint)
        return children.swapaxes(1, 2).reshape(*survivors.shape[:-1], 4, 4).clip(0)

    def _classes(self, at_least: Floats) -> Floats:
        """From the shares who are at least so severe, to the share of each Severity at each node."""
        below = ndtr((ndtri(at_least)[..., None, :] - self._from_weight) / self._own)
        shares = np.ones((*below.shape[:-3], 4, *below.shape[-2:]))
        shares[..., 1:, :, :] = below
        shares[..., :-1, :, :] -= below
        return shares


def _ranks(edges: Floats, today: Floats) -> Floats:
    """The rank of each slab's middle within her sex, by run, Sex, Category and slab. `edges` are by Category."""
    middles, ranks = (edges[..., :-1] + edges[..., 1:]) / 2, np.zeros(today.shape)
    running = np.insert(today.cumsum(axis=-1), 0, 0, axis=-1) / today.sum(axis=(2, 3), keepdims=True)
    apart = 1e5 * np.arange(len(edges))[:, None, None]  # grams, so that one table holds every run
    edges = np.concatenate([edges[..., :1] - 1e4, edges, edges[..., -1:] + 1e4], axis=-1) + apart
    running = np.concatenate([running[..., :1], running, running[..., -1:]], axis=-1)
    for sex, category in np.ndindex(today.shape[1:3]):
        ranks[:, sex] += np.interp(middles + apart, edges[:, category].ravel(), running[:, sex, category].ravel())
    return ranks
