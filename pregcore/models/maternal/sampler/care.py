"""One pregnancy in one scenario: the iron that it gets, its hemoglobin, and the chance of each event at its end.

h = max(6, k·h0 + oral + V_ante + V_post), where h0 is untreated hemoglobin, k the hemorrhage factor and V her response
to a dose of IV iron. No random number depends on the scenario.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, index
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
    SEVERE_LEVEL,
    TMREL,
    UPTAKE,
    Category,
    Hemorrhage,
    Iron,
    Regimen,
)
from pregcore.models.maternal.sampler.hemoglobin import DeliveryRisks, untreated_level
from pregcore.models.maternal.settings import (
    IV_EFFECT,
    ORAL_EFFECT,
    MaternalSettings,
    spreads_of_rise,
    years_to_scale_up,
)
from pregcore.models.open.sampler.cohort import Woman
from pregcore.models.open.sampler.conception import age_group
from pregcore.models.open.sampler.episodes import Episode
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.sampler import row_at
from pregcore.units import Floats

_MOST_STEPS = 40
_IV_COMES_WITH_ORAL = bool((INCLUDES.any(axis=1) == INCLUDES[:, Iron.ORAL]).all())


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


class Variety(IntEnum):
    """How a woman's health differs between the scenarios."""

    NONE = 0
    BY_ORAL_IRON = 1  # only by whether oral iron is scaled up
    ANY = 2


class Offers(NamedTuple):
    """What one pregnancy is offered."""

    regimen: int
    antenatal_test: bool
    postpartum_test: bool  # unless an antenatal dose has yet to act


@compiled
def _scaled_up_offers(programme: Programme, woman: Key, episode: Episode, low_bmi: bool) -> tuple[int, Offers]:
    """Her Regimen at today's coverage, and her Offers where every kind of Iron is scaled up.

    u_c is a lifelong uniform for each kind. An intervention covers her if hers is below its coverage.
    """
    oral = antenatal = postpartum = uniform(woman, Purpose.COVERAGE)
    if not programme.shared_access:
        antenatal = uniform(woman, Purpose.ANTENATAL_IV_COVERAGE)
        postpartum = uniform(woman, Purpose.POSTPARTUM_IV_COVERAGE)
    conceived, ended = episode.conceived, episode.ended
    at_week_13 = antenatal < uptake(programme, conceived + IV_DECISION) * programme.antenatal_coverage
    return oral_regimen(programme, 0.0, oral, low_bmi), Offers(
        oral_regimen(programme, uptake(programme, conceived + ORAL_DECISION), oral, low_bmi),
        at_week_13 & (ended - conceived > IV_DECISION),
        postpartum < uptake(programme, ended) * programme.postpartum_coverage,
    )


@compiled
def uptake(programme: Programme, time: float) -> float:
    """How far a scale-up has moved from today's coverage (0) to the target's (1) by `time`."""
    since, last = time - programme.scale_up_years, len(programme.uptake) - 1
    year = index(min(max(since, 0.0), last))
    before, after = programme.uptake[year], programme.uptake[index(min(year + 1, last))]
    return (before + (since - year) * (after - before)) * ((since >= 0) & (time < programme.end_years))


@compiled
def oral_regimen(programme: Programme, moved: float, rank: float, low_bmi: bool) -> int:
    """The Regimen at an uptake of `moved`. The lowest ranks get IFA, and the next BEP if their BMI is low, or MMS."""
    ifa = (1 - moved) * programme.ifa_coverage
    takes_ifa = (rank < ifa) | (programme.keep_ifa & (rank < programme.ifa_coverage))
    takes_more = (rank >= ifa) & (rank < ifa + moved * programme.antenatal_coverage)
    return max(takes_ifa * Regimen.IFA.value, takes_more * (Regimen.BEP.value if low_bmi else Regimen.MMS.value))


