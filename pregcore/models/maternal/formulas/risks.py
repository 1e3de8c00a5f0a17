"""The risks of delivery: each base probability from the inputs, and what care makes of it.

Arrays end in [age group, run], or in [group, run] where age groups with the same inputs are worked out once. *Care*
is three axes of no or yes: whether a woman has oral iron, is offered antenatal IV iron, and is offered postpartum.
"""

from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Batch, Values
from pregcore.messages import NamedInput
from pregcore.models.maternal.definitions import DEPRESSION_LEVEL, FLOOR, PREGNANT_BOUNDS, TMREL, UNDER_15_BOUNDS
from pregcore.models.maternal.formulas.hemoglobin import (
    Mark,
    Moment,
    Phase,
    SlicesByPhase,
    UntreatedHemoglobin,
    share_below,
)
from pregcore.models.maternal.settings import DISORDERS_RR, MaternalSettings
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP
from pregcore.units import AGE_GROUPS, AGE_STARTS, FERTILE, Floats, age_label, ratio

BIN_EDGES = LEVEL_STEP * np.arange(1.0, LEVEL_BINS)  # every bound of anemia is one of them
_BOUNDS = np.unique([*PREGNANT_BOUNDS, *UNDER_15_BOUNDS, DEPRESSION_LEVEL])

# The relative risk of disorders is integrated over bands 2 g/L wide, each taken at its middle.
_RISK_EDGES = np.arange(FLOOR, TMREL + 1, 2)
_RISK_LEVELS = np.concatenate([[FLOOR], _RISK_EDGES[:-1] + 1, [TMREL]])


def at_every_age(fertile: Floats) -> Floats:
    """Deliveries just outside ages 10–54 take the nearest group's value."""
    return fertile.take(np.arange(AGE_GROUPS) - 1, axis=0, mode="clip")


def death_risk(values: Values) -> Floats:
    """M_d / E: maternal deaths per pregnancy, before any multiplier."""
    pregnancies = values.asfr + values.asfr * values.sbr + values.ectopic + values.abortion_miscarriage
    return at_every_age(ratio(values.maternal_deaths, pregnancies, empty=0))


def low_bmi_chances(values: Values, low_hemoglobin: Floats) -> Floats:
    """q0 and q1 on a first axis: the chance of low BMI if hemoglobin is not low, and is. q1 = min(ρ·q0, 1)."""
    overall, relative = values.low_bmi, values.low_bmi_rr
    if_low = np.minimum(overall / (low_hemoglobin + (1 - low_hemoglobin) / relative), 1)
    return np.array([ratio(overall - if_low * low_hemoglobin, 1 - low_hemoglobin, empty=0), if_low])


def other_cause_mortality(values: Values) -> Floats:
    """ACMR − M_d: all women's deaths, less those from maternal disorders."""
    mortality = values.female_mortality.copy()
    mortality[FERTILE] -= values.maternal_deaths
    if mortality.min() < 0:
        worst = mortality.reshape(AGE_GROUPS, -1).min(axis=1).argmin()
        ages = age_label(AGE_STARTS[worst])
        raise InputError(
            NamedInput("maternal_deaths"), " exceeds ", NamedInput("female_mortality"), f" at ages {ages}."
        )
    return mortality


class PeriodRisks(NamedTuple):
    """The risks that can change with the calendar. Each is [run, period, age group], or broadcasts to that."""

    other_deaths: Floats  # per woman a year
    maternal_death: Floats  # per pregnancy
    stillborn: Floats  # per full term


def peak_and_shares(by_period: Floats) -> tuple[Floats, Floats]:
    """A risk's highest value, as [age group, run]; and each period's share of it, as [run, 1, period, age group]."""
    peak = by_period.max(axis=1, keepdims=True)
    return peak[:, 0].T, ratio(by_period, peak, empty=1)[:, None]


def formulas_error(settings: MaternalSettings, values: Values) -> float:
    """How far the formulas may be from the true expectation, as a share.

    0.3% is for their grids. The rest is for keeping alive the women whom maternal deaths would remove, who are the
    most anemic: 2 × the deaths per woman over the run × the relative risk at 55 g/L.
    """
    deaths = np.average(values.maternal_deaths, weights=values.female_population[FERTILE])
    over_run = deaths * max(settings.years, 3) * max(settings.asfr_multiplier, settings.loss_multiplier, 1)
    at_55_against_120 = max(values.of(DISORDERS_RR).item(), 1) ** 6.5
    return float(0.003 + 2 * over_run * at_55_against_120)


class HemoglobinGroups:
    """The untreated hemoglobin of each group. `of_age` gives each age group's group."""

    def __init__(self, values: Batch) -> None:
        hemorrhage = at_every_age(values.hemorrhage_per_pregnancy)
        inputs = np.stack([values.hemoglobin_mean, values.hemoglobin_sd, hemorrhage], axis=1)
        keys = [each.tobytes() for each in inputs]
        first, self.of_age = np.unique([keys.index(key) for key in keys], return_inverse=True)
        mean, sd, self.hemorrhage = inputs[first].swapaxes(0, 1)
        self.bins_when_not_pregnant = _shares_between(share_below(BIN_EDGES[:, None, None], mean, sd))
        self.untreated = UntreatedHemoglobin(mean * values.pregnancy_hemoglobin_factor, sd * values.pregnancy_sd_factor)


