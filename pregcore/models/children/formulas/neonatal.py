"""Who dies in the first 28 days, by birth weight. Arrays have the runs on their first axis.

The hazard of death is (ACMR − A) + A × RR / mean(RR), where A is the part that weight and gestation affect.

The chance of death is worked out at a few *nodes* of weight, in each *strip* of gestation. Between the kinks of RR it
is smooth, so the polynomial through the nodes gives it in each *step* of weight, within which it is taken to be even.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyvander
from numpy.typing import NDArray

from pregcore.inputs.measures.lbwsg import GBD, WEEKLY, Grid
from pregcore.inputs.values import Batch
from pregcore.models.children.formulas.birth_weight import BirthWeights
from pregcore.models.children.tally import GRAM_NODES, NEAREST_CELL, TMREL_GRAMS, TMREL_WEEKS, WEEK_NODES
from pregcore.models.run_axis import interpolation
from pregcore.units import Floats, ratio

_Singles = NDArray[np.floating]

_LIGHTEST, _HEAVIEST = -6000, 12_000  # grams, beyond what any shifts can reach
_KINKS = np.sort([_LIGHTEST, *GRAM_NODES, TMREL_GRAMS, _HEAVIEST])
_NODES_BETWEEN = (1, 1, 3, 4, 4, 4, 4, 3, 2, 1, 2, 1, 1)  # each two kinks: most where risk falls fastest
_STRIPS_AND_STEP = {GBD: (2, 25), WEEKLY: (1, 50)}  # the strips to a row, and the grams in a step


class _Quadrature(NamedTuple):
    between_weeks: Floats  # the weights that interpolate ln RR to Gauss's points: [point × strip, WEEK_NODES]
    between_grams: Floats  # and to the nodes: [GRAM_NODES, node]
    has_excess: Floats  # 0 within the TMREL, else 1: [point × strip, node]
    step: int
    running: Floats  # the weights that integrate from _LIGHTEST to each step's start: [step, node]


@cache
def _quadrature(grid: Grid) -> _Quadrature:
    strips, step = _STRIPS_AND_STEP[grid]
    across = (np.arange(strips) + (leggauss(2)[0][:, None, None] + 1) / 2) / strips
    weeks = (grid.rows[:, :1] + np.diff(grid.rows) * across).ravel()
    grams: list[float] = []
    in_step = np.zeros(((_HEAVIEST - _LIGHTEST) // step + 1, sum(_NODES_BETWEEN)))
    middles = _LIGHTEST + step * (np.arange(len(in_step)) - 0.5)
    for (start, end), count in zip(pairwise(_KINKS), _NODES_BETWEEN):
        nodes, places = leggauss(count)[0], (2 * middles - start - end) / (end - start)  # both from −1 to 1
        through_nodes = polyvander(places, count - 1) @ np.linalg.inv(polyvander(nodes, count - 1))
        in_step[:, len(grams) : len(grams) + count] = through_nodes * (abs(places) < 1)[:, None]
        grams += list(start + (end - start) * (nodes + 1) / 2)
    between_weeks, between_grams = interpolation(weeks, WEEK_NODES), interpolation(grams, GRAM_NODES).T
    has_excess = 1.0 - np.outer(weeks >= TMREL_WEEKS, np.array(grams) >= TMREL_GRAMS)
    return _Quadrature(between_weeks, between_grams, has_excess, step, step * in_step.cumsum(axis=0))


class _Shifted:
    """Where shifts take the edges of slabs among the steps. A slab's sum is a difference in a running integral."""

    def __init__(self, grid: Grid, edges: Floats, shifts: Floats) -> None:
        """`edges` are [run, slab + 1, band], and `shifts` [run, Category, treatment]."""
        quadrature, (runs, _, bands) = _quadrature(grid), edges.shape
        edges, shifts = (edges - _LIGHTEST) / quadrature.step, shifts / quadrature.step
        # Each band needs only a window of the steps. All runs' and bands' windows are laid end to end.
        first = (edges[:, 0].min(axis=0) + shifts.min()).astype(int) - 1
        width = int((edges[:, -1] - first).max() + shifts.max()) + 3
        self._running = quadrature.running[first[:, None] + np.arange(width)]  # [band, step, node]
        self._shape = bands, runs, width
        edges += (width * (runs * np.arange(bands) + np.arange(runs)[:, None]) - first)[:, None]
        self._beyond = edges.reshape(runs, 1, 1, -1) + shifts[..., None]  # [run, Category, treatment, edge × band]
        self._step = self._beyond.astype(int)
        self._beyond -= self._step

    def integrals(self, at_nodes: Floats) -> Floats:
        """From [Sex, run, band, node] to the integral over each slab: [Sex, run, Category, treatment, slab × band]."""
        bands, by_step = self._shape[0], self._running.swapaxes(1, 2).copy()
        integrals = np.empty((len(at_nodes), *self._step.shape[:-1], self._step.shape[-1] - bands))
        for of_sex, found in zip(at_nodes, integrals):
            running = (of_sex.swapaxes(0, 1) @ by_step).ravel()
            at_edges = np.diff(running).take(self._step)
            at_edges *= self._beyond
            at_edges += running.take(self._step)
            np.subtract(at_edges[..., bands:], at_edges[..., :-bands], out=found)
        return integrals

    def node_weights(self, shares: Floats) -> Floats:
        """For bands of one slab, the weights that give the mean of `integrals` over the shifts: [run, band, node]."""
        signed = shares[..., None] * np.repeat([-1.0, 1.0], self._shape[0])
        above, steps, size = signed * self._beyond, self._step.ravel(), math.prod(self._shape)
        by_step = np.bincount(steps, (signed - above).ravel(), size)
        by_step += np.bincount(steps + 1, above.ravel(), size)
        return (by_step.reshape(self._shape) @ self._running).swapaxes(0, 1)


