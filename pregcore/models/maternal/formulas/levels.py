"""The distribution of hemoglobin at each moment of a pregnancy, for the women of one age group.

Every rule of care cuts women at some level, and every effect scales or shifts their levels. So the women are always
a few slices of the untreated distribution, and its distribution function F gives all that is asked of them.
"""

from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammainc

from pregcore.models.maternal.definitions import FLOOR, GAMMA_SHARE
from pregcore.units import Floats

_SCORES = np.linspace(-14, 7, 526)  # in SDs from the mean; the lower tail is the long one
_GUMBEL = -np.expm1(-np.exp(_SCORES * np.pi / np.sqrt(6) - np.euler_gamma))


class Axis(IntEnum):
    """Of a slice's arrays. The first three are the care that reaches a woman, and results are given by them."""

    ORAL = 0
    ANTENATAL = 1
    POSTPARTUM = 2
    AT_WEEK_13 = 3
    AT_DELIVERY = 4
    BLEEDING = 5
    LAST_CUT = 6
    RESPONSE = 7


def along(axis: Axis, values: Floats | list[float] | list[bool]) -> Floats:
    return np.reshape(values, [-1 if each == axis else 1 for each in Axis])


BELOW = tuple(along(axis, [True, False]) for axis in Axis)  # by Axis: the first part of a cut
REACHED = tuple(~below for below in BELOW)  # by Axis of care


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
        return np.interp(level, self.levels, self.ranks)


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
        rank = self.untreated.rank((level - self.shift) / self.scale) if level > FLOOR else 0.0
        cut = np.minimum(np.maximum(rank, self.low), self.high)
        return self._replace(low=np.where(BELOW[axis], self.low, cut), high=np.where(BELOW[axis], cut, self.high))

    def mean(self, value: Floats | float) -> Floats:
        """Over all women, of something that is constant within each slice."""
        return self._total((self.share * (self.high - self.low) * value)[None])[..., 0]

    def below(self, levels: Floats) -> Floats:
        """The share of women under each level, on a last axis."""
        ranks = self.untreated.rank((levels.reshape(-1, *[1] * len(Axis)) - self.shift) / self.scale)
        inside = np.minimum(np.maximum(ranks, self.low), self.high) - self.low
        return self._total(self.share * inside)

    def moments(self) -> Floats:
        """The mean of the level and of its square, on a last axis."""
        ranks, width = self.untreated.ranks, self.high - self.low
        first, second = (
            np.interp(self.high, ranks, each) - np.interp(self.low, ranks, each) for each in self.untreated.moments
        )
        mean = self.scale * first + self.shift * width
        square = self.scale**2 * second + self.shift * (self.scale * first + mean)
        return self._total(self.share * np.array([mean, square]))

    def _total(self, amounts: Floats) -> Floats:
        """By care, with the first axis last. Slices that do not depend on the response to IV iron lack that axis."""
        amounts = amounts @ self.responses if amounts.shape[-1] > 1 else amounts
        totals = amounts.reshape(*amounts.shape[:4], -1).sum(axis=-1)
        return np.broadcast_to(totals.transpose(1, 2, 3, 0), (2, 2, 2, len(totals)))
