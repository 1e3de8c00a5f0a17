"""The distribution of hemoglobin at each moment of a pregnancy, for the women of one age group.

Every rule of care cuts women at some level, and every effect scales or shifts their levels. So the women are always
a few slices of the untreated distribution, and its distribution function F gives all that is asked of them.
"""

from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammainc

from pregcore.models.maternal.definitions import FLOOR, GAMMA_SHARE
from pregcore.units import Floats

_SCORES = np.linspace(-14, 7, 526)  # in SDs from the mean; the lower tail is the long one
_GUMBEL = -np.expm1(-np.exp(_SCORES * np.pi / np.sqrt(6) - np.euler_gamma))


class Axis(IntEnum):
    """Of the slices' arrays. Results are summed over all but the first: without oral iron, and with it."""

    ORAL = 0
    AT_WEEK_13 = 1
    AT_DELIVERY = 2
    BLEEDING = 3
    LAST_CUT = 4
    RESPONSE = 5


def along(axis: Axis, values: ArrayLike) -> NDArray[Any]:
    return np.reshape(values, [-1 if each == axis else 1 for each in Axis])


BELOW = tuple(along(axis, [True, False]) for axis in Axis)  # by Axis: the first part of a cut


class Untreated(NamedTuple):
    """The mixture of a gamma and a mirrored Gumbel, tabulated."""

    levels: Floats
    ranks: Floats  # F
    moments: Floats  # the integrals of level and of its square, up to each rank

    @classmethod
    def of(cls, mean: float, sd: float) -> Self:
        levels = mean + sd * _SCORES
        gamma = gammainc((mean / sd) ** 2, levels.clip(0) * mean / sd**2)
        ranks = GAMMA_SHARE * gamma + (1 - GAMMA_SHARE) * _GUMBEL
        ranks[[0, -1]] = 0, 1
        middles, moments = (levels[:-1] + levels[1:]) / 2, np.zeros((2, len(levels)))
        moments[:, 1:] = np.cumsum([middles, middles**2] * np.diff(ranks), axis=1)
        return cls(levels, ranks, moments)

    def rank(self, level: Floats | float) -> Floats:
        return np.asarray(np.interp(level, self.levels, self.ranks))


class Slices(NamedTuple):
    """A `share` of the women ranked from `low` to `high`, whose level is `scale` × untreated + `shift`."""

    untreated: Untreated
    responses: Floats  # the weights along Axis.RESPONSE
    share: Floats = along(Axis.ORAL, [1.0])
    low: Floats = along(Axis.ORAL, [0.0])
    high: Floats = along(Axis.ORAL, [1.0])
    scale: Floats = along(Axis.ORAL, [1.0])
    shift: Floats = along(Axis.ORAL, [0.0])

    def cut(self, axis: Axis, level: float) -> Self:
        """In two: those below a level, then the rest."""
        rank = self.untreated.rank((level - self.shift) / self.scale) * (level > FLOOR)
        cut = np.minimum(np.maximum(rank, self.low), self.high)
        return self._replace(low=np.where(BELOW[axis], self.low, cut), high=np.where(BELOW[axis], cut, self.high))

    def mean(self, value: Floats | float) -> Floats:
        """Over all women, of something that is constant within each slice."""
        return self._total(((self.high - self.low) * value)[..., None])[:, 0]

    def below(self, levels: Floats) -> Floats:
        """The share of women under each level, on a last axis."""
        scale, shift, low, high = (each[..., None] for each in (self.scale, self.shift, self.low, self.high))
        ranks = np.minimum(np.maximum(self.untreated.rank((levels - shift) / scale), low), high)
        return self._total(ranks - low)

    def moments(self) -> Floats:
        """The mean of the level and of its square, on a last axis."""
        ranks, width = self.untreated.ranks, self.high - self.low
        first, second = (
            np.interp(self.high, ranks, each) - np.interp(self.low, ranks, each) for each in self.untreated.moments
        )
        mean = self.scale * first + self.shift * width
        square = self.scale**2 * second + self.shift * (self.scale * first + mean)
        return self._total(np.stack([mean, square], axis=-1))

    def _total(self, amounts: Floats) -> Floats:
        """Slices that do not depend on the response to IV iron, or on oral iron, lack that axis."""
        weights = self.share * self.responses if amounts.shape[Axis.RESPONSE] > 1 else self.share
        weights = (weights + np.zeros(amounts.shape[1:-1])).reshape(-1)
        totals = weights @ amounts.reshape(len(amounts), len(weights), -1)
        return totals if len(totals) == 2 else totals.repeat(2, axis=0)
