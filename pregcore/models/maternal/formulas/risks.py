"""The risks of delivery: each base probability from the inputs, and what care makes of it.

Arrays end in [age group, run], or in [group, run] where age groups with the same inputs are worked out once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Batch, Values, size_of
from pregcore.messages import NamedInput
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    DEPRESSION_LEVEL,
    FLOOR,
    PREGNANT_BOUNDS,
    SEVERE_LEVEL,
    TMREL,
    UNDER_15_BOUNDS,
)
from pregcore.models.maternal.formulas.hemoglobin import (
    ALL_ACTING,
    MOMENTS,
    WHILE_PREGNANT,
    Care,
    Moment,
    Phase,
    UntreatedHemoglobin,
    responses,
    share_below,
)
from pregcore.models.maternal.settings import DISORDERS_RR, HEMORRHAGE_RR, IV_EFFECT, ORAL_EFFECT, MaternalSettings
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP
from pregcore.models.run_axis import dot
from pregcore.results.tables import difference
from pregcore.units import AGE_GROUPS, AGE_STARTS, FERTILE, Flags, Floats, age_label, ratio

TRIALS_SD = "trials_sd"  # its key in a batch of a dose's effects

NOT_PREGNANT_EDGES = np.unique([*ADULT_BOUNDS, *UNDER_15_BOUNDS])
_BOUNDS = np.unique([*PREGNANT_BOUNDS, *UNDER_15_BOUNDS, DEPRESSION_LEVEL])
_BIN_EDGES = LEVEL_STEP * np.arange(1.0, LEVEL_BINS)  # every bound of anemia is one of them

# The relative risk of disorders is integrated over bands 2 g/L wide, each taken at its middle.
RISK_EDGES = np.arange(FLOOR, TMREL + 1, 2)
_RISK_LEVELS = np.concatenate([[FLOOR], RISK_EDGES[:-1] + 1, [TMREL]])
_BEFORE = np.tri(len(_RISK_LEVELS), k=-1)  # adds up the levels before each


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
    """The risks that can change with the calendar. Each is [period, age group, run], or broadcasts to that."""

    other_deaths: Floats  # per woman a year
    maternal_death: Floats  # per pregnancy
    stillborn: Floats  # per full term


def peak_and_shares(by_period: Floats) -> tuple[Floats, Floats]:
    """A risk's highest value, as [age group, run]; and each period's share of it."""
    peak = by_period.max(axis=0)
    return peak, ratio(by_period, peak, empty=1)


def formulas_error(settings: MaternalSettings, values: Values) -> float:
    """How far the formulas may be from the true expectation, as a share.

    0.3% is for their grids. The rest is for keeping alive the women whom maternal deaths would remove, who are the
    most anemic: 2 × the deaths per woman over the run × the relative risk at 55 g/L.
    """
    deaths = np.average(values.maternal_deaths, weights=values.female_population[FERTILE])
    over_run = deaths * max(settings.years, 3) * max(settings.asfr_multiplier, settings.loss_multiplier, 1)
    at_55_against_120 = max(values.of(DISORDERS_RR).item(), 1) ** 6.5
    return float(0.003 + 2 * over_run * at_55_against_120)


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


class Baseline:
    """Hemoglobin without IV iron, and the risks that are calibrated to it. `of_age` gives each age group's group."""

    def __init__(self, settings: MaternalSettings, values: Batch, death: Floats) -> None:
        """`death` is M_d / E."""
        hemorrhage = at_every_age(values.hemorrhage_per_pregnancy)
        inputs = np.stack([values.hemoglobin_mean, values.hemoglobin_sd, hemorrhage], axis=1)
        keys = [each.tobytes() for each in inputs]
        first, self.of_age = np.unique([keys.index(key) for key in keys], return_inverse=True)
        mean, sd, hemorrhage = inputs[first].swapaxes(0, 1)
        self.bins_when_not_pregnant = shares_between(share_below(NOT_PREGNANT_EDGES[:, None, None], mean, sd))
        self.untreated = UntreatedHemoglobin(mean * values.pregnancy_hemoglobin_factor, sd * values.pregnancy_sd_factor)
        self.usual_risk = risk_under_cap if settings.calibrate_cap else uncapped_risk  # of a woman whose RR is 1

        self._covered, runs = values.ifa_coverage, size_of(values)
        oral = values.of(ORAL_EFFECT) * ([[0], [1]] - self._covered)  # the input mean includes today's IFA
        one = np.ones((runs, 1))
        self.care = Care(float(settings.iv_threshold), oral.T.copy(), one, one[..., None, None].copy(), 0 * one, one)
        below = self.untreated.under(self.care, WHILE_PREGNANT[:2], RISK_EDGES).below
        self._severe = self.at_baseline(below[Phase.ON_ORAL, :, np.searchsorted(RISK_EDGES, SEVERE_LEVEL)])

        self.hemorrhage = self.scaled_risk(hemorrhage, values.of(HEMORRHAGE_RR))
        bleeds, moderate = np.minimum(self.hemorrhage, 1), values.moderate_hemorrhage_share
        self.bleeds = np.array([1 - bleeds, bleeds * moderate, bleeds * (1 - moderate)])
        self.left = np.insert(values.hemorrhage_factor, 0, 1, axis=0)

        women = shares_between(np.moveaxis(below, 2, 0))  # [level, moment, oral iron, group, run]
        today = self.at_baseline(women[:, Phase.ON_ORAL].swapaxes(0, 1))
        self._by_level = self._death_and_disorder_by_level(values, today, death, settings.calibrate_cap)
        self.without_iv = self.death_and_disorder(women)

    def by_age(self, by_group: Floats) -> Floats:
        """From [..., group, run] to an array that broadcasts to [..., age group, run]."""
        return by_group if by_group.shape[-2] in (1, AGE_GROUPS) else by_group.take(self.of_age, axis=-2)

    def at_baseline(self, by_oral_iron: Floats) -> Floats:
        """(1 − c0) × those without oral iron + c0 × those with it, where c0 is today's coverage."""
        return (1 - self._covered) * by_oral_iron[0] + self._covered * by_oral_iron[1]

    def scaled_risk(self, risk: Floats, relative_risk: Floats) -> Floats:
        """Each woman's chance before its cap, where baseline's is `risk`: [severe anemia at delivery, group, run]."""
        usual = self.usual_risk(risk, self._severe, relative_risk)
        return np.array([usual, usual * relative_risk])

    def death_and_disorder(self, women: Floats) -> Floats:
        """The chance of death, that of a disorder, and what their cap at 1 loses: [3, moment, oral iron, age, run].

        `women` are the shares between RISK_EDGES: [level, moment, oral iron, group, run].
        """
        risks, relative, capped = self._by_level
        chances = np.einsum("lmogn,rlgn->rmogn", self.by_age(women), capped)
        uncapped = risks.sum(axis=0) * self.by_age(np.einsum("lmogn,ln->mogn", women, relative))
        return np.array([*chances, difference(uncapped, chances.sum(axis=0))])

    def _death_and_disorder_by_level(
        self, values: Batch, today: Floats, death: Floats, calibrate_cap: bool
    ) -> tuple[Floats, Floats, Floats]:
        """k, RR and chance = min(k × RR, 1), where RR = r^(max(0, 120 − h) / 10). `today` are baseline's women.

        k = base / mean(RR) at baseline, or with `calibrate_cap` the k for which baseline's mean chance is the base.
        """
        relative = np.exp(np.log(values.of(DISORDERS_RR)) * ((TMREL - _RISK_LEVELS[:, None]) / 10))
        bases, weighted = np.array([death, at_every_age(values.disorders_per_pregnancy)]), today * relative[:, None]
        if calibrate_cap:
            risks = self._under_cap(bases, today, weighted, is_reversed=relative[0] < 1)
        else:
            risks = bases / self.by_age(weighted.sum(axis=0))
        chances = risks[:, None] * relative[:, None]
        return risks, relative, np.minimum(chances, 1, out=chances)

    def _under_cap(self, bases: Floats, shares: Floats, weighted: Floats, is_reversed: Flags) -> Floats:
        """For each base, the k for which Σ shares × min(k × RR, 1) = min(base, 1). `weighted` is shares × RR.

        With the j riskiest levels capped, the sum is a line in k. It is the least of those lines, so k is their largest
        solution: (base − the share capped) / Σ shares × RR of the rest.
        """
        if is_reversed.any():  # as if anemia protected
            shares, weighted = (np.where(is_reversed, each[::-1], each) for each in (shares, weighted))
        capped, per_rest = dot(_BEFORE, shares), ratio(1, dot(1 - _BEFORE, weighted), empty=0)
        solutions = np.minimum(bases, 1)[:, None] - self.by_age(capped)
        solutions *= self.by_age(per_rest)
        return solutions.max(axis=1)


