"""Birth weight by class. Arrays have the runs on their first axis.

A *band* is one of the inputs' 500 g ranges of weight, a *slab* is a fifth of one, and a *row* is a range of gestation.
"""

from typing import NamedTuple

import numpy as np

from pregcore.inputs import lbwsg
from pregcore.inputs.values import Batch
from pregcore.models.children.definitions import (
    FURTHEST_PULL_GRAMS,
    HEAVY_EDGE,
    LIGHT_EDGE,
    LOW_GRAMS,
    WEIGHT_BANDS,
    WEIGHT_BINS,
)
from pregcore.models.children.tally import AtBirth
from pregcore.models.maternal.definitions import LOW_LEVEL
from pregcore.models.maternal.formulas.levels import share_below
from pregcore.models.maternal.formulas.risks import low_bmi_chances
from pregcore.units import FERTILE, Floats

SLABS_PER_BAND = 5

ROWS, _ROW_OF_CELL = np.unique(np.column_stack([lbwsg.WEEKS_START, lbwsg.WEEKS_END]), axis=0, return_inverse=True)
_BAND_OF_CELL = np.searchsorted(WEIGHT_BANDS, lbwsg.GRAMS_START)


class Weights(NamedTuple):
    """A newborn's weight is even within a band of `edges`, plus her class's shifts."""

    births: Floats  # shares of each sex's, by row of gestation and band
    edges: Floats
    maternal: Floats  # grams, by Category
    oral: Floats  # grams, by Regimen
    today: Floats  # the baseline's shares of births, by Category, and no regimen or IFA

    def treatment(self, iv_grams: Floats) -> Floats:
        """The grams that treatment adds, by Regimen and antenatal IV."""
        return self.oral[:, :, None] + iv_grams[:, None, None] * [0, 1]

    def shifts(self, treatment: Floats) -> Floats:
        """The grams that the mother and her treatment add, by Category, and then by the axes of `treatment`."""
        return self.maternal[:, :, None, None] + treatment[:, None]

    @property
    def slab_edges(self) -> Floats:
        """The edges of each band's slabs, from its start to its end."""
        return self.edges[:, :-1, None] + np.diff(self.edges)[..., None] * np.linspace(0, 1, SLABS_PER_BAND + 1)

    def at_birth(self, treatment: Floats) -> AtBirth:
        """The AtBirth of the batch's first run."""
        births, edges, shifts = self.births[0], self.edges[0], self.shifts(treatment)[0]
        by_band = births.sum(axis=1)
        lighter = [np.interp(WEIGHT_BINS - shifts[..., None], edges, np.append(0, each.cumsum())) for each in by_band]
        grams = np.add.outer(by_band @ (edges[:-1] + np.diff(edges) / 2), shifts)
        return AtBirth(grams, (births.sum(axis=2) @ ROWS.mean(axis=1))[:, None, None, None], np.array(lighter))


def birth_weights(values: Batch, cells: Floats) -> Weights:
    """`cells` are shares of all births, by run, Sex and LBWSG cell."""
    births = np.zeros((len(cells), 2, len(ROWS), len(WEIGHT_BANDS) - 1))
    births[..., _ROW_OF_CELL, _BAND_OF_CELL] = cells
    categories, on_ifa = _categories(values), values.ifa_coverage.T
    maternal = _after_zero([values[f"{name}_grams"] for name in ("low_hemoglobin", "low_bmi", "both_low")])
    maternal -= (maternal * categories).sum(axis=1, keepdims=True)
    oral = _after_zero([values[f"{name}_grams"] for name in ("ifa", "mms", "bep")]).cumsum(axis=1)
    oral -= on_ifa * values.ifa_grams.T
    today = categories[:, :, None] * np.stack([1 - on_ifa, on_ifa], axis=-1)
    edges = _drawn_in(births.sum(axis=(1, 2)), maternal[:, :, None] + oral[:, None, :2], today)
    return Weights(births / births.sum(axis=(2, 3), keepdims=True), edges, maternal, oral, today)


def _after_zero(inputs: list[Floats]) -> Floats:
    """The inputs by run, after a first column of zeros for the reference group."""
    return np.concatenate([0 * inputs[0], *inputs]).T


def _categories(values: Batch) -> Floats:
    """Each Category's share of live births, by run."""
    mean = values.hemoglobin_mean[FERTILE] * values.pregnancy_hemoglobin_factor
    low = share_below(LOW_LEVEL, mean, values.hemoglobin_sd[FERTILE] * values.pregnancy_sd_factor)
    by_level, low_bmi = np.array([1 - low, low]), low_bmi_chances(values, low)
    shares = np.concatenate([by_level * (1 - low_bmi), by_level * low_bmi])
    births = values.female_population[FERTILE] * values.asfr
    return ((shares * births).sum(axis=1) / births.sum(axis=0)).T


def _drawn_in(by_band: Floats, shifts: Floats, shares: Floats) -> Floats:
    """The edges of the bands that, with today's shifts, give the input's low birth weight. See WEIGHT_BANDS."""
    light, heavy = (by_band[:, edge - 1 : edge + 1].sum(axis=1) for edge in (LIGHT_EDGE, HEAVY_EDGE))
    larger, pulls = np.maximum(light, heavy), np.linspace(FURTHEST_PULL_GRAMS, -FURTHEST_PULL_GRAMS, 101)
    moves = np.zeros((len(by_band), len(WEIGHT_BANDS)))
    moves[:, LIGHT_EDGE], moves[:, HEAVY_EDGE] = np.array([heavy, -light]) / np.where(larger > 0, larger, 1)
    trials = (WEIGHT_BANDS[:, None] + moves[..., None] * pulls)[:, None]  # then by shift, edge and trial
    within = (LOW_GRAMS - shifts.reshape(len(shifts), -1, 1, 1) - trials[:, :, :-1]) / np.diff(trials, axis=2)
    low = np.einsum("ncbt,nc,nb->nt", within.clip(0, 1), shares.reshape(len(shares), -1), by_band)
    found = [np.interp(wanted, each, pulls) for wanted, each in zip(by_band[:, :LIGHT_EDGE].sum(axis=1), low)]
    return WEIGHT_BANDS + moves * np.array(found)[:, None]
