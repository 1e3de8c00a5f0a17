"""Mothers' risks by age group, from the raw inputs of one run or of a batch."""

from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Batch, Values
from pregcore.models.maternal.definitions import DEPRESSION_LEVEL, FLOOR, PREGNANT_BOUNDS, TMREL, UNDER_15_BOUNDS
from pregcore.models.maternal.formulas.hemoglobin import Care, Mark, Moment, Stage, Untreated, share_below
from pregcore.models.maternal.settings import DISORDERS_RR
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, AGE_STARTS, FERTILE, Floats, age_label, ratio

BIN_EDGES = LEVEL_STEP * np.arange(1.0, LEVEL_BINS)  # every bound of anemia is one of them
_BOUNDS = np.unique([*PREGNANT_BOUNDS, *UNDER_15_BOUNDS, DEPRESSION_LEVEL])

_RISK_EDGES = np.arange(FLOOR, TMREL + 1, 2)
_RISK_LEVELS = np.concatenate([[FLOOR], _RISK_EDGES[:-1] + 1, [TMREL]])


def at_every_age(fertile: Floats) -> Floats:
    """Deliveries just outside ages 10–54 take the nearest group's value."""
    return fertile.take(np.arange(AGE_GROUPS) - 1, axis=0, mode="clip")


def death_risk(values: Values) -> Floats:
    """Maternal deaths per pregnancy, before any multiplier."""
    pregnancies = values.asfr + values.asfr * values.sbr + values.ectopic + values.abortion_miscarriage
    return at_every_age(ratio(values.maternal_deaths, pregnancies, empty=0))


def low_bmi_chances(values: Values, low_hemoglobin: Floats) -> Floats:
    """The chance of low BMI, on a first axis: for women whose hemoglobin is not low, and is."""
    overall, relative = values.low_bmi, values.low_bmi_rr
    if_low = np.minimum(overall / (low_hemoglobin + (1 - low_hemoglobin) / relative), 1)
    return np.array([ratio(overall - if_low * low_hemoglobin, 1 - low_hemoglobin, empty=0), if_low])


def other_cause_mortality(values: Values) -> Floats:
    mortality = values.female_mortality.copy()
    mortality[FERTILE] -= values.maternal_deaths
    if mortality.min() < 0:
        worst = mortality.reshape(AGE_GROUPS, -1).min(axis=1).argmin()
        raise InputError(f"maternal_deaths exceeds female_mortality at ages {age_label(AGE_STARTS[worst])}.")
    return mortality


class Yearly(NamedTuple):
    """The risks that can change with the calendar. Each is by run, period and age group, or broadcasts to that."""

    other_deaths: Floats  # per woman a year
    maternal_death: Floats  # per pregnancy
    stillborn: Floats  # per full term


def at_peak(by_period: Floats) -> tuple[Floats, Floats]:
    """A risk at its highest, by age group and run; and shares of that, by run, any scenario, period and age group."""
    peak = by_period.max(axis=1, keepdims=True)
    return peak[:, 0].T, ratio(by_period, peak, empty=1)[:, None]


def formulas_error(settings: Settings, values: Values) -> float:
    """How far the formulas may be off, as a share: from their grids, and from keeping alive the women at most risk."""
    deaths = np.average(values.maternal_deaths, weights=values.female_population[FERTILE])
    over_run = deaths * max(settings.years, 3) * max(settings.asfr_multiplier, settings.loss_multiplier, 1)
    at_55_against_120 = max(values.of(DISORDERS_RR).item(), 1) ** 6.5
    return float(0.003 + 2 * over_run * at_55_against_120)


