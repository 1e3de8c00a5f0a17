"""Birth weight by class, and who survives the first 28 days with it."""

from typing import NamedTuple

import numpy as np

from pregcore.inputs import lbwsg
from pregcore.inputs.location import Values
from pregcore.models.children.definitions import (
    FURTHEST_PULL_GRAMS,
    GRAM_NODES,
    HEAVY_EDGE,
    LIGHT_EDGE,
    LOW_GRAMS,
    NEAREST_CELL,
    TMREL_GRAMS,
    TMREL_WEEKS,
    WEEK_NODES,
    WEIGHT_BANDS,
    WEIGHT_BINS,
)
from pregcore.models.children.tally import AtBirth
from pregcore.models.maternal.definitions import LOW_LEVEL
from pregcore.models.maternal.formulas.levels import Untreated
from pregcore.models.maternal.formulas.risks import low_bmi_chances
from pregcore.units import FERTILE, Floats

SLABS_PER_BAND = 5

_ROWS, _ROW_OF_CELL = np.unique(np.column_stack([lbwsg.WEEKS_START, lbwsg.WEEKS_END]), axis=0, return_inverse=True)
_BAND_OF_CELL = np.searchsorted(WEIGHT_BANDS, lbwsg.GRAMS_START)
_WEEKS = _ROWS @ [[0.894, 0.606, 0.394, 0.106], [0.106, 0.394, 0.606, 0.894]]  # Gauss's points in each half of a row
_EDGES = np.concatenate([[-5000], np.arange(0, 4501, 25), [10_000]])  # of shifted weight; risk is flat beyond 0–4,500
_GRAMS = (_EDGES[:-1] + _EDGES[1:]) / 2
_BETWEEN_WEEKS, _BETWEEN_GRAMS = (
    np.stack([np.interp(points, nodes, unit) for unit in np.eye(len(nodes))], axis=-1)
    for points, nodes in ((_WEEKS, WEEK_NODES), (_GRAMS, GRAM_NODES))
)
_NO_EXCESS = (_WEEKS[..., None] >= TMREL_WEEKS) & (_GRAMS >= TMREL_GRAMS)


class Weights(NamedTuple):
    """A newborn's weight is even within a band of `edges`, plus her class's shifts."""

    births: Floats  # shares of each sex's, by row of gestation and band
    edges: Floats
    maternal: Floats  # grams, by Category
    treatment: Floats  # grams, by Regimen and antenatal IV
    today: Floats  # the baseline's shares of births, by Category, and no regimen or IFA

    @property
    def shifts(self) -> Floats:
        return np.add.outer(self.maternal, self.treatment)

    @property
    def slab_edges(self) -> Floats:
        places = np.arange(SLABS_PER_BAND * (len(self.edges) - 1) + 1) / SLABS_PER_BAND
        return np.interp(places, np.arange(len(self.edges)), self.edges)

    def at_birth(self) -> AtBirth:
        by_band = self.births.sum(axis=1)
        lighter = [np.interp(WEIGHT_BINS - self.shifts[..., None], self.edges, _running(shares)) for shares in by_band]
        grams = np.add.outer(by_band @ (self.edges[:-1] + np.diff(self.edges) / 2), self.shifts)
        return AtBirth(grams, (self.births.sum(axis=2) @ _ROWS.mean(axis=1))[:, None, None, None], np.array(lighter))


def birth_weights(values: Values, cells: Floats) -> Weights:
    """`cells` are shares of all births, by Sex and LBWSG cell."""
    births = np.zeros((2, len(_ROWS), len(WEIGHT_BANDS) - 1))
    births[:, _ROW_OF_CELL, _BAND_OF_CELL] = cells
    categories, on_ifa = _categories(values), values["ifa_coverage"].item()
    maternal = np.array([0, *(values[f"{name}_grams"].item() for name in ("low_hemoglobin", "low_bmi", "both_low"))])
    ifa, mms, bep, iv = (values[name].item() for name in ("ifa_grams", "mms_grams", "bep_grams", "iv_birth_weight"))
    treatment = np.add.outer([0, ifa, ifa + mms, ifa + mms + bep], [0, iv]) - on_ifa * ifa
    maternal, today = maternal - np.average(maternal, weights=categories), np.outer(categories, [1 - on_ifa, on_ifa])
    edges = _drawn_in(births.sum(axis=(0, 1)), np.add.outer(maternal, treatment[:2, 0]).ravel(), today.ravel())
    return Weights(births / births.sum(axis=(1, 2), keepdims=True), edges, maternal, treatment, today)


