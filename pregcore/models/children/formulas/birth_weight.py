"""Birth weight by class, and who survives the first 28 days. Arrays have the runs on their first axis.

w = w0 + (d_j − Σ p_i·d_i) + S: the unshifted weight, the centred shift of the mother's Category, and her treatment's.
The hazard of death is (ACMR − A) + A × RR / mean(RR), where A is the part that weight and gestation affect.

A *band* is one of the inputs' 500 g ranges of weight, a *slab* is a fifth of one, and a *row* is a range of gestation.
"""

from typing import NamedTuple

import numpy as np

from pregcore.inputs.measures import lbwsg
from pregcore.inputs.values import Batch
from pregcore.models.children.tally import (
    GRAM_NODES,
    HEAVY_EDGE,
    LARGEST_EDGE_MOVE,
    LIGHT_EDGE,
    LOW_GRAMS,
    NEAREST_CELL,
    TMREL_GRAMS,
    TMREL_WEEKS,
    WEEK_NODES,
    WEIGHT_BANDS,
    WEIGHT_BINS,
    AtBirth,
)
from pregcore.models.maternal.definitions import LOW_LEVEL
from pregcore.models.maternal.formulas.hemoglobin import share_below
from pregcore.models.maternal.formulas.risks import low_bmi_chances
from pregcore.units import FERTILE, Floats

SLABS_PER_BAND = 5

ROWS, _ROW_OF_CELL = np.unique(np.column_stack([lbwsg.WEEKS_START, lbwsg.WEEKS_END]), axis=0, return_inverse=True)
_BAND_OF_CELL = np.searchsorted(WEIGHT_BANDS, lbwsg.GRAMS_START)

_RUNS_TOGETHER = 6  # more would not fit in a processor's cache
_ACROSS = np.array([[0.106], [0.394], [0.606], [0.894]])  # Gauss's points in each half of a row
_WEEKS = (1 - _ACROSS) * ROWS[:, 0] + _ACROSS * ROWS[:, 1]  # [point, row]
_EDGES = np.concatenate([[-5000], np.arange(0, 4501, 25), [10_000]])  # of shifted weight; risk is flat beyond 0–4,500
_GRAMS = (_EDGES[:-1] + _EDGES[1:]) / 2
_BETWEEN_WEEKS, _BETWEEN_GRAMS = (  # the weights of linear interpolation: [..., node]
    np.stack([np.interp(points, nodes, unit) for unit in np.eye(len(nodes))], axis=-1)
    for points, nodes in ((_WEEKS, WEEK_NODES), (_GRAMS, GRAM_NODES))
)
_HAS_EXCESS = 1.0 - ((_WEEKS[..., None] >= TMREL_WEEKS) & (_GRAMS >= TMREL_GRAMS))


class BirthWeights(NamedTuple):
    """w0 is uniform within each band of `edges`, and the class's shifts are added to it."""

    births: Floats  # shares within each sex: [run, Sex, row, band]
    edges: Floats  # [run, band + 1]
    maternal: Floats  # grams: [run, Category]
    oral: Floats  # grams: [run, Regimen]
    today: Floats  # baseline's shares of births: [run, Category, no regimen or IFA]

    def treatment(self, iv_grams: Floats) -> Floats:
        """S, the grams that treatment adds: [run, Regimen, antenatal IV]."""
        return self.oral[:, :, None] + iv_grams[:, None, None] * [0, 1]

    def shifts(self, treatment: Floats) -> Floats:
        """w − w0, the grams that the mother and her `treatment` add: [run, Category, Regimen, antenatal IV]."""
        return self.maternal[:, :, None, None] + treatment[:, None]

    @property
    def slab_edges(self) -> Floats:
        """The edges of each band's slabs: [run, band, slab + 1]."""
        return self.edges[:, :-1, None] + np.diff(self.edges)[..., None] * np.linspace(0, 1, SLABS_PER_BAND + 1)

    def at_birth(self, treatment: Floats) -> AtBirth:
        """The AtBirth of the batch's first run."""
        births, edges, shifts = self.births[0], self.edges[0], self.shifts(treatment)[0]
        by_band = births.sum(axis=1)
        lighter = [np.interp(WEIGHT_BINS - shifts[..., None], edges, np.append(0, each.cumsum())) for each in by_band]
        grams = np.add.outer(by_band @ (edges[:-1] + np.diff(edges) / 2), shifts)
        return AtBirth(grams, (births.sum(axis=2) @ ROWS.mean(axis=1))[:, None, None, None], np.array(lighter))


