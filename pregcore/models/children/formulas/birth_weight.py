"""Birth weight by class, and who survives the first 28 days. Arrays have the runs on their first axis.

w = w0 + (d_j − Σ p_i·d_i) + S: the unshifted weight, the centred shift of the mother's Category, and her treatment's.
The hazard of death is (ACMR − A) + A × RR / mean(RR), where A is the part that weight and gestation affect.

A *band* is one of the table's ranges of weight, a *slab* is a part of one, and a *row* is a range of gestation.
"""

from typing import NamedTuple

import numpy as np

from pregcore.inputs.figures.birth_table import birth_table, grid_of
from pregcore.inputs.measures.lbwsg import GBD, LOW_GRAMS, WEEKLY, Grid
from pregcore.inputs.values import Batch
from pregcore.models.children.tally import (
    GRAM_NODES,
    NEAREST_CELL,
    TMREL_GRAMS,
    TMREL_WEEKS,
    WEEK_NODES,
    AtBirth,
    movable_edges,
    weight_bins,
)
from pregcore.models.maternal.definitions import LOW_LEVEL
from pregcore.models.maternal.formulas.hemoglobin import share_below
from pregcore.models.maternal.formulas.risks import low_bmi_chances
from pregcore.units import FERTILE, Floats, Ints

_RUNS_TOGETHER = 6  # more would not fit in a processor's cache


class _Quadrature:
    """How a grid's cells are integrated: at points `across` each row, in `slabs` to a band, and by `step` grams."""

    def __init__(self, grid: Grid, across: list[float], slabs: int, step: int) -> None:
        self.points, self.slabs = len(across), slabs
        self.edges = np.r_[-5000, 0:4501:step, 10_000]  # of shifted weight; risk is flat beyond 0–4,500
        weeks = (grid.rows[:, 0] + np.outer(across, np.diff(grid.rows))).ravel()  # [point × row]
        grams = (self.edges[:-1] + self.edges[1:]) / 2
        self.between_weeks, self.between_grams = (  # the weights of linear interpolation: [point, node]
            np.stack([np.interp(points, nodes, unit) for unit in np.eye(len(nodes))], axis=-1)
            for points, nodes in ((weeks, WEEK_NODES), (grams, GRAM_NODES))
        )
        self.has_excess = 1.0 - ((weeks[:, None] >= TMREL_WEEKS) & (grams >= TMREL_GRAMS)).ravel()


_QUADRATURES = {  # smaller cells need fewer points each
    GBD: _Quadrature(GBD, [0.106, 0.394, 0.606, 0.894], slabs=5, step=25),  # Gauss's points in each half of a row
    WEEKLY: _Quadrature(WEEKLY, [0.211, 0.789], slabs=2, step=50),  # and in the whole of it
}


class BirthWeights(NamedTuple):
    """w0 is uniform within each band of `edges`, and the class's shifts are added to it."""

    grid: Grid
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
        across = np.linspace(0, 1, _QUADRATURES[self.grid].slabs + 1)
        return self.edges[:, :-1, None] + np.diff(self.edges)[..., None] * across

    def at_birth(self, treatment: Floats) -> AtBirth:
        """The AtBirth of the batch's first run."""
        births, edges, shifts = self.births[0], self.edges[0], self.shifts(treatment)[0]
        by_band, bins = births.sum(axis=1), weight_bins(self.grid)
        lighter = [np.interp(bins - shifts[..., None], edges, np.append(0, each.cumsum())) for each in by_band]
        grams = np.add.outer(by_band @ (edges[:-1] + np.diff(edges) / 2), shifts)
        weeks = births.sum(axis=2) @ self.grid.rows.mean(axis=1)
        return AtBirth(grams, weeks[:, None, None, None], np.array(lighter))


def birth_weights(values: Batch, sexes: Floats) -> BirthWeights:
    """`sexes` are shares of all births: [run, Sex]."""
    grid = grid_of(values)
    births = np.zeros((*sexes.shape, len(grid.rows), len(grid.bands) - 1))
    births[..., grid.row_of_cell, grid.band_of_cell] = birth_table(values)
    categories, on_ifa = _categories(values), values.ifa_coverage.T
    maternal = _after_zero([values.low_hemoglobin_grams, values.low_bmi_grams, values.both_low_grams])
    maternal -= (maternal * categories).sum(axis=1, keepdims=True)
    oral = _after_zero([values.ifa_grams, values.mms_grams, values.bep_grams]).cumsum(axis=1)
    oral -= on_ifa * values.ifa_grams.T
    today = categories[:, :, None] * np.stack([1 - on_ifa, on_ifa], axis=-1)
    by_band = np.einsum("nx,nxrb->nb", sexes, births)
    edges = _narrowed_bands(grid, by_band, maternal[:, :, None] + oral[:, None, :2], today)
    return BirthWeights(grid, births, edges, maternal, oral, today)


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


