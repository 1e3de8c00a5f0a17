"""One pregnancy in one scenario: the iron that it gets, its hemoglobin, and the chance of each event at its end.

h = max(6, k·h0 + oral + V_ante + V_post), where h0 is untreated hemoglobin, k the hemorrhage factor and V her response
to a dose of IV iron. No random number depends on the scenario.
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled
from pregcore.engine.randomness import Key, Purpose, normal, uniform
from pregcore.inputs.values import Values
from pregcore.models.maternal.definitions import (
    DEPRESSION_LEVEL,
    FLOOR,
    INCLUDES,
    IV_DECISION,
    IV_ONSET,
    LOW_LEVEL,
    ORAL_DECISION,
    ORAL_ONSET,
    POSTPARTUM_ONSET,
    SEVERE_LEVEL,
    TMREL,
    UPTAKE,
    Category,
    Hemorrhage,
    Iron,
    Regimen,
)
from pregcore.models.maternal.sampler.hemoglobin import DeliveryRisks, ScoreTerms, score_terms, untreated_level
from pregcore.models.maternal.settings import (
    IV_EFFECT,
    ORAL_EFFECT,
    MaternalSettings,
    spreads_of_rise,
    years_to_scale_up,
)
from pregcore.models.open.sampler.cohort import Episode, Woman
from pregcore.models.open.sampler.conception import age_group
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.sampler import row_at
from pregcore.units import Floats

_MOST_STEPS = 40


class Programme(NamedTuple):
    """The coverage, timing and effects of the interventions."""

    ifa_coverage: float  # c0, today's
    antenatal_coverage: float  # T × ANC: the target coverage × antenatal care
    postpartum_coverage: float  # T × SBA: likewise, with skilled birth attendance
    keep_ifa: bool
    shared_access: bool
    scale_up_years: float
    end_years: float
    uptake: Floats
    oral_effect: float  # δ
    iv_sign: float  # V = sign × max(0, Normal(centre, SD))
    iv_centre: float
    iv_sd: float
    iv_threshold: float


def programme_of(settings: MaternalSettings, values: Values) -> Programme:
    effect, (spread, trials_sd) = (
        values.of(IV_EFFECT).item(),
        (each.item() for each in spreads_of_rise(settings, values)),
    )
    return Programme(
        ifa_coverage=values.ifa_coverage.item(),
        antenatal_coverage=settings.target_coverage * values.antenatal_care.item(),
        postpartum_coverage=settings.target_coverage * values.skilled_birth_attendance.item(),
        keep_ifa=settings.keep_ifa,
        shared_access=settings.shared_access,
        scale_up_years=float(years_to_scale_up(settings)),
        end_years=settings.years,
        uptake=UPTAKE[settings.uptake],
        oral_effect=values.of(ORAL_EFFECT).item(),
        iv_sign=float(np.sign(effect)),
        iv_centre=centre_of_rise(abs(effect), trials_sd),
        iv_sd=trials_sd or abs(effect) * spread,
        iv_threshold=settings.iv_threshold,
    )


def centre_of_rise(mean: float, sd: float) -> float:
    """The c for which max(0, Normal(c, sd)) has this mean, by Newton's method. With no SD, it is the mean."""
    centre = mean
    for _ in range(_MOST_STEPS if mean and sd else 0):
        score = centre / sd
        above = math.erfc(-score / math.sqrt(2)) / 2
        centre -= (centre * above + sd * math.exp(-score * score / 2) / math.sqrt(2 * math.pi) - mean) / above
    return centre


class Access(NamedTuple):
    """u_c: a woman's lifelong uniforms. An intervention covers her if hers is below its coverage."""

    oral: float
    antenatal_iv: float
    postpartum_iv: float


@compiled
def access_of(programme: Programme, woman: Key) -> Access:
    oral = uniform(woman, Purpose.COVERAGE)
    if programme.shared_access:
        return Access(oral, oral, oral)
    return Access(oral, uniform(woman, Purpose.ANTENATAL_IV_COVERAGE), uniform(woman, Purpose.POSTPARTUM_IV_COVERAGE))


@compiled
def uptake(programme: Programme, scenario: int, iron: int, time: float) -> float:
    """How far a scenario has moved one kind of Iron from today's coverage (0) to the target's (1) by `time`."""
    since, last = time - programme.scale_up_years, len(programme.uptake) - 1
    if not INCLUDES[scenario, iron] or since < 0 or time >= programme.end_years:
        return 0.0
    if since >= last:
        return programme.uptake[last]
    year = int(since)
    return programme.uptake[year] + (since - year) * (programme.uptake[year + 1] - programme.uptake[year])