def birth_weights(values: Batch, cells: Floats) -> BirthWeights:
    """`cells` are shares of all births: [run, Sex, LBWSG cell]."""
    births = np.zeros((len(cells), 2, len(ROWS), len(WEIGHT_BANDS) - 1))
    births[..., _ROW_OF_CELL, _BAND_OF_CELL] = cells
    categories, on_ifa = _categories(values), values.ifa_coverage.T
    maternal = _after_zero([values.low_hemoglobin_grams, values.low_bmi_grams, values.both_low_grams])
    maternal -= (maternal * categories).sum(axis=1, keepdims=True)
    oral = _after_zero([values.ifa_grams, values.mms_grams, values.bep_grams]).cumsum(axis=1)
    oral -= on_ifa * values.ifa_grams.T
    today = categories[:, :, None] * np.stack([1 - on_ifa, on_ifa], axis=-1)
    edges = _narrowed_bands(births.sum(axis=(1, 2)), maternal[:, :, None] + oral[:, None, :2], today)
    return BirthWeights(births / births.sum(axis=(2, 3), keepdims=True), edges, maternal, oral, today)


def _after_zero(inputs: list[Floats]) -> Floats:
    """The inputs as [run, input], after a first column of zeros for the reference group."""
    return np.concatenate([0 * inputs[0], *inputs]).T


def _categories(values: Batch) -> Floats:
    """p_i, each Category's share of live births: [run, Category]."""
    mean = values.hemoglobin_mean[FERTILE] * values.pregnancy_hemoglobin_factor
    low = share_below(LOW_LEVEL, mean, values.hemoglobin_sd[FERTILE] * values.pregnancy_sd_factor)
    by_level, low_bmi = np.array([1 - low, low]), low_bmi_chances(values, low)
    shares = np.concatenate([by_level * (1 - low_bmi), by_level * low_bmi])
    births = values.female_population[FERTILE] * values.asfr
    return ((shares * births).sum(axis=1) / births.sum(axis=0)).T


def _narrowed_bands(by_band: Floats, shifts: Floats, shares: Floats) -> Floats:
    """The edges of the bands that, with today's shifts, give the input's low birth weight. See WEIGHT_BANDS.

    It tries 101 moves of the two edges, and interpolates between them.
    """
    light, heavy = (by_band[:, edge - 1 : edge + 1].sum(axis=1) for edge in (LIGHT_EDGE, HEAVY_EDGE))
    larger, pulls = np.maximum(light, heavy), np.linspace(LARGEST_EDGE_MOVE, -LARGEST_EDGE_MOVE, 101)
    moves = np.zeros((len(by_band), len(WEIGHT_BANDS)))
    moves[:, LIGHT_EDGE], moves[:, HEAVY_EDGE] = np.array([heavy, -light]) / np.where(larger > 0, larger, 1)
    trials = (WEIGHT_BANDS[:, None] + moves[..., None] * pulls)[:, None]  # [run, 1, edge, trial]
    within = (LOW_GRAMS - shifts.reshape(len(shifts), -1, 1, 1) - trials[:, :, :-1]) / np.diff(trials, axis=2)
    low = np.einsum("ncbt,nc,nb->nt", within.clip(0, 1), shares.reshape(len(shares), -1), by_band)
    found = [np.interp(wanted, each, pulls) for wanted, each in zip(by_band[:, :LIGHT_EDGE].sum(axis=1), low)]
    return WEIGHT_BANDS + moves * np.array(found)[:, None]


