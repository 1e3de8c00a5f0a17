"""Follow the same women through every scenario, and tally their events and person-time.

The scenarios share each woman's pregnancies and her death from other causes. A maternal death does not end a life
here. It multiplies `alive`, her weight in that scenario, by 1 − its probability, or by 0 when events are counted.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, kernel
from pregcore.engine.progress import Progress
from pregcore.engine.threads import add_blocks
from pregcore.models.maternal.definitions import (
    ADULT_GROUP,
    COURSE_YEARS,
    FLOOR,
    FOLLOW_UP_YEARS,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    ORAL_ONSET,
    POSTPARTUM_ONSET,
    SCENARIOS,
    Category,
    Hemorrhage,
)
from pregcore.models.maternal.sampler.care import (
    Chances,
    MaternalModel,
    Mother,
    PregnancyCare,
    care_in,
    category_at,
    counted,
    hemoglobin_score,
    level_during,
    new_mother,
    untreated,
)
from pregcore.models.maternal.sampler.hemoglobin import ScoreTerms, anemia
from pregcore.models.maternal.tally import (
    LEVEL_BINS,
    LEVEL_STEP,
    STRATA,
    UNFINISHED,
    Count,
    MaternalTally,
    Time,
    empty_tally,
)
from pregcore.models.open.sampler.cohort import Cohort, Episode, Woman, first_episode, new_woman, next_episode, stratum
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, Outcome, State
from pregcore.units import Floats

# What the person-time of a pregnancy needs from one scenario: her weight before and after delivery, and her care.
# Kernels cannot allocate, so they are given an array with one of these for each scenario.
_SCENARIO_RECORD = np.dtype(
    [
        *((name, float) for name in ("alive", "alive_after", "disorder", "oral_shift")),
        *((name, np.int64) for name in ("regimen", "hemorrhage")),
        *((name, bool) for name in ("antenatal_iv", "postpartum_iv")),
    ],
    align=True,
)
_Records = Any


class MaternalRun(NamedTuple):
    """All that the kernels need to know about a run."""

    cohort: Cohort
    model: MaternalModel
    ylls: Floats  # of a death, by year of age
    weights: Floats  # of the population, by period and age group
    count_events: bool
    stratified: bool


class Case(NamedTuple):
    """One pregnancy in one scenario."""

    scenario: int
    woman: Woman
    mother: Mother
    episode: Episode
    care: PregnancyCare
    chances: Chances
    alive: float  # her weight: the chance that she survived her earlier pregnancies
    until: float  # when she is no longer followed


def tally_run(run: MaternalRun, size: int, progress: Progress) -> MaternalTally:
    def tally_block(first: int, stop: int) -> MaternalTally:
        tally = empty_tally(run.cohort.years, run.stratified)
        _tally_women(run, first, stop, np.zeros(SCENARIOS, _SCENARIO_RECORD), tally)
        return tally

    tally = add_blocks(tally_block, size, progress)
    # The kernels weight only the parts of the tally that have no ages.
    tally.time[:] *= run.weights[..., None, None, None]
    tally.counts[:] *= run.weights[..., None, None]
    return tally


@kernel
def _tally_women(run: MaternalRun, first: int, stop: int, records: _Records, tally: MaternalTally) -> None:
    cohort = run.cohort
    for index in range(first, stop):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            terms, recovered = hemoglobin_score(woman), woman.entered
            for record in records:
                record.alive = 1
            episode = first_episode(cohort, woman)
            while True:
                _tally_non_pregnant_time(run, woman, terms, recovered, episode.conceived, records, tally)
                if episode.conceived >= woman.followed_until:
                    break
                mother, until = new_mother(run.model, woman, terms, episode), followed_until(run, woman, episode)
                for scenario in range(SCENARIOS):
                    care, chances = care_in(scenario, run.model, mother, episode)
                    chances = counted(chances, episode.key) if run.count_events else chances
                    case = Case(scenario, woman, mother, episode, care, chances, records[scenario].alive, until)
                    _tally_events(run, case, tally)
                    _fill_record(records[scenario], case)
                _tally_pregnancy_time(run, woman, terms, mother, episode, records, tally)
                for record in records:
                    record.alive = record.alive_after
                recovered = episode.ended + RECOVERY_YEARS
                episode = next_episode(cohort, woman, episode)


@compiled
def followed_until(run: MaternalRun, woman: Woman, episode: Episode) -> float:
    """When a pregnancy is no longer followed: at the run's end, or in the follow-up if it reached week 6 by then."""
    cared_for = episode.conceived + ORAL_DECISION < run.cohort.years
    return min(woman.gone, run.cohort.years + cared_for * FOLLOW_UP_YEARS)