class TreatedWomen:
    """Hemoglobin and risks at each of MOMENTS, with one effect of IV iron for each run."""

    def __init__(self, baseline: Baseline, effects: Batch, in_detail: bool) -> None:
        """Without `in_detail`, hemoglobin is binned only at the bounds of anemia."""
        self.baseline, self.in_detail, self.edges = baseline, in_detail, _BIN_EDGES if in_detail else _BOUNDS
        rises, weights = responses(effects.of(IV_EFFECT)[0], effects.iv_effect_spread[0], effects[TRIALS_SD][0])
        arrays = (baseline.care.oral, baseline.left.T, baseline.bleeds.T, rises.T, weights.T)
        care = Care(baseline.care.threshold, *(_by_run(each, size_of(effects)) for each in arrays))
        below, self.powers, self.shares = baseline.untreated.under(care, MOMENTS, self.edges)
        self.bins = shares_between(np.moveaxis(below, 2, 0))  # [bin, moment, oral iron, group, run]

        unbled = care._replace(left=care.left[:, :1].copy())
        on_iv = baseline.untreated.under(unbled, [Moment(Phase.ON_IV)], RISK_EDGES).below
        with_iv = baseline.death_and_disorder(shares_between(np.moveaxis(on_iv, 2, 0)))
        by_phase = np.empty((3, len(Phase), *with_iv.shape[2:]))
        by_phase[:, : Phase.ON_IV], by_phase[:, Phase.ON_IV :] = baseline.without_iv[:, [0, 1, 1]], with_iv
        self.death, self.disorder, self.lost_to_cap = by_phase  # [Phase, oral iron, age group, run]

    def at_delivery(self, phases: Sequence[Phase]) -> Floats:
        """`Distribution.shares` by the Phase at the end, with the axes of no or yes first, and by age group."""
        shares = self.shares[[MOMENTS.index(ALL_ACTING[phase]) for phase in phases]]
        return self.baseline.by_age(np.moveaxis(shares, (0, 1), (4, 5)))


def _by_run(array: Floats, runs: int) -> Floats:
    return np.broadcast_to(array, (runs, *array.shape[1:])).copy()


def shares_between(below: Floats) -> Floats:
    """From the shares below n edges to the shares in the n + 1 bins that they make, on the first axis."""
    shares = np.empty((len(below) + 1, *below.shape[1:]))
    shares[:-1], shares[-1] = below, 1
    shares[1:] -= below
    return shares
