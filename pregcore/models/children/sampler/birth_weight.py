"""Birth weight, and the deaths in the first 28 days that go with it.

w = w0 + (d_j − Σ p_i·d_i) + S: the unshifted weight, the centred shift of the mother's Category, and her treatment's.
The relative risk of death is interpolated over GBD's cells of low birth weight and short gestation (LBWSG).
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine import series
from pregcore.engine.compiling import compiled, index, kernel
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
from pregcore.units import Floats, ratio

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
    lighter, wanted = np.append(0, by_band.cumsum()), by_band[:light_edge].sum()
    low_unshifted, low, high = LOW_GRAMS - shifts.total[:, :, 0].ravel(), -most, most
    for _ in range(20):
        bands = grid.bands + pull * (middle := (low + high) / 2)
        share = np.interp(low_unshifted, bands, lighter) @ shifts.baseline.ravel()
        low, high = (middle, high) if share > wanted else (low, middle)
    return shifts._replace(bands=bands)


def at_birth(shifts: WeightShifts, grid: Grid, cell_shares: Floats) -> AtBirth:
    """`cell_shares` are the shares of each sex's births: [Sex, cell]."""
    by_band = np.array([np.bincount(grid.band_of_cell, shares) for shares in cell_shares])
    grams, weeks = by_band @ (shifts.bands[:-1] + shifts.bands[1:]), cell_shares @ (grid.weeks_start + grid.weeks_end)
    unshifted = weight_bins(grid) - shifts.total[..., None]
    return AtBirth(
        grams=grams[:, None, None, None] / 2 + shifts.total,
        weeks=weeks[:, None, None, None] / 2,
        lighter_than=np.array([np.interp(unshifted, shifts.bands, np.append(0, each.cumsum())) for each in by_band]),
    )


def risk_surface(cell_rrs: Floats) -> Floats:
    """ln RR on the grid of weeks and grams; each node takes the nearest cell's."""
    return np.log(cell_rrs)[NEAREST_CELL]


def relative_risks(surface: Floats, weeks: Floats, grams: Floats) -> Floats:
    """The relative risks of neonatal death, interpolated on the `risk_surface`.

    `weeks` are [row, i] and `grams` [row, j]. Each row's are paired in every way, giving [row, i, j].
    """
    risks = np.empty((*weeks.shape, grams.shape[1]))
    along_weeks = np.empty((weeks.shape[1], len(GRAM_NODES)))
    _fill_risks(surface, np.array(weeks, float, order="C"), np.array(grams, float, order="C"), along_weeks, risks)
    return risks


@kernel
def _fill_risks(surface: Floats, weeks: Floats, grams: Floats, along_weeks: Floats, risks: Floats) -> None:
    """`along_weeks` is working space, for ln RR at a row's weeks and each node of grams."""
    for row in range(len(risks)):
        for i in range(weeks.shape[1]):
            below, share = _locate(WEEK_NODES, weeks[row, i])
            for node in range(len(GRAM_NODES)):
                along_weeks[i, node] = surface[below, node] + share * (surface[below + 1, node] - surface[below, node])
        for j in range(grams.shape[1]):
            below, share = _locate(GRAM_NODES, grams[row, j])
            enough_weeks = TMREL_WEEKS if grams[row, j] >= TMREL_GRAMS else math.inf
            for i in range(weeks.shape[1]):
                log_risk = along_weeks[i, below] + share * (along_weeks[i, below + 1] - along_weeks[i, below])
                risks[row, i, j] = log_risk if weeks[row, i] < enough_weeks else 0.0
        for i in range(weeks.shape[1]):
            for j in range(grams.shape[1]):
                risks[row, i, j] = series.exp(risks[row, i, j])


@compiled
def _locate(nodes: Floats, value: float) -> tuple[int, float]:
    """The node below, and the share of the way to the next, held within the grid."""
    below = 0
    for node in range(1, len(nodes) - 1):
        below += nodes[node] <= value
    return index(below), min(max((value - nodes[below]) / (nodes[below + 1] - nodes[below]), 0.0), 1.0)


class Neonatal(NamedTuple):
    """The cumulative hazard in each neonatal period is unaffected + affected × RR."""

    unaffected: Floats  # ACMR − A: [period]
    affected: Floats  # A / mean(RR): [Sex, period]
    deaths: Floats  # per birth: [*class, period]
    survivors: Floats  # to day 28, per birth: [*class, slab]