@compiled
def survival(episode: Episode, chances: Chances) -> float:
    """Her chance of surviving the delivery. A woman who is postpartum at the start has survived it."""
    return 1 - chances.death * (episode.ended >= 0)


@compiled
def in_run(woman: Woman, time: float) -> bool:
    return 0 <= time < woman.followed_until


@compiled
def share_of_course(woman: Woman, episode: Episode) -> float:
    """How much of a whole course of oral iron she takes, as she stops when the pregnancy ends."""
    return min((min(episode.ended, woman.gone) - episode.conceived - ORAL_DECISION) / COURSE_YEARS, 1.0)


@compiled
def _period_and_group(run: MaternalRun, woman: Woman, time: float) -> tuple[int, int, float]:
    """Her period and age group at `time`, and the next time at which either may change."""
    year, group, change = stratum(woman, time)
    if time < run.cohort.years:
        return year, group, min(change, run.cohort.years)
    return math.ceil(run.cohort.years), group, change


@compiled
def _stratum_of(regimen: int, antenatal_iv: int, postpartum_iv: int, hemorrhage: int, category: int) -> int:
    """The index of this combination of STRATA on the tally's axis of strata."""
    treatment = (regimen * STRATA[1] + antenatal_iv) * STRATA[2] + postpartum_iv
    return (treatment * STRATA[3] + hemorrhage) * STRATA[4] + int(category >= Category.LOW_BMI)


@compiled
def _stratum_at(
    run: MaternalRun, care: PregnancyCare, mother: Mother, episode: Episode, time: float, survived: bool = True
) -> int:
    """Her stratum at `time`, by the care and hemorrhage that she has had so far."""
    if not run.stratified:
        return 0
    conceived, delivered = episode.conceived, time >= episode.ended
    return _stratum_of(
        care.regimen * (time >= conceived + ORAL_DECISION),
        int(care.antenatal_iv and time >= conceived + IV_DECISION),
        int(care.postpartum_iv and delivered and survived),
        care.hemorrhage * delivered,
        mother.category,
    )


@compiled
def _ylls_at(run: MaternalRun, woman: Woman, time: float) -> float:
    """The years of life that she would lose by dying at `time`."""
    age = woman.age_at_zero + time
    below = int(age)
    return run.ylls[below] + (age - below) * (run.ylls[below + 1] - run.ylls[below])


@compiled
def _tally_events(run: MaternalRun, case: Case, tally: MaternalTally) -> None:
    """Add the care that one pregnancy gets, and what happens at its end."""
    woman, episode, care = case.woman, case.episode, case.care
    if in_run(woman, episode.conceived + ORAL_DECISION):
        period, group = _count(run, case, episode.conceived + ORAL_DECISION, care.regimen, case.alive, tally)
        women = case.alive * run.weights[period, group]
        tally.courses[case.scenario, period, care.regimen] += women * share_of_course(woman, episode)
    if care.antenatal_test and in_run(woman, episode.conceived + IV_DECISION):
        _count(run, case, episode.conceived + IV_DECISION, Count.HEMOGLOBIN_TESTS.value, case.alive, tally)
    if care.antenatal_iv and in_run(woman, episode.conceived + IV_DECISION):
        _count(run, case, episode.conceived + IV_DECISION, Count.ANTENATAL_IV.value, case.alive, tally)
        _add_dose(run, case, 0, case.alive, tally)
    if 0 <= episode.ended < case.until:
        _tally_delivery(run, case, tally)
    if run.stratified:
        _tally_transitions(run, case, tally)


