"""The distribution of hemoglobin at each moment of a pregnancy: h = k·h0 + oral + doses × V.

Every rule of care splits women at some level of h, and every effect scales or shifts h0. So the women are always a few
*slices*: ranges of h0, each with its own k and shift. The distribution function of h0, F, then gives every share and
mean, with no sampling.

A slice's arrays end in [oral iron, Hemorrhage, response to IV iron, group, run], or broadcast to that. A *group* is
all the age groups that have the same inputs.
"""

import math
from collections.abc import Sequence
from enum import Flag, IntEnum, auto
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import FLOOR, GAMMA_SHARE, SEVERE_LEVEL
from pregcore.models.maternal.settings import HEMORRHAGE_RR, IV_EFFECT, ORAL_EFFECT, MaternalSettings
from pregcore.models.maternal.tally import LEVEL_STEP
from pregcore.units import Floats, Ints, ratio

_SCORES, _STEP = np.linspace(-14, 7, 526, retstep=True)  # in SDs from the mean; the lower tail is the long one
_RESPONSE_AXIS = -3
_WIDEST_SCORE = 4.0  # responses to IV iron are taken to this many SDs from their mean
_CENTRES = np.linspace(-6, 6, 1201)  # of a normal with an SD of 1
_MEANS_ABOVE_ZERO = _CENTRES * ndtr(_CENTRES) + np.exp(-(_CENTRES**2) / 2) / math.sqrt(2 * math.pi)  # of max(0, it)

TRIALS_SD = "trials_sd"  # its key in a batch of a dose's effects


def share_below(level: Floats | float, mean: Floats, sd: Floats) -> Floats:
    """F: the share of women under `level`, in a mixture of a gamma and a mirrored Gumbel with this mean and SD."""
    gamma = gammainc((mean / sd) ** 2, np.maximum(level, 0) * mean / sd**2)
    gumbel = -np.expm1(-np.exp(np.minimum((level - mean) / sd, 10) * np.pi / np.sqrt(6) - np.euler_gamma))
    return GAMMA_SHARE * gamma + (1 - GAMMA_SHARE) * gumbel


def responses(effect: Floats, spread: Floats, trials_sd: Floats) -> tuple[Floats, Floats]:
    """V = max(0, Normal(centre, SD)), as a few rises and the share of women with each: [response, run].

    The centre is `effect`, and the SD effect × `spread`. With a `trials_sd`, that is the SD, and the centre is such
    that mean(V) = effect. A negative `effect` mirrors this. The rises are evenly spaced and in step with the tables'
    bins of hemoglobin, whose shares would otherwise be jagged.
    """
    size = abs(effect)
    sd = size * spread + trials_sd
    varies = sd > 1e-6
    sd, keeps_mean = np.where(varies, sd, 1), varies & (trials_sd > 0)
    centre = size - keeps_mean * sd * np.interp(size / sd, _MEANS_ABOVE_ZERO, _MEANS_ABOVE_ZERO - _CENTRES)
    step = LEVEL_STEP / np.ceil(2 * LEVEL_STEP / sd)
    first = np.maximum(centre - _WIDEST_SCORE * sd, 0) // step
    counts = np.where(varies, np.ceil((centre.clip(0) + _WIDEST_SCORE * sd) / step + 0.5 - first), 1)
    places = np.arange(counts.max())[:, None]
    rises = np.where(varies, step * (first + places), size)
    weights = np.exp(-(((rises - centre) / sd) ** 2) / 2) * step / (sd * math.sqrt(2 * math.pi)) * (places < counts)
    # The grid misses a little of the mean at the cut. Moving those women up one step from the lowest rise restores it.
    weights[1:2] += keeps_mean * (size - rises[0] - (weights * (rises - rises[0])).sum(axis=0)) / step
    weights[0] = 1 - weights[1:].sum(axis=0)
    return np.sign(effect) * rises, weights


