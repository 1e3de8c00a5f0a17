"""What care and hemorrhage do to the hemoglobin of one age group, stage by stage."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import SEVERE_LEVEL
from pregcore.models.maternal.formulas.levels import BELOW, Axis, Slices, Untreated, along
from pregcore.models.maternal.tally import LEVEL_STEP
from pregcore.settings import Settings
from pregcore.units import Flags, Floats

_WIDEST_SCORE = 4.0


class Stage(IntEnum):
    """How far a pregnancy has come."""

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
        """The simplest moment at which women whom all IV iron reaches are like those whom only this reaches."""
        moment = self._replace(late=self.late and postpartum)
        acting = self.stage == Stage.ON_IV or (self.stage == Stage.AWAITING_IV and self.caught_up)
        if self.stage <= Stage.ON_ORAL or (antenatal and acting):
            return moment
        return moment._replace(stage=Stage.ON_ORAL, caught_up=False)


class Care:
    """The slices of pregnant women whom IV iron reaches. Those it does not reach are as at a Moment before it acts."""

    def __init__(self, settings: Settings, values: Values, mean: float, sd: float, hemorrhage: float) -> None:
        covered, moderate = values["ifa_coverage"].item(), values["moderate_hemorrhage_share"].item()
        spread = 0 if settings.flat_iv_effect else values["iv_effect_spread"].item()
        responses, weights = _responses(values["iv_effect"].item(), spread)
        mean, sd = mean * values["pregnancy_hemoglobin_factor"].item(), sd * values["pregnancy_sd_factor"].item()
        self.untreated = Slices(Untreated.of(mean, sd), weights)
        self._threshold, self._today = settings.iv_threshold, np.array([1 - covered, covered])
        self._oral = values["oral_effect"] * (along(Axis.ORAL, [0, 1]) - covered)  # the input mean includes today's IFA
        self._response = along(Axis.RESPONSE, responses)

        self.pregnant = [self._pregnant(stage) for stage in Stage]
        self.at_delivery = [women.cut(Axis.AT_DELIVERY, SEVERE_LEVEL) for women in self.pregnant]
        self._severe = self.at_baseline(self.at_delivery[Stage.ON_ORAL].mean(BELOW[Axis.AT_DELIVERY]))
        self.hemorrhage = self.scaled_risk(hemorrhage, values["hemorrhage_rr"].item())
        by_severity = np.minimum(self.hemorrhage, 1) * along(Axis.BLEEDING, [-1, moderate, 1 - moderate])
        shares = along(Axis.BLEEDING, [1, 0, 0]) + by_severity
        left = along(Axis.BLEEDING, [1, *values["hemorrhage_factor"]])
        self._bled = [women._replace(share=shares, scale=left) for women in self.at_delivery]
        self.screened = [women.cut(Axis.LAST_CUT, self._threshold) for women in self._bled]  # for a postpartum dose

    def at_baseline(self, by_oral_iron: Floats) -> Floats:
        return self._today @ by_oral_iron

    def antenatal_dose(self, stage: Stage) -> Flags:
        """Whether each slice has had one."""
        return BELOW[Axis.AT_WEEK_13] if stage >= Stage.AWAITING_IV else np.array(False)

    def postpartum_dose(self, stage: Stage) -> Flags:
        """Whether each slice of `screened` gets one. None is given while an antenatal dose is awaited."""
        dose = BELOW[Axis.LAST_CUT]
        return dose & ~self.antenatal_dose(stage) if stage == Stage.AWAITING_IV else dose

    def scaled_risk(self, risk: float, relative_risk: float) -> Floats:
        """For the severely anemic at delivery and for the rest, so that baseline has `risk`. It may exceed 1."""
        return along(Axis.AT_DELIVERY, [relative_risk, 1]) * risk / (self._severe * relative_risk + 1 - self._severe)

    def at(self, moment: Moment) -> Slices:
        if not moment.delivered:
            return self.pregnant[moment.stage]
        stage = moment.stage
        women = self.screened[stage] if moment.late else self._bled[stage]
        shift = women.shift + self.postpartum_dose(stage) * self._response if moment.late else women.shift
        if moment.caught_up:
            shift = shift + (self._oral if stage == Stage.BEFORE_ORAL else self.antenatal_dose(stage) * self._response)
        return women._replace(shift=shift)

    def _pregnant(self, stage: Stage) -> Slices:
        women = self.untreated._replace(shift=self._oral) if stage >= Stage.ON_ORAL else self.untreated
        if stage >= Stage.AWAITING_IV:
            women = women.cut(Axis.AT_WEEK_13, self._threshold)
        if stage == Stage.ON_IV:
            women = women._replace(shift=self._oral + self.antenatal_dose(stage) * self._response)
        return women


def _responses(effect: float, spread: float) -> tuple[Floats, Floats]:
    """Rises from a dose of IV iron, and their weights in a normal distribution whose negative part is no rise.

    They are evenly spaced, in step with the tables' bins of hemoglobin, whose shares would otherwise be jagged.
    """
    sd = effect * spread
    if not sd:
        return np.array([effect]), np.ones(1)
    step = LEVEL_STEP / math.ceil(2.5 * LEVEL_STEP / sd)
    lowest, highest = max(effect - _WIDEST_SCORE * sd, 0), effect + _WIDEST_SCORE * sd
    rises = step * np.arange(lowest // step, highest / step + 0.5)
    weights = np.exp(-(((rises - effect) / sd) ** 2) / 2) * step / (sd * math.sqrt(2 * math.pi))
    weights[0] = 1 - weights[1:].sum()
    return rises, weights