@compiled
def oral_regimen(programme: Programme, scenario: int, time: float, rank: float, low_bmi: bool) -> int:
    """The Regimen decided at `time`. The lowest ranks get IFA, and the next get BEP if their BMI is low, or MMS."""
    moved = uptake(programme, scenario, Iron.ORAL.value, time)
    ifa = (1 - moved) * programme.ifa_coverage
    if rank < ifa:
        return Regimen.IFA.value
    if rank < ifa + moved * programme.antenatal_coverage:
        return Regimen.BEP.value if low_bmi else Regimen.MMS.value
    return Regimen.IFA.value if programme.keep_ifa and rank < programme.ifa_coverage else Regimen.NONE.value


@compiled
def is_tested_antenatally(programme: Programme, scenario: int, time: float, rank: float) -> bool:
    return rank < uptake(programme, scenario, Iron.ANTENATAL_IV.value, time) * programme.antenatal_coverage


@compiled
def is_tested_postpartum(programme: Programme, scenario: int, time: float, rank: float) -> bool:
    return rank < uptake(programme, scenario, Iron.POSTPARTUM_IV.value, time) * programme.postpartum_coverage


class MaternalModel(NamedTuple):
    """The inputs and settings that decide hemoglobin, risks and care, for every woman alike."""

    mean: Floats  # of hemoglobin: [pregnant, age group]
    sd: Floats  # likewise
    risks: DeliveryRisks
    programme: Programme


class Mother(NamedTuple):
    """What is the same about one pregnancy in every scenario."""

    category: int
    access: Access
    iv_response: float  # V: the g/L that a dose would give her
    row: int  # of rates, for the year of delivery
    group: int  # her age group then
    untreated_at_iv: float  # h0 at week 13
    untreated_at_delivery: float


class PregnancyCare(NamedTuple):
    """The iron and tests that one pregnancy gets in one scenario, and her hemoglobin along the way."""

    regimen: int
    oral_shift: float  # δ × (1[any regimen] − c0)
    antenatal_iv: bool
    postpartum_iv: bool  # if she survives
    level_at_iv: float
    level_at_delivery: float
    level_after_delivery: float
    hemorrhage: int
    antenatal_test: bool
    postpartum_test: bool  # if she survives


class Chances(NamedTuple):
    """The chance of each event at the end of a pregnancy, capped at 1."""

    death: float
    disorder: float
    hemorrhage: float
    stillbirth: float
    depression: float
    lost_to_cap: float  # the sum of what the cap takes from the first four


@compiled
def hemoglobin_score(woman: Woman) -> ScoreTerms:
    return score_terms(uniform(woman.key, Purpose.HEMOGLOBIN_COMPONENT), uniform(woman.key, Purpose.HEMOGLOBIN_RANK))


@compiled
def untreated(model: MaternalModel, terms: ScoreTerms, group: int, pregnant: int) -> float:
    return untreated_level(terms, model.mean[pregnant, group], model.sd[pregnant, group])


@compiled
def category_at(model: MaternalModel, woman: Woman, terms: ScoreTerms, group: int) -> int:
    """The Category of a pregnancy conceived in this age group."""
    low_level = int(untreated(model, terms, group, 1) < LOW_LEVEL)
    return low_level + 2 * int(uniform(woman.key, Purpose.BMI) < model.risks.low_bmi[group, low_level])


@compiled
def new_mother(model: MaternalModel, woman: Woman, terms: ScoreTerms, episode: Episode) -> Mother:
    age = woman.age_at_zero + episode.conceived
    last_group = age_group(woman.age_at_zero + episode.ended)
    programme = model.programme
    response = max(programme.iv_centre + programme.iv_sd * normal(woman.key, Purpose.IV_RESPONSE), 0)
    return Mother(
        category_at(model, woman, terms, age_group(age)),
        access_of(programme, woman.key),
        programme.iv_sign * response,
        row_at(len(model.risks.death), episode.ended),
        last_group,
        untreated(model, terms, age_group(age + IV_DECISION), 1),
        untreated(model, terms, last_group, 1),
    )