@compiled
def _tally_delivery(run: MaternalRun, case: Case, tally: MaternalTally) -> None:
    care, chances, alive, ended = case.care, case.chances, case.alive, case.episode.ended
    period, _, _ = _period_and_group(run, case.woman, ended)
    by_stratum, survives = tally.counts[case.scenario, period, case.mother.group], alive * (1 - chances.death)
    dying = by_stratum[_stratum_at(run, case.care, case.mother, case.episode, ended, False)]
    dying[Count.MATERNAL_DEATHS] += alive * chances.death
    dying[Count.MATERNAL_YLLS] += alive * chances.death * _ylls_at(run, case.woman, ended)

    counts = by_stratum[_stratum_at(run, case.care, case.mother, case.episode, ended, chances.death < 1)]
    moderate = 1.0 * (care.hemorrhage == Hemorrhage.MODERATE) if run.count_events else run.model.risks.moderate_share
    counts[Count.NON_FATAL_DISORDERS] += alive * chances.disorder
    counts[Count.MODERATE_HEMORRHAGE] += alive * chances.hemorrhage * moderate
    counts[Count.SEVERE_HEMORRHAGE] += alive * chances.hemorrhage * (1 - moderate)
    counts[Count.CASES_LOST_TO_CAP] += alive * chances.lost_to_cap
    counts[Count.DEPRESSION_CASES] += survives * chances.depression
    counts[Count.HEMOGLOBIN_TESTS] += survives * care.postpartum_test
    if care.postpartum_iv:
        counts[Count.POSTPARTUM_IV] += survives
        _add_dose(run, case, 1, survives, tally)
    if case.episode.pregnancy.outcome == Outcome.OTHER:
        counts[Count.OTHER_OUTCOMES] += alive
        return
    born, newborns = alive * (1 - chances.stillbirth), tally.newborns[case.scenario, period]
    counts[Count.STILLBIRTHS] += alive * chances.stillbirth
    counts[Count.LIVE_BIRTHS] += born
    weight = run.weights[period, case.mother.group]
    newborns[case.episode.pregnancy.sex, case.mother.category, care.regimen, int(care.antenatal_iv)] += born * weight


@compiled
def _add_dose(run: MaternalRun, case: Case, timing: int, women: float, tally: MaternalTally) -> None:
    """Count a dose of IV iron by how the pregnancy ends. `timing` is 0 for antenatal, and 1 for postpartum."""
    period, group, _ = _period_and_group(run, case.woman, min(case.episode.ended, case.until))
    doses, women = tally.doses[case.scenario, timing], women * run.weights[period, group]
    if case.episode.ended >= case.until:
        doses[UNFINISHED] += women
    elif case.episode.pregnancy.outcome == Outcome.OTHER:
        doses[Outcome.OTHER] += women
    else:
        doses[Outcome.STILLBIRTH] += women * case.chances.stillbirth
        doses[Outcome.LIVE_BIRTH] += women * (1 - case.chances.stillbirth)


@compiled
def _tally_transitions(run: MaternalRun, case: Case, tally: MaternalTally) -> None:
    """Add her changes of state, which only the strata show."""
    episode, survives = case.episode, case.alive * survival(case.episode, case.chances)
    for time, count, women in (
        (episode.conceived, Count.CONCEPTIONS.value, case.alive),
        (episode.ended + run.cohort.disorders_years, Count.TO_POSTPARTUM.value, survives),
        (episode.ended + RECOVERY_YEARS, Count.TO_NOT_PREGNANT.value, survives),
    ):
        if 0 <= time < case.until:
            _count(run, case, time, count, women, tally)


@compiled
def _count(
    run: MaternalRun, case: Case, time: float, count: int, women: float, tally: MaternalTally
) -> tuple[int, int]:
    """Add `women` to a Count in her period, age group and stratum at `time`, and return the first two."""
    period, group, _ = _period_and_group(run, case.woman, time)
    stratum = _stratum_at(run, case.care, case.mother, case.episode, time)
    tally.counts[case.scenario, period, group, stratum, count] += women
    return period, group


