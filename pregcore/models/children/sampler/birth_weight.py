"""Birth weight, and the deaths in the first 28 days that go with it.

w = w0 + (d_j − Σ p_i·d_i) + S: the unshifted weight, the centred shift of the mother's Category, and her treatment's.
The relative risk of death is interpolated over GBD's cells of low birth weight and short gestation (LBWSG).
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, kernel
from pregcore.inputs.figures.birth_table import grid_of
from pregcore.inputs.measures.lbwsg import GBD, LOW_GRAMS, WEEKLY, Grid
from pregcore.inputs.values import Values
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
from pregcore.models.maternal.definitions import Regimen
from pregcore.models.maternal.sampler.hemoglobin import low_bmi_shares, low_hemoglobin_share
from pregcore.models.maternal.settings import IV_BIRTH_WEIGHT
from pregcore.models.pregnancy.sampler import pregnancy_rates
from pregcore.units import Floats, Ints, ratio

SLAB_GRAMS = 50  # unshifted weight is integrated over slabs this wide, from 0 g

# Gestation is integrated over Gauss's two points in a single week, or in each half of a wider range.
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_POSITIONS = {WEEKLY: _GAUSS, GBD: np.r_[_GAUSS, 1 + _GAUSS] / 2}


class WeightShifts(NamedTuple):
    """The grams that the mother and her treatment add to birth weight. Neither moves the baseline's mean."""

    maternal: Floats  # d_j − Σ p_i·d_i: [Category]
    treatment: Floats  # S: [Regimen, antenatal IV]
    baseline: Floats  # baseline's shares of births: [Category, Regimen]
    input_bands: Floats  # the edges of weight in the table of births
    bands: Floats  # those of unshifted weight

    @property
    def total(self) -> Floats:
        """w − w0: [Category, Regimen, antenatal IV]."""
        return self.maternal[:, None, None] + self.treatment

    def unshifted(self, input_grams: Floats) -> Floats:
        """w0: weights in the input's bands, moved to the same place within the narrowed `bands`."""
        return np.interp(input_grams, self.input_bands, self.bands)


def category_shares(values: Values) -> Floats:
    """p_i: each Category's share of baseline live births."""
    low = low_hemoglobin_share(values)
    q0, q1 = low_bmi_shares(values).T
    rates = pregnancy_rates(values)
    births = rates.women * rates.asfr
    return np.array([(1 - low) * (1 - q0), low * (1 - q1), (1 - low) * q0, low * q1]) @ births / births.sum()


def weight_shifts(values: Values, categories: Floats) -> WeightShifts:
    """S = a × (1[any regimen] − c0) + m × 1[MMS or BEP] + e × 1[BEP] + IV iron's grams × 1[antenatal IV]."""
    maternal = np.r_[0, values.low_hemoglobin_grams, values.low_bmi_grams, values.both_low_grams]
    steps = np.r_[0, values.ifa_grams, values.mms_grams, values.bep_grams]  # each Regimen's over the last
    covered = values.ifa_coverage.item()
    oral = steps.cumsum() - covered * steps[Regimen.IFA]  # today's weights already include today's IFA
    return WeightShifts(
        maternal=maternal - categories @ maternal,
        treatment=oral[:, None] + np.r_[0, values.of(IV_BIRTH_WEIGHT)],
        baseline=np.outer(categories, [1 - covered, covered, 0, 0]),
        input_bands=grid_of(values).bands,
        bands=grid_of(values).bands,
    )


def with_narrowed_bands(shifts: WeightShifts, grid: Grid, cell_shares: Floats) -> WeightShifts:
    """The shifts, with the bands that give the input's low birth weight, found by bisection. See `movable_edges`.

    `cell_shares` are the shares of all births, by cell.
    """
    by_band, (light_edge, heavy_edge, most) = np.bincount(grid.band_of_cell, cell_shares), movable_edges(grid)
    light, heavy = (by_band[edge - 1 : edge + 1].sum() for edge in (light_edge, heavy_edge))
    pull = np.zeros(len(grid.bands))
    pull[[light_edge, heavy_edge]] = ratio(np.array([heavy, -light]), max(light, heavy), empty=0)
    low, high = -most, most
    for _ in range(20):
        shifts = shifts._replace(bands=grid.bands + pull * (low + high) / 2)
        share = (_lighter_than(np.array([LOW_GRAMS]), shifts)[:, :, 0, 0] @ by_band * shifts.baseline).sum()
        low, high = ((low + high) / 2, high) if share > by_band[:light_edge].sum() else (low, (low + high) / 2)
    return shifts


def at_birth(shifts: WeightShifts, grid: Grid, cell_shares: Floats) -> AtBirth:
    """`cell_shares` are the shares of each sex's births: [Sex, cell]."""
    by_band = np.array([np.bincount(grid.band_of_cell, shares) for shares in cell_shares])
    grams, weeks = by_band @ (shifts.bands[:-1] + shifts.bands[1:]), cell_shares @ (grid.weeks_start + grid.weeks_end)
    return AtBirth(
        grams=grams[:, None, None, None] / 2 + shifts.total,
        weeks=weeks[:, None, None, None] / 2,
        lighter_than=np.einsum("crigb,xb->xcrig", _lighter_than(weight_bins(grid), shifts), by_band),
    )


