"""Birth weight: how the mother and her treatment shift it, and the risk of neonatal death that goes with it."""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.inputs import lbwsg
from pregcore.inputs.location import Values
from pregcore.models.children.definitions import TMREL_GRAMS, TMREL_WEEKS
from pregcore.models.maternal.definitions import LOW_LEVEL, Regimen
from pregcore.models.maternal.sampler.hemoglobin import share_below
from pregcore.models.maternal.sampler.risks import low_bmi_shares, pregnant_women
from pregcore.models.pregnancy.sampler.rates import pregnancy_rates
from pregcore.units import Floats

_WEEK_NODES = np.array([0, 12, 25, 27, 29, 31, 33, 35, 36.5, 37.5, 39, 41, 42])
_GRAM_NODES = np.array([0, *range(250, 4500, 500), 4500], dtype=float)
_NEAREST_CELL = np.hypot(
    (_WEEK_NODES[:, None, None] - (lbwsg.WEEKS_START + lbwsg.WEEKS_END) / 2) / 29,
    (_GRAM_NODES[:, None] - lbwsg.GRAMS_START - lbwsg.BAND_GRAMS / 2) / 4000,
).argmin(axis=2)


class Shifts(NamedTuple):
    """In grams. Neither moves the baseline's mean."""

    maternal: Floats  # by Category
    treatment: Floats  # S, by Regimen and antenatal IV
    baseline: Floats  # the baseline's share of births, by Category and Regimen

    @property
    def total(self) -> Floats:
        return self.maternal[:, None, None] + self.treatment


def category_shares(values: Values) -> Floats:
    """Of baseline live births."""
    low = share_below(LOW_LEVEL, *pregnant_women(values)[:2])
    q0, q1 = low_bmi_shares(values).T
    rates = pregnancy_rates(values)
    births = rates.women * rates.asfr
    return np.array([(1 - low) * (1 - q0), low * (1 - q1), (1 - low) * q0, low * q1]) @ births / births.sum()


def weight_shifts(values: Values, categories: Floats) -> Shifts:
    maternal = np.r_[0, values["low_hemoglobin_grams"], values["low_bmi_grams"], values["both_low_grams"]]
    steps, covered = (
        np.r_[0, values["ifa_grams"], values["mms_grams"], values["bep_grams"]],
        values["ifa_coverage"].item(),
    )
    oral = steps.cumsum() - covered * steps[Regimen.IFA]  # today's weights already include today's IFA
    return Shifts(
        maternal=maternal - categories @ maternal,
        treatment=oral[:, None] + np.r_[0, values["iv_birth_weight"]],
        baseline=np.outer(categories, [1 - covered, covered, 0, 0]),
    )


def risk_surface(cell_rrs: Floats) -> Floats:
    """ln RR on the grid of weeks and grams; each node takes the nearest cell's."""
    return np.log(cell_rrs)[_NEAREST_CELL]


@compiled
def relative_risk(surface: Floats, weeks: float, grams: float) -> float:
    if weeks >= TMREL_WEEKS and grams >= TMREL_GRAMS:
        return 1.0
    row, down = _locate(_WEEK_NODES, weeks)
    column, across = _locate(_GRAM_NODES, grams)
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