class MaternalModel(NamedTuple):
    """The inputs and settings that decide hemoglobin, risks and care, for every woman alike."""

    hemoglobin: Floats  # its `level_factors`: [pregnant, age group, factor]
    risks: DeliveryRisks
    programme: Programme


class Mother:
    """A record of what is the same about one pregnancy in every scenario."""

    category: int
    usual_regimen: int  # at today's coverage
    regimen: int  # this and the next two are her Offers where every kind of Iron is scaled up
    antenatal_test: bool
    postpartum_test: bool
    years: float  # from conception to the end
    row: int  # of rates, for the year of delivery
    group: int  # her age group then
    untreated_at_iv: float  # h0 at week 13
    untreated_at_delivery: float
    hemorrhage_rank: float
    variety: int


class PregnancyCare(NamedTuple):
    """What comes of one pregnancy's Offers: the iron that it gets, and her hemoglobin along the way."""

    oral_shift: float  # δ × (1[any regimen] − c0)
    antenatal_iv: bool
    postpartum_iv: bool  # if she survives
    level_at_iv: float
    level_at_delivery: float
    level_after_delivery: float
    hemorrhage: int
    bleeding: float  # the chance of a hemorrhage, before any cap


class Chances(NamedTuple):
    """The chance of each event at the end of a pregnancy, capped at 1."""

    death: float
    disorder: float
    hemorrhage: float
    stillbirth: float
    depression: float
    lost_to_cap: float  # the sum of what the cap takes from the first four


@compiled
def iv_response(programme: Programme, woman: Key) -> float:
    """V: the g/L that a dose would give her."""
    return programme.iv_sign * max(programme.iv_centre + programme.iv_sd * normal(woman, Purpose.IV_RESPONSE), 0)


@compiled
def untreated(hemoglobin: Floats, terms: Floats, group: int, pregnant: int) -> float:
    return untreated_level(terms, hemoglobin[pregnant, group])


@compiled
def category_at(hemoglobin: Floats, low_bmi: Floats, woman: Key, terms: Floats, group: int) -> int:
    """The Category of a pregnancy conceived in this age group."""
    low_level = int(untreated(hemoglobin, terms, group, 1) < LOW_LEVEL)
    return low_level + 2 * int(uniform(woman, Purpose.BMI) < low_bmi[group, low_level])


@compiled
def describe_mother(model: MaternalModel, woman: Woman, terms: Floats, episode: Episode, mother: Mother) -> None:
    """Fill in `mother`, but for her variety."""
    age, group = woman.age_at_zero + episode.conceived, age_group(woman.age_at_zero + episode.ended)
    mother.category = category_at(model.hemoglobin, model.risks.low_bmi, woman.key, terms, age_group(age))
    low_bmi = mother.category >= Category.LOW_BMI
    mother.usual_regimen, offers = _scaled_up_offers(model.programme, woman.key, episode, low_bmi)
    mother.regimen, mother.antenatal_test, mother.postpartum_test = offers
    mother.years, mother.group = episode.ended - episode.conceived, group
    mother.row = row_at(len(model.risks.death), episode.ended)
    mother.untreated_at_iv = untreated(model.hemoglobin, terms, age_group(age + IV_DECISION), 1)
    mother.untreated_at_delivery = untreated(model.hemoglobin, terms, group, 1)
    mother.hemorrhage_rank = uniform(episode.key, Purpose.HEMORRHAGE)


@compiled
def offers_in(scenario: int, mother: Mother) -> Offers:
    return Offers(
        index(mother.regimen if INCLUDES[scenario, Iron.ORAL.value] else mother.usual_regimen),
        mother.antenatal_test & INCLUDES[scenario, Iron.ANTENATAL_IV.value],
        mother.postpartum_test & INCLUDES[scenario, Iron.POSTPARTUM_IV.value],
    )


