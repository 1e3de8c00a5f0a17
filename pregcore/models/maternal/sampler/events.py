"""Tally the events of a pregnancy: the care that it gets, and what happens at its end."""

import numpy as np

from pregcore.engine.compiling import compiled, index
from pregcore.engine.records import Records
from pregcore.models.maternal.definitions import INCLUDES, IV_DECISION, ORAL_DECISION, Hemorrhage, Iron
from pregcore.models.maternal.sampler.care import Chances, Mother, Variety, is_tested_postpartum, offers_in
from pregcore.models.maternal.sampler.course import (
    FIRST_ROWS,
    FOLLOWED,
    STAND_INS,
    Course,
    MaternalRun,
    followed_until,
    in_run,
    period_and_group,
    share_of_course,
    stratum_at,
    ylls_at,
)
from pregcore.models.maternal.tally import UNFINISHED, Count, MaternalTally
from pregcore.models.open.sampler.cohort import Woman
from pregcore.models.open.sampler.episodes import Episode
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, Outcome
from pregcore.units import Floats

# The scenarios in which women are tested.
_WITH_IV = tuple(np.flatnonzero(INCLUDES[:, [Iron.ANTENATAL_IV, Iron.POSTPARTUM_IV]].any(axis=1)).tolist())


@compiled
def tally_delivery(
    run: MaternalRun, woman: Woman, episode: Episode, course: Course, chances: Chances, moderate: float, cell: Floats
) -> None:
    """Add what happens at its end to `cell`, which is [stratum, Count]. `moderate` is a share of hemorrhages."""
    alive, survives, ended = course.alive[0], course.alive[1], episode.ended
    dying = cell[stratum_at(run.stratified, course, episode, ended, False)]
    dying[Count.MATERNAL_DEATHS] += alive * chances.death
    dying[Count.MATERNAL_YLLS] += alive * chances.death * ylls_at(run.ylls, woman, ended)

    counts = cell[stratum_at(run.stratified, course, episode, ended, chances.death < 1)]
    moderate = 1.0 * (course.hemorrhage == Hemorrhage.MODERATE) if run.count_events else moderate
    counts[Count.NON_FATAL_DISORDERS] += alive * chances.disorder
    counts[Count.MODERATE_HEMORRHAGE] += alive * chances.hemorrhage * moderate
    counts[Count.SEVERE_HEMORRHAGE] += alive * chances.hemorrhage * (1 - moderate)
    counts[Count.CASES_LOST_TO_CAP] += alive * chances.lost_to_cap
    counts[Count.DEPRESSION_CASES] += survives * chances.depression
    full_term = alive * (episode.outcome != Outcome.OTHER)
    counts[Count.OTHER_OUTCOMES] += alive - full_term
    counts[Count.STILLBIRTHS] += full_term * chances.stillbirth
    counts[Count.LIVE_BIRTHS] += full_term * (1 - chances.stillbirth)


