"""The distribution of hemoglobin at each moment of a pregnancy.

Every rule of care cuts women at some level, and every effect scales or shifts their levels. So the women are always
a few slices of the untreated distribution, and its distribution function F gives all that is asked of them.

Arrays end in five axes: without oral iron and with it, Hemorrhage, response to IV iron, group of ages, and run.
"""

import math
from collections.abc import Sequence
from enum import Flag, IntEnum, auto
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import FLOOR, GAMMA_SHARE, SEVERE_LEVEL
from pregcore.models.maternal.settings import HEMORRHAGE_RR, IV_EFFECT, ORAL_EFFECT
from pregcore.models.maternal.tally import LEVEL_STEP
from pregcore.settings import Settings
from pregcore.units import Floats, Ints

_SCORES, _STEP = np.linspace(-14, 7, 526, retstep=True)  # in SDs from the mean; the lower tail is the long one
_RESPONSE = -3  # its axis

_WIDEST_SCORE = 4.0


def share_below(level: Floats | float, mean: Floats, sd: Floats) -> Floats:
    """F, for the mixture of a gamma and a mirrored Gumbel."""
    gamma = gammainc((mean / sd) ** 2, np.maximum(level, 0) * mean / sd**2)
    gumbel = -np.expm1(-np.exp(np.minimum((level - mean) / sd, 10) * np.pi / np.sqrt(6) - np.euler_gamma))
    return GAMMA_SHARE * gamma + (1 - GAMMA_SHARE) * gumbel