class NeonatalSurvival:
    """Survival by birth weight, scaled so that today's newborns of each sex die at the input rates."""

    def __init__(self, values: Batch, weights: BirthWeights) -> None:
        self._values, self._weights, self._edges, grid = values, weights, weights.slab_edges, weights.grid
        strips = _STRIPS_AND_STEP[grid][0]
        per_gram = weights.births / (strips * np.diff(weights.edges))[:, None, None]
        self._per_gram = per_gram.repeat(strips, axis=2) if strips > 1 else per_gram  # [run, Sex, strip, band]
        by_band = _Shifted(grid, self._edges[:, [0, -1]], weights.shifts(weights.oral[:, :2])).node_weights(
            weights.today
        )
        self._today = self._per_gram.astype(np.float32) @ by_band.astype(np.float32)[:, None]
        self._risks = _relative_risks(values, grid)
        self._to_day_28 = self._at_nodes(values.neonatal_mortality)

    def to_day_28(self, treatment: Floats) -> Floats:
        """The share of a class's births that survive in each slab: [run, Sex, Category, treatment, slab × band].

        One run can take several runs' `treatment`.
        """
        return self._between(self._edges, self._to_day_28, treatment)

    def to_day_7(self, treatment: Floats) -> Floats:
        """The same for all weights together: [run, Sex, Category, treatment]."""
        at_nodes = self._at_nodes(self._values.neonatal_mortality * self._values.early_neonatal_share)
        return np.einsum("...b->...", self._between(self._edges[:, [0, -1]], at_nodes, treatment))

    def _at_nodes(self, mortality: Floats) -> Floats:
        """Each band's survivors per gram, were they of each node's weight: [Sex, run, band, node]."""
        alive, affected = 1 - mortality.T, self._values.lbwsg_affected_share.T
        spared = np.subtract(1, _calibrated_deaths(self._risks, self._today, 1 - alive**affected), dtype=float)
        spared *= (alive ** (1 - affected))[..., None, None]  # by the causes that weight does not affect
        return (self._per_gram.swapaxes(2, 3) @ spared).swapaxes(0, 1)

    def _between(self, edges: Floats, at_nodes: Floats, treatment: Floats) -> Floats:
        shifts = self._weights.shifts(treatment)
        shifted = _Shifted(self._weights.grid, edges, shifts.reshape(len(edges), -1, shifts.shape[-1]))
        return shifted.integrals(at_nodes).reshape(len(at_nodes), *shifts.shape, -1).swapaxes(0, 1)


# Risks and deaths at the nodes are in single precision, as exp is then four times as quick. Rounding moves each by a
# ten-millionth. Every class reads the same rounded values in double precision, so differences lose no digits.


def _relative_risks(values: Batch, grid: Grid) -> _Singles:
    """RR, as its mean over each strip: [run, strip, node]."""
    quadrature = _quadrature(grid)
    surface = np.log(values.lbwsg_rr.T)[:, NEAREST_CELL] @ quadrature.between_grams
    logarithms = (quadrature.between_weeks @ surface).astype(np.float32)
    logarithms *= quadrature.has_excess.astype(np.float32)
    earlier, later = np.split(np.exp(logarithms, out=logarithms), 2, axis=1)
    return (earlier + later) / 2


def _calibrated_deaths(risk: _Singles, today: _Singles, wanted: Floats) -> _Singles:
    """1 − exp(−x × risk), with the x at which its mean over `today`'s newborns is `wanted`: [run, Sex, strip, node]."""
    shape = today.shape
    risk, today = risk.reshape(len(risk), 1, -1), today.reshape(*shape[:2], -1)
    hazard, at_risk = -np.log1p(-wanted), today * risk
    scale = hazard / np.vecdot(today, risk)
    for _ in range(50):
        spared = risk * -scale[..., None].astype(np.float32)
        dying = 1 - np.exp(spared, out=spared)
        mean, slope = np.vecdot(today, dying).astype(float), np.vecdot(at_risk, spared)
        step = (wanted - mean) / slope
        is_near = abs(step) <= 0.02 * scale + 1e-8  # enough for a straight line to take the rest
        if is_near.all():
            break
        # The deaths are nearly a power of x, so Newton's method is quickest in logarithms.
        scale = np.where(is_near, scale, scale * ratio(wanted, mean, 1) ** ratio(mean, slope * scale, 1))
    spared *= risk
    spared *= step[..., None].astype(np.float32)
    dying += spared
    return dying.reshape(shape)
