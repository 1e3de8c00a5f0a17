"""Hemoglobin in g/L, anemia, and the risks of delivery that depend on them.

Untreated hemoglobin, h0, is a mixture of a gamma and a mirrored Gumbel, each with mean μ and SD σ. The probability of
an event at delivery is base × (1 − PAF) × RR(h), where 1 − PAF = 1 / mean(RR) over baseline pregnant women. No
probability can exceed 1, so 1 − PAF is raised until baseline's mean probability is the base again.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from pregcore.engine import series
from pregcore.engine.compiling import compiled, index
from pregcore.engine.randomness import normal_quantile
from pregcore.inputs.values import Values
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    DEPRESSION_LEVEL,
    FLOOR,
    GAMMA_SHARE,
    LOW_LEVEL,
    PREGNANT_BOUNDS,
    SEVERE_LEVEL,
    TMREL,
    UNDER_15_BOUNDS,
)
from pregcore.models.maternal.settings import DISORDERS_RR, HEMORRHAGE_RR, ORAL_EFFECT, STILLBIRTH_RR
from pregcore.models.pregnancy.sampler import at_all_ages, pregnancy_rates
from pregcore.units import AGE_STARTS, FERTILE, Floats, ratio

_GUMBEL_SCALE = math.sqrt(6) / math.pi  # per SD

# (h0 − μ) / σ = Σ terms[i] × (σ / μ)^i. A woman keeps her terms for life, while μ and σ change with age and pregnancy.
ScoreTerms = tuple[float, float, float, float, float]

_ANEMIA_BOUNDS = np.array([[ADULT_BOUNDS, PREGNANT_BOUNDS], [UNDER_15_BOUNDS] * 2])  # [under 15, pregnant, bound]
LEVELS = np.arange(FLOOR, TMREL + 0.5)  # the grid for integrating the relative risk of disorders


def share_below(level: Floats | float, mean: Floats, sd: Floats) -> Floats:
    """F(x) = 0.4 × F_gamma(x) + 0.6 × (1 − exp(−exp((x − μ) / b − γ))), where b = σ√6 / π."""
    gamma = gammainc((mean / sd) ** 2, np.maximum(level, 0) * mean / sd**2)
    gumbel = -np.expm1(-np.exp((level - mean) / (_GUMBEL_SCALE * sd) - np.euler_gamma))
    return GAMMA_SHARE * gamma + (1 - GAMMA_SHARE) * gumbel


@compiled
def gumbel_score(rank: float) -> float:
    """The first of the ScoreTerms, for her rank u_h within the Gumbel. The others are 0."""
    return _GUMBEL_SCALE * (np.euler_gamma + series.log(-series.log(1 - rank)))


@compiled
def gamma_terms(rank: float) -> ScoreTerms:
    """The ScoreTerms for her rank u_h within the gamma."""
    z = normal_quantile(rank)  # the Cornish–Fisher series for a gamma quantile
    return (
        z,
        (z**2 - 1) * (1 / 3),
        (z**3 - 7 * z) * (1 / 36),
        -(3 * z**4 + 7 * z**2 - 16) * (1 / 810),
        (9 * z**5 + 256 * z**3 - 433 * z) * (1 / 38880),
    )


def level_factors(mean: Floats, sd: Floats) -> Floats:
    """What each of the ScoreTerms is multiplied by, σ × (σ / μ)^i, and then μ, on a new last axis."""
    return np.stack([*(sd * (sd / mean) ** power for power in range(5)), mean], axis=-1)


@compiled
def untreated_level(terms: ScoreTerms | Floats, factors: Floats) -> float:
    """h0: her hemoglobin without iron or hemorrhage, among women who have these `level_factors`."""
    first, second = terms[0] * factors[0] + terms[1] * factors[1], terms[2] * factors[2] + terms[3] * factors[3]
    return (first + second) + (terms[4] * factors[4] + factors[5])


@compiled
def anemia(level: float, under_15: bool, pregnant: bool) -> int:
    """The worst class of Anemia whose bound `level` is strictly below."""
    bounds = _ANEMIA_BOUNDS[index(under_15), index(pregnant)]
    return index(int(level < bounds[0]) + int(level < bounds[1]) + int(level < bounds[2]))


class DeliveryRisks(NamedTuple):
    """Each probability is base × (1 − PAF): that of a woman whose relative risk is 1."""

    death: Floats  # [year's row, age group]
    disorder: Floats  # [age group]
    hemorrhage: Floats  # [age group]
    stillbirth: Floats  # [year's row, age group]
    depression: Floats  # [age group]
    low_bmi: Floats  # q0 and q1: [age group, low hemoglobin]
    disorders_log_rr: float  # per g/L below the TMREL
    hemorrhage_rr: float
    stillbirth_rr: float
    depression_rr: float
    moderate_share: float
    hemoglobin_left: Floats  # k, the share of h0 that is left: [Hemorrhage]


class PregnantHemoglobin(NamedTuple):
    """Pregnant women's hemoglobin at baseline: a share c0 have h0 + (1 − c0)δ, and the rest h0 − c0·δ."""

    mean: Floats
    sd: Floats
    ifa_coverage: float = 0.0  # c0
    oral_effect: float = 0.0  # δ

    def share_below(self, level: Floats | float, left: float = 1.0) -> Floats:
        """The share under `level`: [..., age group]. `left` is the hemorrhage factor k, which scales h0 alone."""
        mean, sd, covered, effect = self
        groups = 1 if (mean == mean[0]).all() and (sd == sd[0]).all() else len(mean)  # most countries have one for all
        taking = share_below((level - (1 - covered) * effect) / left, mean[:groups], sd[:groups])
        others = share_below((level + covered * effect) / left, mean[:groups], sd[:groups])
        return (covered * taking + (1 - covered) * others).repeat(len(mean) // groups, axis=-1)


def pregnant_women(values: Values) -> PregnantHemoglobin:
    return PregnantHemoglobin(
        values.hemoglobin_mean * values.pregnancy_hemoglobin_factor,
        values.hemoglobin_sd * values.pregnancy_sd_factor,
        values.ifa_coverage.item(),
        values.of(ORAL_EFFECT).item(),
    )


def mean_disorders_rr(below: Floats, rr_per_10: float) -> Floats:
    """The mean of rr^((120 − hemoglobin)/10) by age group, integrated by parts from the shares `below` LEVELS."""
    slope = np.log(rr_per_10) / 10
    integrand = slope * np.exp(slope * (TMREL - LEVELS[:, None])) * below
    return 1 + (4 * np.trapezoid(integrand, axis=0) - np.trapezoid(integrand[::2], dx=2, axis=0)) / 3  # Simpson's rule


def mean_threshold_rr(share: Floats, rr: float) -> Floats:
    """mean(RR) = 1 + share × (RR − 1), where a `share` of women have `rr` and the rest have 1."""
    return 1 + share * (rr - 1)


def calibrated(risk: Floats, base: Floats, shares: Floats, rr: Floats) -> Floats:
    """Raise `risk`, which is base / mean(RR), until the women who are not capped make up for those who are.

    `shares` of women have each `rr`: [level, age group]. The others are [..., age group].
    """
    wanted, rr = np.minimum(base, 1), rr[:, None]
    risk = risk * ratio(wanted, base, empty=1)
    for _ in rr:  # each step caps at least one more level, or is the last
        is_capped = risk[..., None, :] * rr >= 1
        capped, free = (shares * is_capped).sum(axis=-2), (shares * rr * ~is_capped).sum(axis=-2)
        raised = np.where(capped > 0, ratio(wanted - capped, free, empty=0), 0)
        if (raised <= risk).all():
            break
        risk = np.maximum(risk, raised)
    return risk


def low_hemoglobin_share(values: Values) -> Floats:
    """The share of pregnant women whose untreated hemoglobin is low, by age group."""
    women = pregnant_women(values)
    return share_below(LOW_LEVEL, women.mean, women.sd)


def low_bmi_shares(values: Values) -> Floats:
    """q0 and q1, the shares with low BMI, as [age group, low hemoglobin]: q1 = ρB / (1 + F(100) × (ρ − 1))."""
    low, rr = low_hemoglobin_share(values), values.low_bmi_rr.item()
    q1 = np.minimum(rr * values.low_bmi / mean_threshold_rr(low, rr), 1)
    return np.column_stack([ratio(values.low_bmi - low * q1, 1 - low, empty=0), q1])


def death_per_pregnancy(values: Values) -> Floats:
    """M_d / E by age group. E is taken before any multiplier, so that more pregnancies mean more deaths."""
    return at_edge_ages(ratio(values.maternal_deaths, pregnancy_rates(values).pregnancy_incidence[FERTILE], empty=0))


def other_cause_mortality(values: Values) -> Floats:
    """ACMR − M_d: all women's deaths, less those from maternal disorders."""
    return values.female_mortality - at_all_ages(values.maternal_deaths)


def at_edge_ages(fertile: Floats) -> Floats:
    """Deliveries just outside ages 10–54 take the nearest group's value."""
    return np.concatenate((fertile[:1], fertile, fertile[-1:]))


def delivery_risks(years: Sequence[Values], stillborn: Floats, calibrate_cap: bool) -> DeliveryRisks:
    """`years` has each year's inputs, and `stillborn` each year's SBR / (1 + SBR)."""
    values, women = years[0], pregnant_women(years[0])
    disorders_rr = values.of(DISORDERS_RR).item()
    hemorrhage_rr, stillbirth_rr = values.of(HEMORRHAGE_RR).item(), values.of(STILLBIRTH_RR).item()
    below = women.share_below(LEVELS[:, None])
    mean_rr, severe = mean_disorders_rr(below, disorders_rr), women.share_below(SEVERE_LEVEL)
    by_level = np.diff(below, axis=0, prepend=0, append=1)

    def graded(base: Floats) -> Floats:
        rr = disorders_rr ** ((TMREL - np.r_[FLOOR, LEVELS[:-1] + 0.5, TMREL]) / 10)
        return calibrated(base / mean_rr, base, by_level, rr) if calibrate_cap else base / mean_rr

    def stepped(base: Floats, share: Floats, rr: float) -> Floats:
        risk = base / mean_threshold_rr(share, rr)
        return calibrated(risk, base, np.array([share, 1 - share]), np.array([rr, 1])) if calibrate_cap else risk

    hemorrhage = stepped(at_edge_ages(values.hemorrhage_per_pregnancy), severe, hemorrhage_rr)
    moderate, left = values.moderate_hemorrhage_share.item(), np.r_[1, values.hemorrhage_factor]

    depression, depression_rr = np.zeros(len(AGE_STARTS)), 1.0
    if values.has(Values.depression_risk):
        bleeds = np.minimum(hemorrhage, 1)  # those at a higher risk are below the level whether they bleed or not
        severities = zip((1 - bleeds, bleeds * moderate, bleeds * (1 - moderate)), left)
        low = np.sum([share * women.share_below(DEPRESSION_LEVEL, factor) for share, factor in severities], axis=0)
        depression_rr = values.depression_rr.item()
        depression = stepped(values.depression_risk, low, depression_rr)

    return DeliveryRisks(
        death=graded(np.array([*map(death_per_pregnancy, years)])),
        disorder=graded(at_edge_ages(values.disorders_per_pregnancy)),
        hemorrhage=hemorrhage,
        stillbirth=stepped(stillborn[:, None], severe, stillbirth_rr),
        depression=depression,
        low_bmi=low_bmi_shares(values),
        disorders_log_rr=float(np.log(disorders_rr) / 10),
        hemorrhage_rr=hemorrhage_rr,
        stillbirth_rr=stillbirth_rr,
        depression_rr=depression_rr,
        moderate_share=moderate,
        hemoglobin_left=left,
    )