class Groups:
    """The untreated hemoglobin of each group. Age groups with the same inputs are worked out once, as one group."""

    def __init__(self, values: Batch) -> None:
        hemorrhage = at_every_age(values.hemorrhage_per_pregnancy)
        inputs = np.stack([values.hemoglobin_mean, values.hemoglobin_sd, hemorrhage], axis=1)
        keys = [each.tobytes() for each in inputs]
        first, self.of_age = np.unique([keys.index(key) for key in keys], return_inverse=True)
        mean, sd, self.hemorrhage = inputs[first].swapaxes(0, 1)
        self.bins_when_not_pregnant = shares_between(share_below(BIN_EDGES[:, None, None], mean, sd))
        self.untreated = Untreated(mean * values.pregnancy_hemoglobin_factor, sd * values.pregnancy_sd_factor)


class Treated:
    """The groups' hemoglobin and risks under each kind of care, with one effect of IV iron for each run."""

    def __init__(self, settings: Settings, values: Batch, groups: Groups, death: Floats, in_detail: bool) -> None:
        """`death` is the risk per pregnancy at baseline. Without `in_detail`, what only tables show is left out."""
        self.in_detail, self.edges = in_detail, BIN_EDGES if in_detail else _BOUNDS
        self.care, self.of_age = Care(settings, values, groups.untreated, groups.hemorrhage), groups.of_age
        self._distributions: dict[Moment, Floats] = {}
        self.death, self.disorder, self.lost_to_cap = self._graded_risks(values, death)  # by Stage and care
        _, eligible = self.care.hemoglobin.shares(self.care.pregnant[Stage.AWAITING_IV], Mark.ANTENATAL_DOSE)
        self.eligible = self.by_age(eligible)  # at week 13, by oral iron

    def by_age(self, by_group: Floats) -> Floats:
        """Turn the axis of groups into one of age groups."""
        return by_group.take(self.of_age, axis=-2)

    def levels(self, moment: Moment) -> Floats:
        """The shares of women between `edges`, then the mean level and its mean square; by care, group and run."""
        by_iv = [
            [self._distribution(moment.reached_by(first, second)) for second in (False, True)]
            for first in (False, True)
        ]
        return np.array(by_iv).transpose(2, 3, 0, 1, 4, 5)

    def _distribution(self, moment: Moment) -> Floats:
        if moment not in self._distributions:
            women, hemoglobin = self.care.at(moment), self.care.hemoglobin
            below = hemoglobin.below(women, self.edges)
            below[self.edges <= FLOOR] = 0
            self._distributions[moment] = np.concatenate([shares_between(below), hemoglobin.moments(women)])
        return self._distributions[moment]

    def _graded_risks(self, values: Batch, death: Floats) -> Floats:
        """The chances of death and of a disorder, which rise as hemoglobin falls, and what their cap at 1 loses."""
        effects = (Stage.BEFORE_ORAL, Stage.ON_ORAL, Stage.ON_IV)
        below = [self.care.hemoglobin.below(self.care.pregnant[stage], _RISK_EDGES) for stage in effects]
        women = shares_between(np.stack(below, axis=1))  # by level, effect, oral iron, group and run
        relative = values.of(DISORDERS_RR) ** ((TMREL - _RISK_LEVELS[:, None]) / 10)
        mean = self.care.at_baseline(np.einsum("logn,ln->ogn", women[:, 1], relative))
        risks = np.array([death, at_every_age(values.disorders_per_pregnancy)]) / self.by_age(mean)
        chances = risks[:, None] * relative[:, None]
        capped = np.minimum(chances, 1)
        by_level = np.concatenate([capped, (chances - capped).sum(axis=0, keepdims=True)])
        by_effect = np.einsum("leogn,rlgn->reogn", self.by_age(women), by_level)
        acting = [[0, 0], [1, 1], [1, 1], [1, 2]]  # the effect, by Stage and whether antenatal IV iron reaches her
        return by_effect[:, acting].swapaxes(2, 3)[:, :, :, :, None]


def shares_between(below: Floats) -> Floats:
    """From shares below some edges, on the first axis, to shares between and beyond them."""
    shares = np.empty((len(below) + 1, *below.shape[1:]))
    shares[:-1], shares[-1] = below, 1
    shares[1:] -= below
    return shares