@compiled
def care_of(offers: Offers, model: MaternalModel, mother: Mother, key: Key, response: float) -> PregnancyCare:
    """Decide her care in the order in which it happens: week 6, week 13, delivery, and the postpartum dose."""
    programme, risks = model.programme, model.risks
    oral = programme.oral_effect * ((offers.regimen != Regimen.NONE) - programme.ifa_coverage)  # the mean includes IFA
    at_iv = max(mother.untreated_at_iv + oral, FLOOR)
    antenatal = offers.antenatal_test & (at_iv < programme.iv_threshold)

    shift = treatment_shift(mother.years, oral, antenatal * response)
    at_delivery = max(mother.untreated_at_delivery + shift, FLOOR)
    bleeding = risks.hemorrhage[index(mother.group)] * (risks.hemorrhage_rr if at_delivery < SEVERE_LEVEL else 1)
    hemorrhage = Hemorrhage.NONE.value
    if mother.hemorrhage_rank < bleeding:
        hemorrhage = 1 + int(uniform(key, Purpose.HEMORRHAGE_SEVERITY) >= risks.moderate_share)
    after = max(risks.hemoglobin_left[hemorrhage] * mother.untreated_at_delivery + shift, FLOOR)
    postpartum = is_tested_postpartum(offers, mother, antenatal) & (after < programme.iv_threshold)
    return PregnancyCare(oral, antenatal, postpartum, at_iv, at_delivery, after, hemorrhage, bleeding)


@compiled
def is_tested_postpartum(offers: Offers, mother: Mother, antenatal_iv: bool) -> bool:
    """If she survives."""
    return offers.postpartum_test & ((not antenatal_iv) | (mother.years >= IV_ONSET))


@compiled
def variety_of(model: MaternalModel, mother: Mother, key: Key) -> int:
    """One pregnancy's Variety. A scale-up changes her hemoglobin by starting or stopping oral iron, or by a dose."""
    care = care_of(Offers(mother.regimen, mother.antenatal_test, mother.postpartum_test), model, mother, key, 0.0)
    by_oral = (mother.usual_regimen == Regimen.NONE) != (mother.regimen == Regimen.NONE)
    by_dose = care.antenatal_iv | care.postpartum_iv | (by_oral & (not _IV_COMES_WITH_ORAL))
    return max(by_oral * Variety.BY_ORAL_IRON.value, by_dose * Variety.ANY.value)


@compiled
def chances_of(care: PregnancyCare, risks: DeliveryRisks, mother: Mother, episode: Episode, response: float) -> Chances:
    row, group, full_term = index(mother.row), index(mother.group), episode.outcome != Outcome.OTHER
    disorders_rr = math.exp(risks.disorders_log_rr * max(TMREL - care.level_at_delivery, 0))
    death, disorder = risks.death[row, group] * disorders_rr, risks.disorder[group] * disorders_rr
    stillbirth_rr = risks.stillbirth_rr if care.level_at_delivery < SEVERE_LEVEL else 1
    stillbirth = full_term * risks.stillbirth[row, group] * stillbirth_rr
    shift = treatment_shift(mother.years, care.oral_shift, care.antenatal_iv * response)
    later = (
        risks.hemoglobin_left[care.hemorrhage] * mother.untreated_at_delivery + shift + care.postpartum_iv * response
    )
    depression = full_term * risks.depression[group] * (risks.depression_rr if later < DEPRESSION_LEVEL else 1)
    lost = max(death - 1, 0) + max(disorder - 1, 0) + max(care.bleeding - 1, 0) + max(stillbirth - 1, 0)
    return Chances(min(death, 1), min(disorder, 1), min(care.bleeding, 1), min(stillbirth, 1), min(depression, 1), lost)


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
def treatment_shift(since_conception: float, oral: float, antenatal_iv: float) -> float:
    """What oral and antenatal IV iron add to her hemoglobin, once each has begun to act."""
    return (since_conception >= ORAL_ONSET) * oral + (since_conception >= IV_ONSET) * antenatal_iv