def _narrowed_bands(grid: Grid, by_band: Floats, shifts: Floats, shares: Floats) -> Floats:
    """The edges of the bands that, with today's shifts, give the input's low birth weight. See `movable_edges`.

    It tries 101 moves of the two edges, and interpolates between them.
    """
    light_edge, heavy_edge, most = movable_edges(grid)
    light, heavy = (by_band[:, edge - 1 : edge + 1].sum(axis=1) for edge in (light_edge, heavy_edge))
    larger, pulls = np.maximum(light, heavy), np.linspace(most, -most, 101)
    moves = np.zeros((len(by_band), len(grid.bands)))
    moves[:, light_edge], moves[:, heavy_edge] = np.array([heavy, -light]) / np.where(larger > 0, larger, 1)
    unshifted = LOW_GRAMS - shifts.reshape(len(shifts), -1, 1, 1)

    def low_among(bands: Ints, tried: Floats) -> Floats:
        """The births that are in these bands and end up light: [run, trial]."""
        start, end = ((grid.bands[at, None] + moves[:, at, None] * tried)[:, None] for at in (bands, bands + 1))
        within = ((unshifted - start) / (end - start)).clip(0, 1)
        return np.einsum("ncbt,nc,nb->nt", within, shares.reshape(len(shares), -1), by_band[:, bands])

    moved = np.array([light_edge - 1, light_edge, heavy_edge - 1, heavy_edge])
    low = low_among(moved, pulls) + low_among(np.delete(np.arange(by_band.shape[1]), moved), pulls[:1])
    found = [np.interp(wanted, each, pulls) for wanted, each in zip(by_band[:, :light_edge].sum(axis=1), low)]
    return grid.bands + moves * np.array(found)[:, None]


class NeonatalSurvival:
    """Survival by birth weight, scaled so that today's newborns die at the input rate."""

    def __init__(self, values: Batch, weights: BirthWeights) -> None:
        self._weights, quadrature = weights, _QUADRATURES[weights.grid]
        runs, today = len(weights.oral), weights.births @ _today_by_band(weights)[:, None]
        sexes = 1 if abs(today[:, 0] - today[:, 1]).max() < 1e-14 else 2  # where they are alike, one stands for both
        parts = [slice(first, first + _RUNS_TOGETHER) for first in range(0, runs, _RUNS_TOGETHER)]
        survival = np.concatenate(
            [_survival_by_weight(values, quadrature, part, today[part, :sexes]) for part in parts]
        )

        # The mean over a slab is a difference in the running integral over weight.
        of_band = weights.births.swapaxes(-1, -2) @ survival.swapaxes(0, 1)
        running = np.zeros((*of_band.shape[:-1], len(quadrature.edges)))  # [day, run, Sex, band, weight]
        np.cumsum(of_band * (np.diff(quadrature.edges) / quadrature.slabs), axis=-1, out=running[..., 1:])
        self._running = running.swapaxes(1, 2).reshape(4, -1)

    def of(self, treatment: Floats) -> Floats:
        """The share of a class's births that are in each slab and survive.

        Its shape is [day 7 or 28, run, Sex, Category, Regimen, antenatal IV, slab], for the classes in `treatment`.
        """
        # A band's few edges go on the first axis, as NumPy is slow along a short last one.
        slabs = np.ascontiguousarray(self._weights.slab_edges.transpose(2, 0, 1))[:, :, None, None, None]
        grams = _QUADRATURES[self._weights.grid].edges
        place = np.interp(self._weights.shifts(treatment)[..., None] + slabs, grams, np.arange(len(grams)))
        below = place.astype(int)
        index = below + len(grams) * np.arange(slabs[0].size).reshape(slabs[0].shape)
        running = self._running.take(index, axis=1)
        running += (place - below) * (self._running.take(index + 1, axis=1) - running)
        means = np.moveaxis(np.diff(running, axis=1) / np.diff(slabs, axis=0), 1, -1)
        return means.reshape(2, 2, *means.shape[1:-2], -1).swapaxes(1, 2)


def _today_by_band(weights: BirthWeights) -> Floats:
    """The share of each band's births that today's shifts take to each weight: [run, band, shifted weight]."""
    grams = _QUADRATURES[weights.grid].edges
    shifts = weights.shifts(weights.oral[:, :2, None]).reshape(len(weights.oral), -1)
    knots = np.column_stack([np.sort(shifts), np.full(len(shifts), 2 * grams[-1])])
    integrals = (knots[..., None] - shifts[:, None]).clip(0) @ weights.today.reshape(len(shifts), -1, 1)
    # ∫ P(shift < x) dx is linear between the shifts, so interpolation gives it exactly.
    ramps = np.array(
        [np.interp(grams - edges[:, None], *each) for edges, *each in zip(weights.edges, knots, integrals[..., 0])]
    )
    return np.diff(-np.diff(ramps, axis=1) / np.diff(weights.edges)[..., None]).clip(0)


def _survival_by_weight(values: Batch, quadrature: _Quadrature, part: slice, today: Floats) -> Floats:
    """Survival for one `part` of the runs: [run, day 7 or 28, Sex, row, shifted weight].

    `today` are baseline's births in that part: [run, Sex, row, shifted weight].
    """
    runs, sexes, rows = today.shape[:3]
    at_nodes = quadrature.between_weeks @ np.log(values.lbwsg_rr.T[part])[:, NEAREST_CELL]
    risk = np.exp((at_nodes @ quadrature.between_grams.T).reshape(runs, -1) * quadrature.has_excess)
    deaths, affected = values.neonatal_mortality.T[part], values.lbwsg_affected_share.T[part, :, None, None]
    alive = 1 - np.hstack([deaths * values.early_neonatal_share.T[part], deaths])[:, None, :, None]
    spared = _calibrated_survival(
        risk.reshape(runs, 1, 1, quadrature.points, -1), today.reshape(runs, sexes, -1, 1), alive**affected
    )
    return (spared * alive ** (1 - affected)).reshape(runs, sexes, 2, rows, -1).swapaxes(1, 2)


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
