"""Birth weight by class. Arrays have the runs on their first axis.

w = w0 + (d_j − Σ p_i·d_i) + S: the unshifted weight, the centred shift of the mother's Category, and her treatment's.

A *band* is one of the table's ranges of weight, a *slab* is a part of one, and a *row* is a range of gestation.
"""

from typing import NamedTuple

import numpy as np

from pregcore.inputs.figures.birth_table import birth_table, grid_of
from pregcore.inputs.measures.lbwsg import LOW_GRAMS, Grid
from pregcore.inputs.values import Batch
from pregcore.models.children.tally import AtBirth, movable_edges, weight_bins
from pregcore.models.maternal.definitions import LOW_LEVEL
from pregcore.models.maternal.formulas.hemoglobin import share_below
from pregcore.models.maternal.formulas.risks import low_bmi_chances
from pregcore.units import FERTILE, Floats, Ints, ratio

_SLAB_GRAMS = 125
_TRIED = np.linspace(0, 1, 9)[:, None]


class BirthWeights(NamedTuple):
    """w0 is uniform within each band of `edges`, and the class's shifts are added to it."""

    grid: Grid
    sexes: Floats  # shares of all births: [run, Sex]
    births: Floats  # shares within each sex: [run, Sex, row, band]
    edges: Floats  # [run, band + 1]
    maternal: Floats  # grams: [run, Category]
    oral: Floats  # grams: [run, Regimen]
    today: Floats  # baseline's shares of births: [run, Category, no regimen or IFA]

    def shifts(self, treatment: Floats) -> Floats:
        """w − w0: [run, Category, treatment]. `treatment` is S, the grams that each adds: [run, treatment]."""
        return self.maternal[:, :, None] + treatment[:, None]

    @property
    def slab_edges(self) -> Floats:
        """The edges of each band's slabs: [run, slab + 1, band]."""
        across = np.linspace(0, 1, self.grid.band_grams // _SLAB_GRAMS + 1)[:, None]
        return self.edges[:, None, :-1] + np.diff(self.edges)[:, None] * across

    def at_birth(self, iv_grams: Floats) -> AtBirth:
        """Each run's AtBirth."""
        shifts = self.shifts(self.oral)[..., None] + iv_grams[:, None, None, None] * [0, 1]
        by_band = self.births.sum(axis=2)
        grams = by_band @ (self.edges[:, :-1, None] + self.edges[:, 1:, None]) / 2
        weeks = self.births.sum(axis=3) @ self.grid.rows.mean(axis=1)
        lighter = lighter_than(weight_bins(self.grid) - shifts[..., None], self.edges, by_band)
        return AtBirth(grams[..., None, None] + shifts[:, None], weeks[..., None, None, None], lighter)


def lighter_than(grams: Floats, edges: Floats, between: Floats) -> Floats:
    """The newborns under each of `grams`, from [run, ...] to [run, Sex, ...].

    `between` are those spread evenly between each two `edges`: [run, Sex, range].
    """
    # One call of np.interp serves all: the runs are set far apart, and the two sexes make one complex number.
    apart, running = 2e4 * np.arange(len(edges))[:, None], np.zeros(edges.shape, dtype=complex)
    np.cumsum(between[:, 0] + 1j * between[:, 1], axis=1, out=running[:, 1:])
    within = grams.reshape(len(edges), -1).clip(edges[:, :1], edges[:, -1:]) + apart
    lighter = np.interp(within, (edges + apart).ravel(), running.ravel()).reshape(grams.shape)
    return np.stack([lighter.real, lighter.imag], axis=1)


def birth_weights(values: Batch) -> BirthWeights:
    grid, sexes = grid_of(values), np.concatenate([1 - values.male_share, values.male_share]).T
    births, shape = birth_table(values), (*sexes.shape, len(grid.rows), len(grid.bands) - 1)
    if births.size < np.prod(shape):  # some rows lack some bands
        births, cells = np.zeros(shape), births
        births[..., grid.row_of_cell, grid.band_of_cell] = cells
    births = births.reshape(shape)
    categories, on_ifa = _categories(values), values.ifa_coverage.T
    maternal = _after_zero([values.low_hemoglobin_grams, values.low_bmi_grams, values.both_low_grams])
    maternal -= (maternal * categories).sum(axis=1, keepdims=True)
    oral = _after_zero([values.ifa_grams, values.mms_grams, values.bep_grams]).cumsum(axis=1)
    oral -= on_ifa * values.ifa_grams.T
    today = categories[:, :, None] * np.stack([1 - on_ifa, on_ifa], axis=-1)
    by_band = (sexes.repeat(len(grid.rows), axis=1)[:, None] @ births.reshape(len(sexes), -1, shape[-1]))[:, 0]
    edges = _narrowed_bands(grid, by_band, maternal[:, :, None] + oral[:, None, :2], today)
    return BirthWeights(grid, sexes, births, edges, maternal, oral, today)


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

    It tries a few moves of the two edges, closes in on the nearest two, and interpolates. Runs go last here.
    """
    light_edge, heavy_edge, most = movable_edges(grid)
    runs = np.arange(len(by_band))
    by_band, unshifted, shares = (
        each.reshape(len(runs), -1).T.copy() for each in (by_band, LOW_GRAMS - shifts, shares)
    )
    light, heavy = (by_band[edge - 1] + by_band[edge] for edge in (light_edge, heavy_edge))
    moves = np.zeros((len(grid.bands), len(runs)))
    moves[[light_edge, heavy_edge]] = ratio(np.array([heavy, -light]), np.maximum(light, heavy), empty=0)

    def low_among(bands: Ints, pulls: Floats) -> Floats:
        """The births that are in these bands and end up light: [trial, run]."""
        start, end = (grid.bands[at, None] + moves[at] * pulls[:, None] for at in (bands, bands + 1))
        within = unshifted[:, None, None] - start
        within.clip(0, end - start, out=within)
        return (np.einsum("ctbn,cn->tbn", within, shares) * by_band[bands] / (end - start)).sum(axis=1)

    moved = np.array([light_edge - 1, light_edge, heavy_edge - 1, heavy_edge])
    start, end = np.full(len(runs), most), np.full(len(runs), -most)
    wanted = by_band[:light_edge].sum(axis=0) - low_among(np.delete(np.arange(len(by_band)), moved), start[None])
    for _ in range(3):
        pulls = start + (end - start) * _TRIED
        excess = low_among(moved, pulls) - wanted
        before = (excess[1:-1] <= 0).sum(axis=0)
        start, end = pulls[before, runs], pulls[before + 1, runs]
    across = ratio(excess[before, runs], excess[before, runs] - excess[before + 1, runs], empty=0).clip(0, 1)
    return grid.bands + (moves * (start + (end - start) * across)).T
