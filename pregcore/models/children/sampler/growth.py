"""Wasting and stunting: lifelong classes, linked to birth weight. Shares run none, mild, moderate, severe."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pregcore.inputs.values import Values
from pregcore.models.children.definitions import Severity
from pregcore.models.children.sampler.neonatal import SLAB_GRAMS, SLABS
from pregcore.models.children.sampler.weight import Shifts
from pregcore.units import Floats, ratio


class Growth(NamedTuple):
    scores: Floats  # the normal score of birth weight, by Sex, Category and slab
    correlations: Floats  # by risk
    per_gram: Floats  # by risk


def prevalences(values: Values) -> Floats:
    """The input shares of children, by risk and Severity."""
    wasting, severe, stunting = (values[name].item() for name in ("wasting", "severe_wasting", "stunting"))
    very_short = stunting * values.severe_share_of_stunting.item()
    worse = np.array(
        [
            [values.mild_wasting.item(), wasting - severe, severe],
            [values.mild_stunting.item(), stunting - very_short, very_short],
        ]
    )
    return np.column_stack([1 - worse.sum(axis=1), worse])


def growth_links(values: Values, shifts: Shifts, survivors: Floats) -> Growth:
    """How growth depends on weight, which is ranked before treatment among baseline neonatal survivors of her sex."""
    mass = baseline_survivors(shifts, survivors)
    edges = shifts.unshifted(SLAB_GRAMS * np.arange(SLABS + 1.0))
    grams = shifts.maternal[:, None] + (edges[:-1] + edges[1:]) / 2
    ranks = [
        sum(np.interp(grams, edges + shift, np.r_[0, part.cumsum()]) for shift, part in zip(shifts.maternal, by_sex))
        / by_sex.sum()
        for by_sex in mass
    ]
    return Growth(
        scores=ndtri(np.clip(ranks, 1e-6, 1 - 1e-6)),
        correlations=normal_correlation(np.r_[values.wasting_correlation, values.stunting_correlation]),
        per_gram=np.r_[values.wasting_per_gram, values.stunting_per_gram],
    )


def baseline_survivors(shifts: Shifts, survivors: Floats) -> Floats:
    """Survivors to day 28 per baseline birth of each Sex, by Sex, Category and slab."""
    return np.einsum("xcrs,cr->xcs", survivors[:, :, :, 0], shifts.baseline)


def normal_correlation(spearman: Floats) -> Floats:
    """The correlation of two normal scores that have this rank correlation."""
    return 2 * np.sin(np.pi * spearman / 6)


def shifted(shares: Floats, moved: Floats) -> Floats:
    """Move a share from moderate and severe, in proportion, to mild. A negative one moves the other way."""
    worst = shares[Severity.MODERATE :]
    moved = np.clip(moved, -shares[Severity.MILD], worst.sum()) * (worst.sum() > 0)
    return shares + np.asarray(moved)[..., None] * np.r_[0, 1, -ratio(worst, worst.sum(), empty=0)]


def cut_offs(shares: Floats) -> Floats:
    """The normal scores below which a child is at least mild, at least moderate, and severe."""
    return ndtri(np.clip(np.cumsum(shares[..., :0:-1], axis=-1)[..., ::-1], 0, 1))


def class_chances(cuts: Floats, scores: Floats, correlation: float) -> Floats:
    """The chance of each Severity, on a last axis, for a child with a given score of birth weight."""
    at_least = ndtr((cuts - correlation * scores[..., None]) / np.sqrt(1 - correlation**2))
    return -np.diff(at_least, prepend=1, append=0)