def risk_under_cap(risk: Floats, share: Floats, relative_risk: Floats) -> Floats:
    """The k for which share × min(k × RR, 1) + (1 − share) × min(k, 1) = min(risk, 1).

    That mean is the least of three lines in k, with neither chance capped or with one. So k is their largest solution.
    """
    risk = np.minimum(risk, 1)
    one_capped = ratio(risk - share, 1 - share, empty=0), ratio(risk - (1 - share), share * relative_risk, empty=0)
    return np.maximum(uncapped_risk(risk, share, relative_risk), np.maximum(*one_capped))


def uncapped_risk(risk: Floats, share: Floats, relative_risk: Floats) -> Floats:
    """risk / mean(RR), where a `share` of women have the relative risk."""
    return risk / (share * relative_risk + 1 - share)


class UntreatedHemoglobin:
    """F(x), ∫h0 dF and ∫h0² dF up to x, tabulated on a grid of x for each group and run."""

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
        """F((level − shift) / scale) for each of `levels`: the share with scale × h0 + shift under it."""
        index, beyond = self._place(levels, scale, shift)
        beyond *= self._slopes[0].take(index)
        beyond += self._running[0].take(index)
        return beyond

    def running(self, level: float, scale: Floats, shift: Floats) -> Floats:
        """F(x), ∫h0 dF and ∫h0² dF on a first axis, at x = (level − shift) / scale."""
        index, beyond = self._place(level, scale, shift)
        return self._running.take(index, axis=1) + beyond * self._slopes.take(index, axis=1)

    def _place(self, levels: Floats | float, scale: Floats, shift: Floats) -> tuple[Ints, Floats]:
        """Where each level falls in the tables: the index below it, and the share of the way to the next."""
        place = levels / (scale * self._spacing) - (shift / scale + self._lowest) / self._spacing
        index = np.clip(place, 0, len(_SCORES) - 1, out=place).astype(int)
        place -= index
        index += self._table
        return index, place


class Effects(NamedTuple):
    """What has changed a slice's hemoglobin: oral iron, doses of IV iron, and hemorrhage."""

    oral: bool = False
    doses: int = 0
    bled: bool = False


class Mark(Flag):
    """The thresholds that a slice was below when they were applied."""

    NONE = 0
    ANTENATAL_DOSE = auto()
    SEVERE_AT_DELIVERY = auto()
    POSTPARTUM_DOSE = auto()
    LOW_UNTREATED = auto()


class Slice(NamedTuple):
    """A `share` of the women whose h0 is from `low` to `high`, both as `UntreatedHemoglobin.running` gives them."""

    low: Floats
    high: Floats
    share: Floats = np.ones((1, 1, 1, 1, 1))
    effects: Effects = Effects()
    marks: Mark = Mark.NONE

    def with_effects(self, **changes: Any) -> "Slice":
        return self._replace(effects=self.effects._replace(**changes))


Slices = Sequence[Slice]