@compiled
def _fill_record(record: Any, case: Case) -> None:
    """Keep what `_tally_pregnancy_time` needs of one Case. A record then stands in for its PregnancyCare."""
    care = case.care
    record.alive_after, record.disorder = case.alive * survival(case.episode, case.chances), case.chances.disorder
    record.oral_shift, record.regimen, record.hemorrhage = care.oral_shift, care.regimen, care.hemorrhage
    record.antenatal_iv, record.postpartum_iv = care.antenatal_iv, care.postpartum_iv


@compiled
def _tally_pregnancy_time(
    run: MaternalRun,
    woman: Woman,
    terms: ScoreTerms,
    mother: Mother,
    episode: Episode,
    records: _Records,
    tally: MaternalTally,
) -> None:
    """Add her time from conception to six weeks after the end, cut wherever her hemoglobin or cell may change."""
    conceived, ended, last_year = episode.conceived, episode.ended, run.cohort.years - 1
    postpartum_from = ended + run.cohort.disorders_years
    changes = (
        *(conceived + run.stratified * ORAL_DECISION, conceived + run.stratified * IV_DECISION),
        *(conceived + ORAL_ONSET, conceived + IV_ONSET, ended, postpartum_from, ended + POSTPARTUM_ONSET, last_year),
    )
    since, stop = max(conceived, 0.0), min(ended + RECOVERY_YEARS, followed_until(run, woman, episode))
    while since < stop:
        period, group, until = _period_and_group(run, woman, since)
        until = min(until, stop)
        for change in changes:
            until = min(until, change if change > since else stop)
        time = (since + until) / 2
        delivered = int(time >= ended)
        state = delivered + int(time >= postpartum_from)
        base = untreated(run.model, terms, group, 1)
        for scenario in range(SCENARIOS):
            record = records[scenario]
            women = record.alive_after if delivered else record.alive
            level, years = level_during(run.model, base, mother, record, episode, time), (until - since) * women
            severity = anemia(level, group < ADULT_GROUP, True)
            cell = tally.time[scenario, period, group, _stratum_at(run, record, mother, episode, time), state]
            _add_years(cell, severity, level, years)
            _add_death(run, cell, woman, until, women)
            if state == State.MATERNAL_DISORDERS:
                cell[Time.WITH_DISORDER] += years * record.disorder
            if last_year < time < run.cohort.years:
                years *= run.weights[period, group]
                tally.levels[scenario, delivered, min(int(level * (1 / LEVEL_STEP)), LEVEL_BINS - 1)] += years
                tally.last_anemia[scenario, delivered, severity] += years
        since = until


@compiled
def _tally_non_pregnant_time(
    run: MaternalRun,
    woman: Woman,
    terms: ScoreTerms,
    since: float,
    stop: float,
    records: _Records,
    tally: MaternalTally,
) -> None:
    """Add her time between pregnancies, when only her chance of being alive differs between scenarios."""
    stop = min(stop, woman.followed_until)
    while since < stop:
        year, group, until = stratum(woman, since)
        until, level = min(until, stop), max(untreated(run.model, terms, group, 0), FLOOR)
        severity = anemia(level, group < ADULT_GROUP, False)
        without_care = _stratum_of(0, 0, 0, 0, category_at(run.model, woman, terms, group)) if run.stratified else 0
        for scenario in range(SCENARIOS):
            cell = tally.time[scenario, year, group, without_care, State.NOT_PREGNANT.value]
            _add_years(cell, severity, level, (until - since) * records[scenario].alive)
            _add_death(run, cell, woman, until, records[scenario].alive)
        since = until


@compiled
def _add_years(cell: Floats, severity: int, level: float, years: float) -> None:
    cell[severity] += years
    cell[Time.TIMES_LEVEL] += years * level
    cell[Time.TIMES_LEVEL_SQUARED] += years * level**2


@compiled
def _add_death(run: MaternalRun, cell: Floats, woman: Woman, until: float, women: float) -> None:
    """Add her death from other causes, if it happens at `until`."""
    if woman.dies and until == woman.gone:
        cell[Time.OTHER_DEATHS] += women
        cell[Time.OTHER_YLLS] += women * _ylls_at(run, woman, until)