class NeonatalSurvival:
    """Survival by birth weight, scaled so that today's newborns die at the input rate."""

    def __init__(self, values: Batch, weights: BirthWeights) -> None:
        self._weights = weights
        runs, today = len(weights.oral), weights.births @ _today_by_band(weights)[:, None]
        sexes = 1 if abs(today[:, 0] - today[:, 1]).max() < 1e-14 else 2  # where they are alike, one stands for both
        parts = [slice(first, first + _RUNS_TOGETHER) for first in range(0, runs, _RUNS_TOGETHER)]
        survival = np.concatenate([_survival_by_weight(values, part, today[part, :sexes]) for part in parts])

        # The mean over a slab is a difference in the running integral over weight.
        running = np.zeros((2, runs, 2, len(weights.edges[0]) - 1, len(_EDGES)))  # [day, run, Sex, band, weight]
        of_band = weights.births.swapaxes(-1, -2) @ survival.swapaxes(0, 1)
        np.cumsum(of_band * (np.diff(_EDGES) / SLABS_PER_BAND), axis=-1, out=running[..., 1:])
        self._running = running.swapaxes(1, 2).reshape(4, -1)

    def of(self, treatment: Floats) -> Floats:
        """The share of a class's births that are in each slab and survive.

        Its shape is [day 7 or 28, run, Sex, Category, Regimen, antenatal IV, slab], for the classes in `treatment`.
        """
        slabs = self._weights.slab_edges[:, None, None, None]
        place = np.interp(self._weights.shifts(treatment)[..., None, None] + slabs, _EDGES, np.arange(len(_EDGES)))
        below = place.astype(int)
        index = below + len(_EDGES) * np.arange(slabs[..., 0].size).reshape(*slabs.shape[:-1], 1)
        left = self._running.take(index, axis=1)
        running = left + (place - below) * (self._running.take(index + 1, axis=1) - left)
        means = np.diff(running) / np.diff(slabs)
        return means.reshape(2, 2, *means.shape[1:-2], -1).swapaxes(1, 2)


def _today_by_band(weights: BirthWeights) -> Floats:
    """The share of each band's births that today's shifts take to each weight: [run, band, shifted weight]."""
    shifts = weights.shifts(weights.oral[:, :2, None]).reshape(len(weights.oral), -1)
    knots = np.column_stack([np.sort(shifts), np.full(len(shifts), 2 * _EDGES[-1])])
    integrals = (knots[..., None] - shifts[:, None]).clip(0) @ weights.today.reshape(len(shifts), -1, 1)
    # ∫ P(shift < x) dx is linear between the shifts, so interpolation gives it exactly.
    ramps = np.array(
        [np.interp(_EDGES - edges[:, None], *each) for edges, *each in zip(weights.edges, knots, integrals[..., 0])]
    )
    return np.diff(-np.diff(ramps, axis=1) / np.diff(weights.edges)[..., None]).clip(0)


def _survival_by_weight(values: Batch, part: slice, today: Floats) -> Floats:
    """Survival for one `part` of the runs: [run, day 7 or 28, Sex, row, shifted weight].

    `today` are baseline's births in that part: [run, Sex, row, shifted weight].
    """
    runs, sexes = today.shape[:2]
    at_nodes = _BETWEEN_WEEKS.reshape(-1, len(WEEK_NODES)) @ np.log(values.lbwsg_rr.T[part])[:, NEAREST_CELL]
    risk = np.exp((at_nodes @ _BETWEEN_GRAMS.T).reshape(runs, -1) * _HAS_EXCESS.ravel())
    deaths, affected = values.neonatal_mortality.T[part], values.lbwsg_affected_share.T[part, :, None, None]
    alive = 1 - np.hstack([deaths * values.early_neonatal_share.T[part], deaths])[:, None, :, None]
    spared = _calibrated_survival(
        risk.reshape(runs, 1, 1, len(_WEEKS), -1), today.reshape(runs, sexes, -1, 1), alive**affected
    )
    return (spared * alive ** (1 - affected)).reshape(runs, sexes, 2, len(ROWS), -1).swapaxes(1, 2)


def _calibrated_survival(risk: Floats, today: Floats, wanted: Floats) -> Floats:
    """exp(−x × risk) as [run, Sex, day, cell], with the x at which its mean over `today`'s newborns is `wanted`.

    `risk` ends in [point, cell], and a cell's survival is the mean over its points.
    """
    points = risk.shape[-2]
    today = today / points
    scale = -np.log(wanted) / (risk.sum(axis=-2) @ today)
    for attempt in range(50):
        each = risk if attempt else risk.astype(np.float32)  # the first step only has to come near
        terms = np.exp(-scale.astype(each.dtype)[..., None] * each)
        spared, falling = terms.sum(axis=-2), np.multiply(terms, each, out=terms).sum(axis=-2)
        mean, slope = spared @ today, falling @ today
        step = np.log(mean / wanted) * mean / slope
        is_near = (abs(step) <= 2e-3 * scale + 1e-15) & bool(attempt)  # enough for a straight line to take the rest
        if is_near.all():
            break
        bend = np.multiply(terms, each, out=terms).sum(axis=-2) @ today
        scale += ~is_near * step / np.maximum(1 - step * (bend / slope - slope / mean) / 2, 0.5)  # Halley's method
    return (spared - step * falling) / points
