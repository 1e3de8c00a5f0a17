"""Birth weight: how the mother and her treatment shift it, and the risk of neonatal death that goes with it."""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.inputs import lbwsg
from pregcore.inputs.values import Values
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
from pregcore.models.maternal.definitions import Regimen
from pregcore.models.maternal.sampler.risks import low_bmi_shares, low_hemoglobin_share
from pregcore.models.pregnancy.sampler.rates import pregnancy_rates
from pregcore.units import Floats, Ints, ratio

_BAND_OF_CELL = (lbwsg.GRAMS_START // lbwsg.BAND_GRAMS).astype(int)


class Shifts(NamedTuple):
    """The grams that the mother and her treatment add to birth weight. Neither moves the baseline's mean."""

    maternal: Floats  # by Category
    treatment: Floats  # by Regimen and antenatal IV; the documents' S
    baseline: Floats  # the baseline's share of births, by Category and Regimen
    bands: Floats = WEIGHT_BANDS  # the edges of unshifted weight

    @property
    def total(self) -> Floats:
        return self.maternal[:, None, None] + self.treatment

    def unshifted(self, input_grams: Floats) -> Floats:
        """Weights from the input's bands, moved to the same place in the drawn-in `bands`."""
        return np.interp(input_grams, WEIGHT_BANDS, self.bands)


def category_shares(values: Values) -> Floats:
    """Each Category's share of baseline live births."""
    low = low_hemoglobin_share(values)
    q0, q1 = low_bmi_shares(values).T
    rates = pregnancy_rates(values)
    births = rates.women * rates.asfr
    return np.array([(1 - low) * (1 - q0), low * (1 - q1), (1 - low) * q0, low * q1]) @ births / births.sum()


def weight_shifts(values: Values, categories: Floats) -> Shifts:
    maternal = np.r_[0, values.low_hemoglobin_grams, values.low_bmi_grams, values.both_low_grams]
    steps = np.r_[0, values.ifa_grams, values.mms_grams, values.bep_grams]  # each Regimen's over the last
    covered = values.ifa_coverage.item()
    oral = steps.cumsum() - covered * steps[Regimen.IFA]  # today's weights already include today's IFA
    return Shifts(
        maternal=maternal - categories @ maternal,
        treatment=oral[:, None] + np.r_[0, values["iv_birth_weight"]],
        baseline=np.outer(categories, [1 - covered, covered, 0, 0]),
    )


def drawn_in(shifts: Shifts, cell_shares: Floats) -> Shifts:
    """The shifts with the bands that give the input's low birth weight; see WEIGHT_BANDS. `cell_shares` add up to 1."""
    by_band = np.bincount(_BAND_OF_CELL, cell_shares)
    light, heavy = (by_band[edge - 1 : edge + 1].sum() for edge in (LIGHT_EDGE, HEAVY_EDGE))
    pull = np.zeros(len(WEIGHT_BANDS))
    pull[[LIGHT_EDGE, HEAVY_EDGE]] = ratio(np.array([heavy, -light]), max(light, heavy), empty=0)
    low, high = -FURTHEST_PULL_GRAMS, FURTHEST_PULL_GRAMS
    for _ in range(20):
        shifts = shifts._replace(bands=WEIGHT_BANDS + pull * (low + high) / 2)
        share = (_lighter_than(np.array([LOW_GRAMS]), shifts)[:, :, 0, 0] @ by_band * shifts.baseline).sum()
        low, high = ((low + high) / 2, high) if share > by_band[:LIGHT_EDGE].sum() else (low, (low + high) / 2)
    return shifts


def at_birth(shifts: Shifts, cell_shares: Floats) -> AtBirth:
    """`cell_shares` are the shares of each Sex's births, by LBWSG cell."""
    by_band = np.array([np.bincount(_BAND_OF_CELL, shares) for shares in cell_shares])
    grams, weeks = by_band @ (shifts.bands[:-1] + shifts.bands[1:]), cell_shares @ (lbwsg.WEEKS_START + lbwsg.WEEKS_END)
    return AtBirth(
        grams=grams[:, None, None, None] / 2 + shifts.total,
        weeks=weeks[:, None, None, None] / 2,
        lighter_than=np.einsum("crigb,xb->xcrig", _lighter_than(WEIGHT_BINS, shifts), by_band),
    )


def _lighter_than(grams: Floats | Ints, shifts: Shifts) -> Floats:
    """The share of each band under `grams` once shifted, by Category, Regimen, antenatal IV, `grams` and band."""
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