def _lighter_than(grams: Floats | Ints, shifts: WeightShifts) -> Floats:
    """The share of each band that is under `grams` once shifted: [Category, Regimen, antenatal IV, grams, band]."""
    unshifted = (grams - shifts.total[..., None])[..., None]
    return np.clip((unshifted - shifts.bands[:-1]) / np.diff(shifts.bands), 0, 1)


def risk_surface(cell_rrs: Floats) -> Floats:
    """ln RR on the grid of weeks and grams; each node takes the nearest cell's."""
    return np.log(cell_rrs)[NEAREST_CELL]


@compiled
def relative_risk(surface: Floats, weeks: float, grams: float) -> float:
    """The relative risk of neonatal death, interpolated on the `risk_surface`."""
    if weeks >= TMREL_WEEKS and grams >= TMREL_GRAMS:
        return 1.0
    row, down = _locate(WEEK_NODES, weeks)
    column, across = _locate(GRAM_NODES, grams)
    shorter = surface[row, column] + across * (surface[row, column + 1] - surface[row, column])
    longer = surface[row + 1, column] + across * (surface[row + 1, column + 1] - surface[row + 1, column])
    return math.exp(shorter + down * (longer - shorter))


@compiled
def _locate(nodes: Floats, value: float) -> tuple[int, float]:
    """The node below, and the share of the way to the next, held within the grid."""
    below = 0
    for index in range(1, len(nodes) - 1):
        below += nodes[index] <= value
    return below, min(max((value - nodes[below]) / (nodes[below + 1] - nodes[below]), 0.0), 1.0)


class Neonatal(NamedTuple):
    """The cumulative hazard in each neonatal period is unaffected + affected × RR."""

    unaffected: Floats  # ACMR − A: [period]
    affected: Floats  # A / mean(RR): [Sex, period]
    deaths: Floats  # per birth: [*class, period]
    survivors: Floats  # to day 28, per birth: [*class, slab]


def neonatal_outcomes(values: Values, cell_shares: Floats, shifts: WeightShifts, surface: Floats) -> Neonatal:
    """Deaths and survivors, calibrated so that baseline newborns of each sex die at the input rate."""
    grid = grid_of(values)
    weeks = grid.weeks_start[:, None] + np.outer(grid.weeks_end - grid.weeks_start, _POSITIONS[grid])
    grams = grid.grams_start[:, None] + np.arange(SLAB_GRAMS / 2, grid.band_grams, SLAB_GRAMS)
    risks = np.empty((*shifts.total.shape, *weeks.shape, grams.shape[1]))
    _fill_risks(surface, weeks, shifts.unshifted(grams), shifts.total.ravel(), risks.reshape(-1, *risks.shape[3:]))
    dead_by = values.neonatal_mortality.item() * np.r_[values.early_neonatal_share, 1]
    cumulative = np.diff(-np.log1p(-np.r_[0, dead_by]))
    unaffected = (1 - values.lbwsg_affected_share.item()) * cumulative

    affected, deaths, survivors = np.empty((2, 2)), [], []
    for sex, shares in enumerate(cell_shares):
        alive = np.broadcast_to(shares[:, None, None] / math.prod(risks.shape[-2:]), risks.shape)
        for period in range(2):
            baseline = alive[:, :2, 0] * shifts.baseline[:, :2, None, None, None]
            affected[sex, period] = _hazard_scale(
                risks[:, :2, 0].ravel(), baseline.ravel(), cumulative[period] - unaffected[period]
            )
            before, alive = alive, alive * np.exp(-unaffected[period] - affected[sex, period] * risks)
            deaths.append((before - alive).sum(axis=(3, 4, 5)))
        survivors.append(_by_slab(grid, alive.sum(axis=4)))
    return Neonatal(
        unaffected, affected, np.moveaxis(np.reshape(deaths, (2, 2, *shifts.total.shape)), 1, -1), np.array(survivors)
    )


def _hazard_scale(risks: Floats, weights: Floats, cumulative_hazard: float) -> float:
    """The x at which mean(exp(−x × risks)) = exp(−hazard), by Newton's method. It is near hazard / mean(risks)."""
    scale, weights = 0.0, weights / weights.sum()
    for _ in range(50):
        alive = weights * np.exp(-scale * risks)
        step = (np.log(alive.sum()) + cumulative_hazard) * alive.sum() / (alive * risks).sum()
        scale += step
        if abs(step) <= 1e-7 * scale + 1e-15:
            break
    return scale


def _by_slab(grid: Grid, by_cell: Floats) -> Floats:
    """From [..., cell, slab within it] to [..., slab]."""
    in_band = np.arange(0, grid.bands[-1], grid.band_grams)[:, None] == grid.grams_start
    return (in_band.astype(float) @ by_cell).reshape(*by_cell.shape[:-2], -1)


@kernel
def _fill_risks(surface: Floats, weeks: Floats, grams: Floats, shifts: Floats, risks: Floats) -> None:
    for shift, cell, position, slab in np.ndindex(risks.shape):
        weight = float(grams[cell, slab] + shifts[shift])
        risks[shift, cell, position, slab] = relative_risk(surface, float(weeks[cell, position]), weight)