class HemoglobinSlicer:
    """Cuts slices of women, and adds them up. Its totals end in [oral iron, group, run]."""

    def __init__(
        self, untreated: UntreatedHemoglobin, oral: Floats, left: Floats, rises: Floats, weights: Floats
    ) -> None:
        """`oral` is oral iron's shift, and `left` the hemorrhage factor k. `rises` and `weights` are `responses`."""
        self._untreated, self._oral, self._left, self._rises, self._weights = untreated, oral, left, rises, weights
        self._shape = (2, *np.broadcast_shapes(untreated.whole.shape[-2:], rises.shape[-2:]))
        self._ranks: dict[tuple[Effects, bytes], Floats] = {}
        self.everyone = [Slice(0 * untreated.whole, untreated.whole)]

    def cut(self, women: Slices, at: float, mark: Mark) -> list[Slice]:
        """Cut each slice in two at h = `at`, and mark the lower part. Empty slices are left out."""
        parts = []
        for each in women:
            cut = self._untreated.running(at, *self._scale_and_shift(each.effects)) * (at > FLOOR)
            cut = np.minimum(np.maximum(cut, each.low), each.high)
            parts += [each._replace(high=cut, marks=each.marks | mark), each._replace(low=cut)]
        return [each for each in parts if (each.high[0] > each.low[0]).any()]

    def shares(self, women: Slices, *marks: Mark) -> Floats:
        """The share of women: [has the first mark, has the second, ..., oral iron, group, run]."""
        totals = np.zeros((*[2] * len(marks), *self._shape))
        for each in women:
            cell = tuple(int(mark in each.marks) for mark in marks)
            totals[cell] += self._total(each, each.high[:1] - each.low[:1])[0]
        return totals

    def below(self, women: Slices, levels: Floats) -> Floats:
        """The share of women with h under each of `levels`: [level, oral iron, group, run]."""
        totals = np.zeros((len(levels), *self._shape))
        for each in women:
            key, low, high = (each.effects, levels.tobytes()), each.low[0], each.high[0]
            if key not in self._ranks:
                self._ranks[key] = self._untreated.rank(levels.reshape(-1, *[1] * 5), *self._scale_and_shift(key[0]))
            within = np.minimum(self._ranks[key], np.maximum(high, low))
            totals += self._total(each, np.subtract(np.maximum(within, low, out=within), low, out=within))
        return totals

    def moments(self, women: Slices) -> Floats:
        """mean(h) and mean(h²): [2, oral iron, group, run]."""
        totals = np.zeros((2, *self._shape))
        for each in women:
            (scale, shift), (width, first, second) = self._scale_and_shift(each.effects), each.high - each.low
            mean = scale * first + shift * width
            totals += self._total(each, np.array([mean, scale**2 * second + shift * (scale * first + mean)]))
        return totals

    def _scale_and_shift(self, effects: Effects) -> tuple[Floats, Floats]:
        """k and the shift, such that h = k·h0 + shift."""
        shift = self._oral if effects.oral else 0 * self._oral[:1]
        if effects.doses:
            shift = shift + effects.doses * self._rises
        scale = self._left if effects.bled else self._left[:, :1]
        return scale, shift

    def _total(self, women: Slice, amounts: Floats) -> Floats:
        """The weighted sum of `amounts` over Hemorrhage, and over the responses to IV iron if it varies by them."""
        weights = women.share * self._weights if amounts.shape[_RESPONSE_AXIS] > 1 else women.share
        return np.einsum("xohrgn,ohrgn->xogn", amounts, weights)


class Phase(IntEnum):
    """How far a pregnancy has come."""

    BEFORE_ORAL = 0  # to week 8
    ON_ORAL = 1  # to week 13
    AWAITING_IV = 2  # to week 15: the antenatal dose is given, but does not act yet
    ON_IV = 3


class Moment(NamedTuple):
    """A point in or after a pregnancy. It says which effects on hemoglobin have begun."""

    phase: Phase  # once delivered, the one in which the pregnancy ended
    delivered: bool = False
    onset_after_end: bool = False  # iron that was given before the end has begun to act since
    postpartum_acting: bool = False  # a postpartum dose would be acting

    def equivalent(self, antenatal: bool, postpartum: bool) -> "Moment":
        """The moment whose slices describe a woman at this one, given which doses she is offered.

        Slices are worked out only for women who are offered both doses. Anyone else has the hemoglobin that they had
        before the dose acted. So without the antenatal dose she stays ON_ORAL, and without the postpartum one
        `postpartum_acting` stays False.
        """
        moment = self._replace(postpartum_acting=self.postpartum_acting and postpartum)
        acting = self.phase == Phase.ON_IV or (self.phase == Phase.AWAITING_IV and self.onset_after_end)
        if self.phase <= Phase.ON_ORAL or (antenatal and acting):
            return moment
        return moment._replace(phase=Phase.ON_ORAL, onset_after_end=False)