def neonatal_survival(values: Values, weights: Weights) -> Floats:
    """Per birth, the share alive at days 7 and 28, by class and slab of unshifted weight."""
    log_risk = _BETWEEN_WEEKS @ np.log(values["lbwsg_rr"])[NEAREST_CELL] @ _BETWEEN_GRAMS.T
    risk = np.where(_NO_EXCESS, 1, np.exp(log_risk))  # by row, point of gestation and shifted weight
    unshifted = _EDGES[:, None, None] - weights.shifts[:, :2, 0].reshape(-1, 1)
    within = np.clip((unshifted - weights.edges[:-1]) / np.diff(weights.edges), 0, 1)
    today = (weights.births @ np.diff(weights.today.ravel() @ within, axis=0).T)[:, :, None] / _WEEKS.shape[1]

    deaths, affected = values["neonatal_mortality"].item(), values["lbwsg_affected_share"].item()
    survival = []
    for alive in (1 - deaths * values["early_neonatal_share"].item(), 1 - deaths):
        survival.append(alive ** (1 - affected) * _spared(risk, today, alive**affected).mean(axis=2))

    # The mean over a slab is a difference in the running integral over weight.
    running = np.zeros((2, 2, len(_ROWS), len(_EDGES)))
    running[..., 1:] = np.cumsum(np.array(survival) * np.diff(_EDGES), axis=-1)
    place = np.interp(weights.shifts[..., None] + weights.slab_edges, _EDGES, np.arange(len(_EDGES)))
    by_band = np.einsum("dxre,xrb->dxbe", running, weights.births / SLABS_PER_BAND).reshape(2, 2, -1)
    offset = np.arange(len(weights.slab_edges) - 1) // SLABS_PER_BAND * len(_EDGES)
    low, high = (_between(by_band, offset + end) for end in (place[..., :-1], place[..., 1:]))
    return (high - low) / np.diff(weights.slab_edges)


def _spared(risk: Floats, today: Floats, wanted: float) -> Floats:
    """By sex, exp(−x × risk) with the x at which today's newborns have a mean of `wanted`."""
    scale = np.zeros((2, 1, 1, 1))
    spared = np.ones((2, *risk.shape))
    for _ in range(50):
        alive = today * spared
        mean, slope = (each.sum(axis=(1, 2, 3), keepdims=True) for each in (alive, alive * risk))
        if abs(mean - wanted).max() < 1e-9:
            break
        scale += np.log(mean / wanted) * mean / slope
        spared = np.exp(-scale * risk)
    return spared


def _categories(values: Values) -> Floats:
    """Their shares of live births."""
    means, sds = (
        values[f"hemoglobin_{name}"][FERTILE] * values[f"pregnancy_{factor}_factor"]
        for name, factor in (("mean", "hemoglobin"), ("sd", "sd"))
    )
    groups = list(zip(means.tolist(), sds.tolist()))
    ranks = {group: Untreated.of(*group).rank(LOW_LEVEL) for group in set(groups)}
    low = np.array([ranks[group] for group in groups])
    by_level, low_bmi = np.column_stack([1 - low, low]), low_bmi_chances(values, low)
    shares = np.column_stack([by_level * (1 - low_bmi), by_level * low_bmi])
    return np.average(shares, axis=0, weights=values["female_population"][FERTILE] * values["asfr"])


def _drawn_in(by_band: Floats, shifts: Floats, shares: Floats) -> Floats:
    """The edges at which today's shifts leave the input's low birth weight, interpolated between trials."""
    light, heavy = by_band[LIGHT_EDGE - 1] + by_band[LIGHT_EDGE], by_band[HEAVY_EDGE - 1] + by_band[HEAVY_EDGE]
    pulls = np.linspace(FURTHEST_PULL_GRAMS, -FURTHEST_PULL_GRAMS, 101) / (max(light, heavy) or 1)
    trials = np.tile(WEIGHT_BANDS, (len(pulls), 1))
    trials[:, LIGHT_EDGE] += pulls * heavy
    trials[:, HEAVY_EDGE] -= pulls * light
    within = ((LOW_GRAMS - shifts[:, None, None] - trials[:, :-1]) / np.diff(trials)).clip(0, 1)
    place = np.interp(by_band[:LIGHT_EDGE].sum(), shares @ (within @ by_band), np.arange(len(pulls)))
    return trials[0] + (trials[1] - trials[0]) * place


def _running(shares: Floats) -> Floats:
    return np.append(0, shares.cumsum())


def _between(table: Floats, place: Floats) -> Floats:
    """Linear interpolation along the last axis."""
    below = place.astype(int)
    left = table[..., below]
    return left + (place - below) * (table[..., below + 1] - left)