@compiled
def tally_care(
    run: MaternalRun,
    woman: Woman,
    mother: Mother,
    episode: Episode,
    variety: int,
    courses: Records[Course],
    tally: MaternalTally,
) -> None:
    """Add her regimen, her tests and her newborn in each scenario.

    What falls outside the run is added with a weight of 0, which is quicker than a branch on chance.
    """
    week_6, week_13, ended = episode.conceived + ORAL_DECISION, episode.conceived + IV_DECISION, episode.ended
    period_6, group_6, _ = period_and_group(run.years, woman, week_6)
    period_13, group_13, _ = period_and_group(run.years, woman, week_13)
    period, _, _ = period_and_group(run.years, woman, ended)
    begins, is_seen = 1.0 * in_run(woman, week_6), 1.0 * in_run(woman, week_13)
    delivers = 1.0 * ((ended >= 0) & (ended < followed_until(run, woman, episode)))
    taken = begins * run.weights[period_6, group_6] * share_of_course(woman, episode)
    born = delivers * run.weights[period, mother.group] * (episode.outcome != Outcome.OTHER)
    sex, category, group = index(max(episode.sex, 0)), index(mother.category), index(mother.group)
    stand_ins, by_regimen = STAND_INS[index(variety)], index(max(variety, Variety.BY_ORAL_IRON.value))
    for scenario in range(FOLLOWED[by_regimen]):
        course, row = courses[index(stand_ins[scenario])], index(FIRST_ROWS[by_regimen] + scenario)
        alive, regimen = course.alive[0], offers_in(scenario, mother).regimen
        at_week_6 = stratum_at(run.stratified, course, episode, week_6, True)
        tally.counts[row, period_6, group_6, at_week_6, regimen] += alive * begins
        tally.courses[row, period_6, regimen] += alive * taken
        newborns = alive * (1 - course.stillbirth) * born
        tally.newborns[row, period, sex, category, regimen, index(course.antenatal_iv)] += newborns
    for scenario in _WITH_IV:
        course, offers = courses[index(stand_ins[scenario])], offers_in(scenario, mother)
        tests = tally.counts[scenario, :, :, :, Count.HEMOGLOBIN_TESTS.value]
        at_week_13 = stratum_at(run.stratified, course, episode, week_13, True)
        tests[period_13, group_13, at_week_13] += course.alive[0] * is_seen * offers.antenatal_test
        at_end = stratum_at(run.stratified, course, episode, ended, True)
        second_test = is_tested_postpartum(offers, mother, course.antenatal_iv)
        tests[period, group, at_end] += course.alive[1] * delivers * second_test


@compiled
def tally_doses(
    run: MaternalRun, woman: Woman, episode: Episode, course: Course, counts: Floats, doses: Floats
) -> None:
    """Add her doses of IV iron to one scenario's `counts`, and to its `doses` by how the pregnancy ends."""
    week_13, ended, until = episode.conceived + IV_DECISION, episode.ended, followed_until(run, woman, episode)
    antenatal = course.alive[0] * (course.antenatal_iv & in_run(woman, week_13))
    postpartum = course.alive[1] * (course.postpartum_iv & (0 <= ended < until))
    _count(run, woman, episode, course, week_13, Count.ANTENATAL_IV.value, antenatal, counts)
    _count(run, woman, episode, course, ended, Count.POSTPARTUM_IV.value, postpartum, counts)
    period, group, _ = period_and_group(run.years, woman, min(ended, until))
    for timing, women in enumerate((antenatal, postpartum)):
        women *= run.weights[period, group]
        if ended >= until:
            doses[timing, UNFINISHED] += women
        elif episode.outcome == Outcome.OTHER:
            doses[timing, Outcome.OTHER] += women
        else:
            doses[timing, Outcome.STILLBIRTH] += women * course.stillbirth
            doses[timing, Outcome.LIVE_BIRTH] += women * (1 - course.stillbirth)


@compiled
def tally_transitions(run: MaternalRun, woman: Woman, episode: Episode, course: Course, counts: Floats) -> None:
    """Add her changes of state, which only the strata show, to one scenario's `counts`."""
    for time, count, women in (
        (episode.conceived, Count.CONCEPTIONS.value, course.alive[0]),
        (episode.ended + run.disorders_years, Count.TO_POSTPARTUM.value, course.alive[1]),
        (episode.ended + RECOVERY_YEARS, Count.TO_NOT_PREGNANT.value, course.alive[1]),
    ):
        if 0 <= time < followed_until(run, woman, episode):
            _count(run, woman, episode, course, time, count, women, counts)


@compiled
def _count(
    run: MaternalRun,
    woman: Woman,
    episode: Episode,
    course: Course,
    time: float,
    count: int,
    women: float,
    counts: Floats,
) -> None:
    """Add `women` to a Count in her period, age group and stratum at `time`."""
    period, group, _ = period_and_group(run.years, woman, time)
    counts[period, group, stratum_at(run.stratified, course, episode, time, True), count] += women
