"""What is kept of a woman and of her pregnancy's course, how long she is followed, and where in the tally she goes."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, index
from pregcore.engine.randomness import Purpose, uniform
from pregcore.engine.records import Records
from pregcore.models.maternal.definitions import (
    COURSE_YEARS,
    FOLLOW_UP_YEARS,
    GAMMA_SHARE,
    INCLUDES,
    IV_DECISION,
    ORAL_DECISION,
    SCENARIOS,
    Category,
    Iron,
)
from pregcore.models.maternal.sampler.care import Chances
from pregcore.models.maternal.sampler.hemoglobin import gamma_terms, gumbel_score
from pregcore.models.maternal.tally import STRATA
from pregcore.models.open.sampler.cohort import Woman, stratum
from pregcore.models.open.sampler.episodes import Episode, Indexes
from pregcore.units import Floats

# By Variety: the scenario that is worked out in place of each. Baseline and oral iron are the first two.
STAND_INS = np.array([np.zeros(SCENARIOS, int), INCLUDES[:, Iron.ORAL], np.arange(SCENARIOS)])
# The kernel's tally has a row for each Variety's stand-ins, with those of Variety.ANY first.
FOLLOWED = STAND_INS.max(axis=1) + 1
ROWS = int(FOLLOWED.sum())
FIRST_ROWS = ROWS - FOLLOWED.cumsum()


class MaternalRun(NamedTuple):
    """How a run is observed."""

    years: float
    disorders_years: float  # duration_md
    ylls: Floats  # of a death, by year of age
    weights: Floats  # of the population, by period and age group
    count_events: bool
    stratified: bool


class History:
    """A record of what a woman carries from one pregnancy to the next."""

    terms: Annotated[Floats, 5]  # her ScoreTerms
    recovered: float  # since when she has been neither pregnant nor recovering
    alive: Annotated[Floats, SCENARIOS]  # her weight: the chance that she survived her earlier pregnancies
    variety: int


class Course:
    """A record of one pregnancy in one scenario. Each pair is for before and after its end."""

    alive: Annotated[Floats, 2]
    hemoglobin_left: Annotated[Floats, 2]  # k
    oral_shift: float
    antenatal_rise: float  # V, or 0 without that dose
    postpartum_rise: float
    disorder: float  # the chance of one
    stillbirth: float  # likewise
    regimen: int
    hemorrhage: int
    category: int
    antenatal_iv: bool
    postpartum_iv: bool


@compiled
def begin_histories(
    women: Records[Woman], variety: int, order: Indexes, scores: Floats, histories: Records[History]
) -> None:
    """Draw each woman's hemoglobin: u_k chooses the gamma or the Gumbel. `order` and `scores` are working space."""
    gumbels = 0
    for each in range(len(women)):
        woman, history = women[each], histories[each]
        history.terms[:], history.alive[:] = 0, 1
        history.recovered, history.variety = woman.entered, variety
        # The Gumbel's women fill `order` from the front, and the gamma's from the back.
        order[index(gumbels)] = order[index(len(women) - 1 - (each - gumbels))] = each
        gumbels += uniform(woman.key, Purpose.HEMOGLOBIN_COMPONENT) >= GAMMA_SHARE
    for place in range(len(women)):
        scores[place] = uniform(women[order[place]].key, Purpose.HEMOGLOBIN_RANK)
    for place in range(gumbels):
        scores[place] = gumbel_score(scores[place])
    for place in range(len(women)):
        terms = histories[order[place]].terms
        if place < gumbels:
            terms[0] = scores[place]
        else:
            terms[0], terms[1], terms[2], terms[3], terms[4] = gamma_terms(scores[place])


@compiled
def scenarios_to_follow(history: History) -> tuple[int, int]:
    """How many scenarios to work out for her, and the tally's row for the first."""
    return FOLLOWED[index(history.variety)], index(FIRST_ROWS[index(history.variety)])


@compiled
def followed_until(run: MaternalRun, woman: Woman, episode: Episode) -> float:
    """When a pregnancy is no longer followed: at the run's end, or in the follow-up if it reached week 6 by then."""
    cared_for = episode.conceived + ORAL_DECISION < run.years
    return min(woman.gone, run.years + cared_for * FOLLOW_UP_YEARS)


@compiled
def survival(episode: Episode, chances: Chances) -> float:
    """Her chance of surviving the delivery. A woman who is postpartum at the start has survived it."""
    return 1 - chances.death * (episode.ended >= 0)


@compiled
def in_run(woman: Woman, time: float) -> bool:
    return (time >= 0) & (time < woman.followed_until)


@compiled
def share_of_course(woman: Woman, episode: Episode) -> float:
    """How much of a whole course of oral iron she takes, as she stops when the pregnancy ends."""
    return min((min(episode.ended, woman.gone) - episode.conceived - ORAL_DECISION) / COURSE_YEARS, 1.0)


@compiled
def period_and_group(years: float, woman: Woman, time: float) -> tuple[int, int, float]:
    """Her period and age group at `time` in a run of `years`, and the next time at which either may change."""
    year, group, change = stratum(woman, max(time, 0.0))
    if time < years:
        return year, group, min(change, years)
    return index(math.ceil(years)), group, change


@compiled
def stratum_of(regimen: int, antenatal_iv: int, postpartum_iv: int, hemorrhage: int, category: int) -> int:
    """The index of this combination of STRATA on the tally's axis of strata."""
    treatment = (regimen * STRATA[1] + antenatal_iv) * STRATA[2] + postpartum_iv
    return index((treatment * STRATA[3] + hemorrhage) * STRATA[4] + int(category >= Category.LOW_BMI))


@compiled
def stratum_at(stratified: bool, course: Course, episode: Episode, time: float, survived: bool) -> int:
    """Her stratum at `time`, by the care and hemorrhage that she has had so far."""
    if not stratified:
        return 0
    conceived, delivered = episode.conceived, time >= episode.ended
    return stratum_of(
        course.regimen * (time >= conceived + ORAL_DECISION),
        int(course.antenatal_iv & (time >= conceived + IV_DECISION)),
        int(course.postpartum_iv & delivered & survived),
        course.hemorrhage * delivered,
        course.category,
    )


@compiled
def ylls_at(ylls: Floats, woman: Woman, time: float) -> float:
    """The years of life that she would lose by dying at `time`."""
    age = woman.age_at_zero + time
    below = index(age)
    return ylls[below] + (age - below) * (ylls[below + 1] - ylls[below])