class TreatedWomen:
    """Hemoglobin and risks under each combination of care, with one effect of IV iron for each run."""

    def __init__(
        self, settings: MaternalSettings, values: Batch, groups: HemoglobinGroups, death: Floats, in_detail: bool
    ) -> None:
        """`death` is M_d / E. Without `in_detail`, hemoglobin is binned only at the bounds of anemia."""
        self.in_detail, self.edges = in_detail, BIN_EDGES if in_detail else _BOUNDS
        self.care = SlicesByPhase(settings, values, groups.untreated, groups.hemorrhage)
        self.of_age = groups.of_age
        self._distributions: dict[Moment, Floats] = {}
        self.death, self.disorder, self.lost_to_cap = self._death_and_disorder(values, death, settings.calibrate_cap)
        _, eligible = self.care.hemoglobin.shares(self.care.pregnant[Phase.AWAITING_IV], Mark.ANTENATAL_DOSE)
        self.eligible = self.by_age(eligible)  # at week 13: [oral iron, age group, run]

    def by_age(self, by_group: Floats) -> Floats:
        """From [..., group, run] to [..., age group, run]."""
        return by_group.take(self.of_age, axis=-2)

    def levels(self, moment: Moment) -> Floats:
        """[bin + 2, *care, group, run]: the share in each bin between `edges`, and then mean(h) and mean(h²)."""
        by_iv = [
            [self._distribution(moment.equivalent(antenatal, postpartum)) for postpartum in (False, True)]
            for antenatal in (False, True)
        ]
        return np.array(by_iv).transpose(2, 3, 0, 1, 4, 5)

    def _distribution(self, moment: Moment) -> Floats:
        if moment not in self._distributions:
            women, hemoglobin = self.care.at(moment), self.care.hemoglobin
            below = hemoglobin.below(women, self.edges)
            below[self.edges <= FLOOR] = 0
            self._distributions[moment] = np.concatenate([_shares_between(below), hemoglobin.moments(women)])
        return self._distributions[moment]

    def _death_and_disorder(self, values: Batch, death: Floats, calibrate_cap: bool) -> Floats:
        """The chance of death, that of a disorder, and what their cap at 1 loses: [3, Phase, *care, age group, run].

        chance = min(k × RR, 1), where RR = r^(max(0, 120 − h) / 10). k = base / mean(RR) at baseline, or with
        `calibrate_cap` the k for which baseline's mean chance is the base.
        """
        effects = (Phase.BEFORE_ORAL, Phase.ON_ORAL, Phase.ON_IV)
        below = [self.care.hemoglobin.below(self.care.pregnant[phase], _RISK_EDGES) for phase in effects]
        women = _shares_between(np.stack(below, axis=1))  # [level, effect, oral iron, group, run]
        relative = values.of(DISORDERS_RR) ** ((TMREL - _RISK_LEVELS[:, None]) / 10)
        mean = self.care.at_baseline(np.einsum("logn,ln->ogn", women[:, 1], relative))
        bases = np.array([death, at_every_age(values.disorders_per_pregnancy)])
        risks = bases / self.by_age(mean)
        if calibrate_cap:
            risks = self._under_cap(bases, self.care.at_baseline(women[:, 1].swapaxes(0, 1)), relative)
        chances = risks[:, None] * relative[:, None]
        capped = np.minimum(chances, 1)
        by_level = np.concatenate([capped, (chances - capped).sum(axis=0, keepdims=True)])
        by_effect = np.einsum("leogn,rlgn->reogn", self.by_age(women), by_level)
        acting = [[0, 0], [1, 1], [1, 1], [1, 2]]  # which of `effects`: [Phase, offered antenatal IV iron]
        return by_effect[:, acting].swapaxes(2, 3)[:, :, :, :, None]

    def _under_cap(self, bases: Floats, shares: Floats, relative: Floats) -> Floats:
        """For each base, the k for which Σ shares × min(k × RR, 1) = min(base, 1). `shares` are [level, group, run].

        With the j riskiest levels capped, the sum is a line in k. It is the least of those lines, so k is their largest
        solution: (base − the share capped) / Σ shares × RR of the rest.
        """
        weighted = shares * relative[:, None]
        if (is_reversed := relative[0] < 1).any():  # as if anemia protected
            shares, weighted = (np.where(is_reversed, each[::-1], each) for each in (shares, weighted))
        capped, per_rest = shares.cumsum(axis=0) - shares, ratio(1, weighted[::-1].cumsum(axis=0)[::-1], empty=0)
        return ((np.minimum(bases, 1)[:, None] - self.by_age(capped)) * self.by_age(per_rest)).max(axis=1)


def _shares_between(below: Floats) -> Floats:
    """From the shares below n edges to the shares in the n + 1 bins that they make, on the first axis."""
    shares = np.empty((len(below) + 1, *below.shape[1:]))
    shares[:-1], shares[-1] = below, 1
    shares[1:] -= below
    return shares