def neonatal_outcomes(values: Values, cell_shares: Floats, shifts: WeightShifts, surface: Floats) -> Neonatal:
    """Deaths and survivors, calibrated so that baseline newborns of each sex die at the input rate."""
    grid = grid_of(values)
    weeks, shares = _by_week_and_slab(grid, cell_shares)
    grams = shifts.unshifted(np.arange(SLAB_GRAMS / 2, grid.bands[-1], SLAB_GRAMS)) + shifts.total.reshape(-1, 1)
    risks = relative_risks(surface, np.tile(weeks, (len(grams), 1)), grams)  # [class but for Sex, week, slab]
    at_baseline = np.zeros(shifts.total.shape)
    at_baseline[..., 0] = shifts.baseline
    baseline_risks, baseline = risks[at_baseline.ravel() > 0], at_baseline[at_baseline > 0]

    # From here on, hazards and deaths are those since birth, at the end of each period.
    hazards = -np.log1p(-values.neonatal_mortality.item() * np.append(values.early_neonatal_share, 1))
    unaffected = (1 - values.lbwsg_affected_share.item()) * hazards
    affected = np.array([_hazard_scales(baseline_risks, baseline, each, hazards - unaffected) for each in shares])
    born = shares.sum(axis=1)[:, None, None, :]
    dead = np.array([[_dying(risks, each, scale)[0] for scale in scales] for each, scales in zip(shares, affected)])
    dead -= (born - dead) * np.expm1(-unaffected)[:, None, None]  # [Sex, period, class but for Sex, slab]

    classes = (len(shares), *shifts.total.shape, -1)
    deaths = np.maximum(np.diff(dead.sum(axis=-1), axis=1, prepend=0), 0).swapaxes(1, 2).reshape(classes)
    survivors = (born - dead)[:, -1].reshape(classes)
    return Neonatal(np.diff(unaffected, prepend=0), np.diff(affected, prepend=0), deaths, survivors)


def _by_week_and_slab(grid: Grid, cell_shares: Floats) -> tuple[Floats, Floats]:
    """The weeks at which gestation is evaluated, and the shares of each sex's births there: [Sex, week, slab]."""
    (starts, ends), positions, slabs = grid.rows.T, _POSITIONS[grid], grid.band_grams // SLAB_GRAMS
    shares = np.zeros((len(cell_shares), len(grid.rows), int(grid.bands[-1]) // grid.band_grams))
    shares[:, grid.row_of_cell, grid.grams_start.astype(int) // grid.band_grams] = cell_shares / (
        len(positions) * slabs
    )
    weeks = starts[:, None] + np.outer(ends - starts, positions)
    return weeks.ravel(), shares.repeat(len(positions), axis=1).repeat(slabs, axis=2)


def _hazard_scales(risks: Floats, weights: Floats, shares: Floats, hazards: Floats) -> list[float]:
    """For each hazard, the x at which mean(exp(−x × risks)) = exp(−hazard), by Newton's method.

    `risks` are [class, week, slab], `weights` are by class, and `shares` are [week, slab].
    """
    scale, scales = 0.0, []
    for hazard in hazards:
        for _ in range(50):
            dead, slope = _dying(risks, shares, scale).sum(axis=-1) @ weights
            step = (math.log1p(-dead) + hazard) * (1 - dead) / slope
            scale += step
            if abs(step) <= 1e-4 * scale + 1e-15:  # which leaves an error of about its square
                break
        scales.append(scale)
    return scales


def _dying(risks: Floats, shares: Floats, scale: float) -> Floats:
    """The `shares` who die at a hazard of scale × risk, and then its slope in `scale`. Each is [class, slab]."""
    sums = np.zeros((2, len(risks), risks.shape[2]))
    _add_dying(risks, shares, float(scale), *sums)
    return sums


@kernel
def _add_dying(risks: Floats, shares: Floats, scale: float, dead: Floats, slopes: Floats) -> None:
    for week in range(len(shares)):
        slabs = shares.shape[1]
        while slabs and not shares[week, slabs - 1]:  # no one born early is heavy
            slabs -= 1
        for row in range(len(risks)):
            for slab in range(slabs):
                risk, share = risks[row, week, slab], shares[week, slab]
                alive = share * series.exp(-scale * risk)
                dead[row, slab] += share - alive
                slopes[row, slab] += alive * risk
