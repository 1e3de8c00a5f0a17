"""Deaths in the first 28 days, averaged over gestation and birth weight.

A newborn's class is her Sex, her mother's Category and Regimen, and antenatal IV: the first four axes here.
"""

from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import kernel
from pregcore.inputs import lbwsg
from pregcore.inputs.values import Values
from pregcore.models.children.sampler.weight import Shifts, relative_risk
from pregcore.units import Floats

SLAB_GRAMS, SLABS = 50, 90  # unshifted weight is integrated in slabs

_PER_BAND = lbwsg.BAND_GRAMS // SLAB_GRAMS
_POSITIONS = (np.array([[0], [1]]) + 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)).ravel() / 2  # Gauss's, in each half cell
_WEEKS = lbwsg.WEEKS_START[:, None] + np.outer(lbwsg.WEEKS_END - lbwsg.WEEKS_START, _POSITIONS)
_GRAMS = lbwsg.GRAMS_START[:, None] + SLAB_GRAMS * (np.arange(_PER_BAND) + 0.5)


class Neonatal(NamedTuple):
    """A period's cumulative hazard is unaffected + affected × RR."""

    unaffected: Floats  # by period
    affected: Floats  # by sex and period
    deaths: Floats  # per birth, by class and period
    survivors: Floats  # per birth, by class and slab


def neonatal_outcomes(values: Values, cell_shares: Floats, shifts: Shifts, surface: Floats) -> Neonatal:
    """Deaths and survivors, calibrated so that baseline newborns of each sex die at the input rate."""
    risks = np.empty((*shifts.total.shape, len(_WEEKS), len(_POSITIONS), _PER_BAND))
    _fill_risks(surface, shifts.unshifted(_GRAMS), shifts.total.ravel(), risks.reshape(-1, *risks.shape[3:]))
    dead_by = values.neonatal_mortality.item() * np.r_[values.early_neonatal_share, 1]
    cumulative = np.diff(-np.log1p(-np.r_[0, dead_by]))
    unaffected = (1 - values.lbwsg_affected_share.item()) * cumulative

    affected, deaths, survivors = np.empty((2, 2)), [], []
    for sex, shares in enumerate(cell_shares):
        alive = np.broadcast_to(shares[:, None, None] / (len(_POSITIONS) * _PER_BAND), risks.shape)
        for period in range(2):
            baseline = alive[:, :2, 0] * shifts.baseline[:, :2, None, None, None]
            affected[sex, period] = _scale(
                risks[:, :2, 0].ravel(), baseline.ravel(), cumulative[period] - unaffected[period]
            )
            before, alive = alive, alive * np.exp(-unaffected[period] - affected[sex, period] * risks)
            deaths.append((before - alive).sum(axis=(3, 4, 5)))
        survivors.append(_by_slab(alive.sum(axis=4)))
    return Neonatal(
        unaffected, affected, np.moveaxis(np.reshape(deaths, (2, 2, *shifts.total.shape)), 1, -1), np.array(survivors)
    )


def _scale(risks: Floats, weights: Floats, cumulative_hazard: float) -> float:
    """The x at which the mean of exp(−x × risks) is exp(−hazard), by Newton's method. It is near hazard ÷ mean risk."""
    scale, weights = 0.0, weights / weights.sum()
    for _ in range(50):
        alive = weights * np.exp(-scale * risks)
        step = (np.log(alive.sum()) + cumulative_hazard) * alive.sum() / (alive * risks).sum()
        scale += step
        if abs(step) <= 1e-7 * scale + 1e-15:
            break
    return scale


def _by_slab(by_cell: Floats) -> Floats:
    total = np.zeros((*by_cell.shape[:3], SLABS))
    for cell, first in enumerate((lbwsg.GRAMS_START // SLAB_GRAMS).astype(int).tolist()):
        total[..., first : first + _PER_BAND] += by_cell[..., cell, :]
    return total


@kernel
def _fill_risks(surface: Floats, grams: Floats, shifts: Floats, risks: Floats) -> None:
    for shift, cell, position, slab in np.ndindex(risks.shape):
        weight = float(grams[cell, slab] + shifts[shift])
        risks[shift, cell, position, slab] = relative_risk(surface, _WEEKS[cell, position], weight)