def responses(effect: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The rises in hemoglobin from a dose, and the share of women with each; both by response and run.

    They are normally distributed, but one on the far side of zero from `effect` counts as no rise. They are evenly
    spaced, in step with the tables' bins of hemoglobin, whose shares would otherwise be jagged.
    """
    size, sd = abs(effect), abs(effect) * spread
    varies = sd > 1e-6
    sd = np.where(varies, sd, 1)
    step = LEVEL_STEP / np.ceil(2 * LEVEL_STEP / sd)
    first = np.maximum(size - _WIDEST_SCORE * sd, 0) // step
    counts = np.where(varies, np.ceil((size + _WIDEST_SCORE * sd) / step + 0.5 - first), 1)
    places = np.arange(counts.max())[:, None]
    rises = np.where(varies, step * (first + places), size)
    weights = np.exp(-(((rises - size) / sd) ** 2) / 2) * step / (sd * math.sqrt(2 * math.pi)) * (places < counts)
    weights[0] = 1 - weights[1:].sum(axis=0)
    return np.sign(effect) * rises, weights


class Untreated:
    """F, and the integrals of the level and of its square, tabulated for each group and run."""

    def __init__(self, mean: Floats, sd: Floats) -> None:
        levels = mean[..., None] + sd[..., None] * _SCORES
        middles, running = (levels[..., :-1] + levels[..., 1:]) / 2, np.zeros((3, *levels.shape))
        running[0] = share_below(levels, mean[..., None], sd[..., None])
        running[0, ..., 0], running[0, ..., -1] = 0, 1
        running[1:, ..., 1:] = np.cumsum([middles, middles**2] * np.diff(running[0]), axis=-1)
        self.whole = running[:, None, None, None, ..., -1]
        self._running, self._slopes = running.reshape(3, -1), np.diff(running, append=running[..., -1:]).reshape(3, -1)
        self._lowest, self._spacing = levels[..., 0], sd * _STEP
        self._table = len(_SCORES) * np.arange(mean.size).reshape(mean.shape)

    def rank(self, levels: Floats, scale: Floats, shift: Floats) -> Floats:
        """The share whose `scale` × untreated level + `shift` is under each of `levels`."""
        index, beyond = self._place(levels, scale, shift)
        beyond *= self._slopes[0].take(index)
        beyond += self._running[0].take(index)
        return beyond

    def running(self, level: float, scale: Floats, shift: Floats) -> Floats:
        """On a first axis: the share under one `level`, and the integrals of their untreated level and its square."""
        index, beyond = self._place(level, scale, shift)
        return self._running.take(index, axis=1) + beyond * self._slopes.take(index, axis=1)

    def _place(self, levels: Floats | float, scale: Floats, shift: Floats) -> tuple[Ints, Floats]:
        """Where each level falls in the tables: the index below it, and the share of the way to the next."""
        place = levels / (scale * self._spacing) - (shift / scale + self._lowest) / self._spacing
        index = np.clip(place, 0, len(_SCORES) - 1, out=place).astype(int)
        place -= index
        index += self._table
        return index, place


class Level(NamedTuple):
    """What acts on a woman's untreated hemoglobin."""

    oral: bool = False
    doses: int = 0
    bled: bool = False


class Mark(Flag):
    """The cuts that a slice has fallen below."""

    NONE = 0
    ANTENATAL_DOSE = auto()
    SEVERE_AT_DELIVERY = auto()
    POSTPARTUM_DOSE = auto()
    LOW_UNTREATED = auto()


class Slice(NamedTuple):
    """A `share` of the women from `low` to `high`, both as `Untreated.running` gives them."""

    low: Floats
    high: Floats
    share: Floats = np.ones((1, 1, 1, 1, 1))
    level: Level = Level()
    marks: Mark = Mark.NONE


Women = Sequence[Slice]


class Hemoglobin:
    """Cuts slices of women, and adds them up. Its totals end in the axes of oral iron, group and run."""

    def __init__(self, untreated: Untreated, oral: Floats, left: Floats, rises: Floats, weights: Floats) -> None:
        """`oral` is oral iron's shift, `left` the share that a hemorrhage leaves, and `rises` a dose's responses."""
        self._untreated, self._oral, self._left, self._rises, self._weights = untreated, oral, left, rises, weights
        self._shape = (2, *np.broadcast_shapes(untreated.whole.shape[-2:], rises.shape[-2:]))
        self._ranks: dict[tuple[Level, bytes], Floats] = {}
        self.everyone = [Slice(0 * untreated.whole, untreated.whole)]

    def cut(self, women: Women, at: float, mark: Mark) -> list[Slice]:
        """Each slice in two, with the mark on those whose level is under `at`. Empty slices are left out."""
        parts = []
        for each in women:
            cut = self._untreated.running(at, *self._scale_and_shift(each.level)) * (at > FLOOR)
            cut = np.minimum(np.maximum(cut, each.low), each.high)
            parts += [each._replace(high=cut, marks=each.marks | mark), each._replace(low=cut)]
        return [each for each in parts if (each.high[0] > each.low[0]).any()]

    def shares(self, women: Women, *marks: Mark) -> Floats:
        """The share of women, with a first axis for each mark: those without it, and with it."""
        totals = np.zeros((*[2] * len(marks), *self._shape))
        for each in women:
            cell = tuple(int(mark in each.marks) for mark in marks)
            totals[cell] += self._total(each, each.high[:1] - each.low[:1])[0]
        return totals

    def below(self, women: Women, levels: Floats) -> Floats:
        """The share under each level, on a first axis."""
        totals = np.zeros((len(levels), *self._shape))
        for each in women:
            key, low, high = (each.level, levels.tobytes()), each.low[0], each.high[0]
            if key not in self._ranks:
                self._ranks[key] = self._untreated.rank(levels.reshape(-1, *[1] * 5), *self._scale_and_shift(key[0]))
            within = np.minimum(self._ranks[key], np.maximum(high, low))
            totals += self._total(each, np.subtract(np.maximum(within, low, out=within), low, out=within))
        return totals

    def moments(self, women: Women) -> Floats:
        """The mean of the level and of its square, on a first axis."""
        totals = np.zeros((2, *self._shape))
        for each in women:
            (scale, shift), (width, first, second) = self._scale_and_shift(each.level), each.high - each.low
            mean = scale * first + shift * width
            totals += self._total(each, np.array([mean, scale**2 * second + shift * (scale * first + mean)]))
        return totals

    def _scale_and_shift(self, level: Level) -> tuple[Floats, Floats]:
        shift = self._oral if level.oral else 0 * self._oral[:1]
        if level.doses:
            shift = shift + level.doses * self._rises
        scale = self._left if level.bled else self._left[:, :1]
        return scale, shift

    def _total(self, women: Slice, amounts: Floats) -> Floats:
        """Sum `amounts` over Hemorrhage and the responses to IV iron. Those that no dose bears on have one response."""
        weights = women.share * self._weights if amounts.shape[_RESPONSE] > 1 else women.share
        return np.einsum("xohrgn,ohrgn->xogn", amounts, weights)


class Stage(IntEnum):
    """How far a pregnancy has come: to week 8, to the decision on IV iron at 13, to its effect at 15, and beyond."""

    BEFORE_ORAL = 0
    ON_ORAL = 1
    AWAITING_IV = 2
    ON_IV = 3


class Moment(NamedTuple):
    """All that decides a woman's hemoglobin, apart from her rank and the care that reaches her."""

    stage: Stage  # now, or at the pregnancy's end
    delivered: bool = False
    caught_up: bool = False  # an effect that was still awaited at the end has begun
    late: bool = False  # a postpartum dose would be acting

    def reached_by(self, antenatal: bool, postpartum: bool) -> "Moment":
        """The simplest moment at which women whom all IV iron reaches are like those whom only this reaches now.

        For example, a woman out of reach of antenatal IV iron stays as everyone is before week 13.
        """
        moment = self._replace(late=self.late and postpartum)
        acting = self.stage == Stage.ON_IV or (self.stage == Stage.AWAITING_IV and self.caught_up)
        if self.stage <= Stage.ON_ORAL or (antenatal and acting):
            return moment
        return moment._replace(stage=Stage.ON_ORAL, caught_up=False)


class Care:
    """The slices of women whom IV iron reaches, at each Stage. `Moment.reached_by` lets them stand for the rest."""

    def __init__(self, settings: Settings, values: Batch, untreated: Untreated, hemorrhage: Floats) -> None:
        """`hemorrhage` is the risk at baseline, by group and run."""
        self._covered, moderate = values.ifa_coverage, values.moderate_hemorrhage_share
        oral = values.of(ORAL_EFFECT) * ([[0], [1]] - self._covered)  # the input mean includes today's IFA
        left = np.insert(values.hemorrhage_factor, 0, 1, axis=0)
        rises, weights = responses(values.of(IV_EFFECT)[0], values.iv_effect_spread[0])
        self.hemoglobin = Hemoglobin(
            untreated, oral[:, None, None, None], left[None, :, None, None], rises[:, None], weights[:, None]
        )
        cut, threshold = self.hemoglobin.cut, settings.iv_threshold

        on_oral = [each._replace(level=Level(oral=True)) for each in self.hemoglobin.everyone]
        tested = cut(on_oral, threshold, Mark.ANTENATAL_DOSE)
        self.pregnant = [self.hemoglobin.everyone, on_oral, tested, _dosed(tested, Mark.ANTENATAL_DOSE)]  # by Stage
        self.at_delivery = [cut(women, SEVERE_LEVEL, Mark.SEVERE_AT_DELIVERY) for women in self.pregnant]
        _, severe = self.hemoglobin.shares(self.at_delivery[Stage.ON_ORAL], Mark.SEVERE_AT_DELIVERY)
        self._severe = self.at_baseline(severe)

        self.hemorrhage = self.scaled_risk(hemorrhage, values.of(HEMORRHAGE_RR))
        bleeds = np.minimum(self.hemorrhage, 1)
        shares = np.stack([1 - bleeds, bleeds * moderate, bleeds * (1 - moderate)], axis=1)[:, None, :, None]
        self._bled = [[_bled(each, shares) for each in women] for women in self.at_delivery]
        self.screened = []  # for a postpartum dose, which is not given while an antenatal one is awaited
        for stage, women in zip(Stage, self._bled):
            waiting = Mark.ANTENATAL_DOSE if stage == Stage.AWAITING_IV else Mark.NONE
            others = cut([each for each in women if not each.marks & waiting], threshold, Mark.POSTPARTUM_DOSE)
            self.screened.append([each for each in women if each.marks & waiting] + others)

    def at_baseline(self, by_oral_iron: Floats) -> Floats:
        """The mean over women without oral iron and with it, at today's coverage."""
        return (1 - self._covered) * by_oral_iron[0] + self._covered * by_oral_iron[1]

    def scaled_risk(self, risk: Floats, relative_risk: Floats) -> Floats:
        """The risk without severe anemia at delivery and with it, such that baseline has `risk`. It may exceed 1."""
        usual = risk / (self._severe * relative_risk + 1 - self._severe)
        return np.array([usual, usual * relative_risk])

    def at(self, moment: Moment) -> Women:
        stage = moment.stage
        if not moment.delivered:
            return self.pregnant[stage]
        women = _dosed(self.screened[stage], Mark.POSTPARTUM_DOSE) if moment.late else self._bled[stage]
        if moment.caught_up and stage == Stage.BEFORE_ORAL:
            return [each._replace(level=each.level._replace(oral=True)) for each in women]
        return _dosed(women, Mark.ANTENATAL_DOSE) if moment.caught_up else women


def _dosed(women: Women, dose: Mark) -> list[Slice]:
    """The same slices once `dose` acts, in those who had it."""
    return [each._replace(level=each.level._replace(doses=each.level.doses + (dose in each.marks))) for each in women]


def _bled(women: Slice, shares: Floats) -> Slice:
    """The same slice after delivery, split by Hemorrhage. `shares` are without severe anemia and with it."""
    return women._replace(
        share=shares[int(Mark.SEVERE_AT_DELIVERY in women.marks)], level=women.level._replace(bled=True)
    )
