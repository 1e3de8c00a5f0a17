"""Who survives the first 28 days, by birth weight. Arrays have the runs on their first axis."""

import numpy as np

from pregcore.inputs.batch import Batch, runs_of
from pregcore.inputs.location import Values
from pregcore.models.children.definitions import GRAM_NODES, NEAREST_CELL, TMREL_GRAMS, TMREL_WEEKS, WEEK_NODES
from pregcore.models.children.formulas.weight import ROWS, SLABS_PER_BAND, Weights
from pregcore.units import Floats

_MEASURES = ("lbwsg_rr", "neonatal_mortality", "early_neonatal_share", "lbwsg_affected_share")
_WEEKS = ROWS @ [[0.894, 0.606, 0.394, 0.106], [0.106, 0.394, 0.606, 0.894]]  # Gauss's points in each half of a row
_EDGES = np.concatenate([[-5000], np.arange(0, 4501, 25), [10_000]])  # of shifted weight; risk is flat beyond 0–4,500
_GRAMS = (_EDGES[:-1] + _EDGES[1:]) / 2
_BETWEEN_WEEKS, _BETWEEN_GRAMS = (
    np.stack([np.interp(points, nodes, unit) for unit in np.eye(len(nodes))], axis=-1)
    for points, nodes in ((_WEEKS, WEEK_NODES), (_GRAMS, GRAM_NODES))
)
_HAS_EXCESS = 1.0 - ((_WEEKS[..., None] >= TMREL_WEEKS) & (_GRAMS >= TMREL_GRAMS))


class Survival:
    def __init__(self, values: Batch, weights: Weights) -> None:
        self._weights = weights
        shifts = weights.shifts(weights.oral[:, :2, None]).reshape(len(weights.oral), -1, 1, 1)
        edges = weights.edges[:, None, :, None]
        within = np.clip((_EDGES - (shifts + edges[:, :, :-1])) / np.diff(edges, axis=2), 0, 1)
        by_band = np.diff(weights.today.reshape(len(shifts), 1, -1) @ within.reshape(*within.shape[:2], -1), prepend=0)
        today = weights.births @ by_band.reshape(len(shifts), 1, -1, len(_EDGES))[..., 1:]
        survival = np.array([_by_weight(*each) for each in zip(runs_of(values, _MEASURES), today)])

        # The mean over a slab is a difference in the running integral over weight.
        running = np.zeros((2, len(shifts), 2, len(weights.edges[0]) - 1, len(_EDGES)))  # by day, run, Sex and band
        of_band = weights.births.swapaxes(-1, -2) @ survival.swapaxes(0, 1)
        np.cumsum(of_band * (np.diff(_EDGES) / SLABS_PER_BAND), axis=-1, out=running[..., 1:])
        self._running = running.swapaxes(1, 2).reshape(4, -1)

    def of(self, treatment: Floats) -> Floats:
        """Per birth, the share alive at days 7 and 28; then by run, Sex, Category, `treatment`'s axes, and slab."""
        slabs = self._weights.slab_edges[:, None, None, None]
        place = np.interp(self._weights.shifts(treatment)[..., None, None] + slabs, _EDGES, np.arange(len(_EDGES)))
        below = place.astype(int)
        index = below + len(_EDGES) * np.arange(slabs[..., 0].size).reshape(*slabs.shape[:-1], 1)
        left = self._running.take(index, axis=1)
        running = left + (place - below) * (self._running.take(index + 1, axis=1) - left)
        means = np.diff(running) / np.diff(slabs)
        return means.reshape(2, 2, *means.shape[1:-2], -1).swapaxes(1, 2)


def _by_weight(values: Values, today: Floats) -> Floats:
    """One run's survival to days 7 and 28, by Sex, row of gestation and shifted weight, as `today`'s births are."""
    risk = np.exp(_BETWEEN_WEEKS @ np.log(values["lbwsg_rr"])[NEAREST_CELL] @ _BETWEEN_GRAMS.T * _HAS_EXCESS)
    deaths, affected = values["neonatal_mortality"].item(), values["lbwsg_affected_share"].item()
    alive = np.array([1 - deaths * values["early_neonatal_share"].item(), 1 - deaths])[:, None, None]
    points, unlike = len(_WEEKS[0]), today[:1] if abs(today[0] - today[1]).max() < 1e-14 else today
    spared = _spared(risk.ravel(), unlike.repeat(points, axis=1).reshape(len(unlike), -1) / points, alive**affected)
    by_weight = np.full(points, 1 / points) @ spared.reshape(2, -1, *risk.shape)
    return np.broadcast_to(alive[..., None] ** (1 - affected) * by_weight, (2, *today.shape))


def _spared(risk: Floats, today: Floats, wanted: Floats) -> Floats:
    """By day and Sex, exp(−x × risk) with the x at which today's newborns have a mean of `wanted`."""
    weighted = np.array([today, today * risk, today * risk**2]).swapaxes(0, 1)
    scale = -np.log(wanted) / (today @ risk)[:, None]
    for _ in range(50):
        spared = np.exp(-scale * risk)
        mean, slope, bend = (weighted @ spared[..., None]).transpose(2, 0, 1, 3)
        step = np.log(mean / wanted) * mean / slope
        if (abs(step) <= 1e-3 * scale + 1e-15).all():  # so small that a straight line takes it
            break
        scale += step / np.maximum(1 - step * (bend / slope - slope / mean) / 2, 0.5)  # Halley's method
    return spared * (1 - step * risk)