class SlicesByPhase:
    """The slices of women who are offered both doses of IV iron, in each Phase and after a delivery in each."""

    def __init__(
        self, settings: MaternalSettings, values: Batch, untreated: UntreatedHemoglobin, hemorrhage: Floats
    ) -> None:
        """`hemorrhage` is the probability at baseline: [group, run]."""
        threshold = settings.iv_threshold
        self.usual_risk = risk_under_cap if settings.calibrate_cap else uncapped_risk  # of a woman whose RR is 1
        self._covered, moderate = values.ifa_coverage, values.moderate_hemorrhage_share
        oral = values.of(ORAL_EFFECT) * ([[0], [1]] - self._covered)  # the input mean includes today's IFA
        left = np.insert(values.hemorrhage_factor, 0, 1, axis=0)
        rises, weights = responses(values.of(IV_EFFECT)[0], values.iv_effect_spread[0], values[TRIALS_SD][0])
        self.hemoglobin = HemoglobinSlicer(
            untreated, oral[:, None, None, None], left[None, :, None, None], rises[:, None], weights[:, None]
        )
        cut = self.hemoglobin.cut

        on_oral = [each.with_effects(oral=True) for each in self.hemoglobin.everyone]
        tested = cut(on_oral, threshold, Mark.ANTENATAL_DOSE)
        self.pregnant = [self.hemoglobin.everyone, on_oral, tested, _dosed(tested, Mark.ANTENATAL_DOSE)]  # by Phase
        self.at_delivery = [cut(women, SEVERE_LEVEL, Mark.SEVERE_AT_DELIVERY) for women in self.pregnant]
        _, severe = self.hemoglobin.shares(self.at_delivery[Phase.ON_ORAL], Mark.SEVERE_AT_DELIVERY)
        self._severe = self.at_baseline(severe)

        self.hemorrhage = self.scaled_risk(hemorrhage, values.of(HEMORRHAGE_RR))
        bleeds = np.minimum(self.hemorrhage, 1)
        shares = np.stack([1 - bleeds, bleeds * moderate, bleeds * (1 - moderate)], axis=1)[:, None, :, None]
        self._bled = [[_bled(each, shares) for each in women] for women in self.at_delivery]
        self.screened = []  # tested for a postpartum dose, which is not given until an antenatal one acts
        for phase, women in zip(Phase, self._bled):
            waiting = Mark.ANTENATAL_DOSE if phase == Phase.AWAITING_IV else Mark.NONE
            others = cut([each for each in women if not each.marks & waiting], threshold, Mark.POSTPARTUM_DOSE)
            self.screened.append([each for each in women if each.marks & waiting] + others)

    def at_baseline(self, by_oral_iron: Floats) -> Floats:
        """(1 − c0) × those without oral iron + c0 × those with it, where c0 is today's coverage."""
        return (1 - self._covered) * by_oral_iron[0] + self._covered * by_oral_iron[1]

    def scaled_risk(self, risk: Floats, relative_risk: Floats) -> Floats:
        """Each woman's chance before its cap, where baseline's is `risk`: [severe anemia at delivery, group, run]."""
        usual = self.usual_risk(risk, self._severe, relative_risk)
        return np.array([usual, usual * relative_risk])

    def at(self, moment: Moment) -> Slices:
        """The slices at one moment, with the effects that have begun by then."""
        phase = moment.phase
        if not moment.delivered:
            return self.pregnant[phase]
        women = _dosed(self.screened[phase], Mark.POSTPARTUM_DOSE) if moment.postpartum_acting else self._bled[phase]
        if moment.onset_after_end and phase == Phase.BEFORE_ORAL:
            return [each.with_effects(oral=True) for each in women]
        return _dosed(women, Mark.ANTENATAL_DOSE) if moment.onset_after_end else women


def _dosed(women: Slices, dose: Mark) -> list[Slice]:
    """The same slices once `dose` acts, in those who had it."""
    return [each.with_effects(doses=each.effects.doses + (dose in each.marks)) for each in women]


def _bled(women: Slice, shares: Floats) -> Slice:
    """The same slice after delivery, split by Hemorrhage. `shares` has a first axis of severe anemia."""
    return women.with_effects(bled=True)._replace(share=shares[int(Mark.SEVERE_AT_DELIVERY in women.marks)])
