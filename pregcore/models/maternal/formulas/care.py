"""What care and hemorrhage do to hemoglobin, stage by stage."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import SEVERE_LEVEL
from pregcore.models.maternal.formulas.doses import responses
from pregcore.models.maternal.formulas.levels import Hemoglobin, Level, Mark, Slice, Untreated, Women
from pregcore.settings import Settings
from pregcore.units import Floats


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
        oral = values["oral_effect"] * ([[0], [1]] - self._covered)  # the input mean includes today's IFA
        left = np.insert(values.hemorrhage_factor, 0, 1, axis=0)
        rises, weights = responses(values["iv_effect"][0], values.iv_effect_spread[0])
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

        self.hemorrhage = self.scaled_risk(hemorrhage, values["hemorrhage_rr"])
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