@compiled
def care_in(scenario: int, model: MaternalModel, mother: Mother, episode: Episode) -> tuple[PregnancyCare, Chances]:
    """Decide her care in the order in which it happens: week 6, week 13, delivery, and the postpartum dose."""
    programme, risks, access = model.programme, model.risks, mother.access
    conceived, years = episode.conceived, episode.ended - episode.conceived
    low_bmi = mother.category >= Category.LOW_BMI
    regimen = oral_regimen(programme, scenario, conceived + ORAL_DECISION, access.oral, low_bmi)
    oral = programme.oral_effect * ((regimen != Regimen.NONE) - programme.ifa_coverage)  # the input mean includes IFA
    at_iv = max(mother.untreated_at_iv + oral, FLOOR)
    week_13 = conceived + IV_DECISION
    first_test = years > IV_DECISION and is_tested_antenatally(programme, scenario, week_13, access.antenatal_iv)
    antenatal = first_test and at_iv < programme.iv_threshold

    shift = treatment_shift(years, oral, antenatal, mother.iv_response)
    at_delivery = max(mother.untreated_at_delivery + shift, FLOOR)
    severe, full_term = at_delivery < SEVERE_LEVEL, episode.pregnancy.outcome != Outcome.OTHER
    disorders_rr = math.exp(risks.disorders_log_rr * max(TMREL - at_delivery, 0))
    death, disorder = risks.death[mother.row, mother.group] * disorders_rr, risks.disorder[mother.group] * disorders_rr
    bleeding = risks.hemorrhage[mother.group] * (risks.hemorrhage_rr if severe else 1)
    stillbirth = full_term * risks.stillbirth[mother.row, mother.group] * (risks.stillbirth_rr if severe else 1)

    hemorrhage = Hemorrhage.NONE.value
    if uniform(episode.key, Purpose.HEMORRHAGE) < bleeding:
        hemorrhage = 1 + int(uniform(episode.key, Purpose.HEMORRHAGE_SEVERITY) >= risks.moderate_share)
    left = risks.hemoglobin_left[hemorrhage] * mother.untreated_at_delivery
    after = max(left + shift, FLOOR)
    awaiting_iv = antenatal and years < IV_ONSET
    second_test = not awaiting_iv and is_tested_postpartum(programme, scenario, episode.ended, access.postpartum_iv)
    postpartum = second_test and after < programme.iv_threshold
    low_later = left + shift + postpartum * mother.iv_response < DEPRESSION_LEVEL
    depression = full_term * risks.depression[mother.group] * (risks.depression_rr if low_later else 1)

    lost = max(death - 1, 0) + max(disorder - 1, 0) + max(bleeding - 1, 0) + max(stillbirth - 1, 0)
    return (
        PregnancyCare(
            regimen, oral, antenatal, postpartum, at_iv, at_delivery, after, hemorrhage, first_test, second_test
        ),
        Chances(min(death, 1), min(disorder, 1), min(bleeding, 1), min(stillbirth, 1), min(depression, 1), lost),
    )


@compiled
def counted(chances: Chances, key: Key) -> Chances:
    """Draw each event from its chance: 1 if it happens, and 0 if not."""
    return Chances(
        1.0 * (uniform(key, Purpose.MATERNAL_DEATH) < chances.death),
        1.0 * (uniform(key, Purpose.DISORDER) < chances.disorder),
        1.0 * (uniform(key, Purpose.HEMORRHAGE) < chances.hemorrhage),
        1.0 * (uniform(key, Purpose.OUTCOME) < chances.stillbirth),
        1.0 * (uniform(key, Purpose.DEPRESSION) < chances.depression),
        chances.lost_to_cap,
    )


@compiled
def treatment_shift(since_conception: float, oral: float, antenatal_iv: bool, iv_response: float) -> float:
    """What oral and antenatal IV iron add to her hemoglobin, once each has begun to act."""
    return (since_conception >= ORAL_ONSET) * oral + (antenatal_iv and since_conception >= IV_ONSET) * iv_response


@compiled
def level_during(
    model: MaternalModel, base: float, mother: Mother, care: PregnancyCare, episode: Episode, time: float
) -> float:
    """h at a `time` from conception to six weeks after the end. `base` is h0 at that time."""
    shift = treatment_shift(time - episode.conceived, care.oral_shift, care.antenatal_iv, mother.iv_response)
    shift += (care.postpartum_iv and time >= episode.ended + POSTPARTUM_ONSET) * mother.iv_response
    left = model.risks.hemoglobin_left[care.hemorrhage * (time >= episode.ended)]
    return max(left * base + shift, FLOOR)
