"""Follow the same women through all five scenarios.

Their pregnancies and other-cause deaths are shared. A maternal death does not end a life here: it lowers
`alive`, her weight in that scenario, by its probability, or to 0 when events are counted.
"""

from typing import NamedTuple

import numpy as np

from pregcore.engine.blocks import Progress, add_blocks
from pregcore.engine.compiling import compiled, kernel
from pregcore.models.maternal.definitions import (
    FLOOR,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    ORAL_ONSET,
    POSTPARTUM_ONSET,
    SCENARIOS,
    Hemorrhage,
)
from pregcore.models.maternal.sampler.care import (
    Care,
    Chances,
    Maternal,
    Mother,
    care_in,
    counted,
    hemoglobin_standing,
    level_during,
    new_mother,
    untreated,
)
from pregcore.models.maternal.sampler.hemoglobin import Standing, anemia
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, Count, Tally, Time, empty_tally
from pregcore.models.open.sampler.life import Cohort, Episode, Woman, first_episode, new_woman, next_episode, stratum
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, Outcome, State
from pregcore.units import Floats

_ADULT_GROUP = 2  # the age group from 15


class Run(NamedTuple):
    cohort: Cohort
    model: Maternal
    ylls: Floats  # by year of age at death
    count_events: bool


def tally_run(run: Run, size: int, progress: Progress) -> Tally:
    def tally_block(first: int, stop: int) -> Tally:
        tally = empty_tally(run.cohort.years)
        _tally_women(run, first, stop, np.empty(SCENARIOS), tally)
        return tally

    return add_blocks(tally_block, size, progress)


@kernel
def _tally_women(run: Run, first: int, stop: int, alive: Floats, tally: Tally) -> None:
    cohort = run.cohort
    for index in range(first, stop):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            terms, free_since = hemoglobin_standing(woman), woman.entered
            alive[:] = 1
            episode = first_episode(cohort, woman)
            while True:
                _tally_free_time(run, woman, terms, free_since, episode.conceived, alive, tally)
                if episode.conceived >= woman.followed_until:
                    break
                mother = new_mother(run.model, woman, terms, episode)
                for scenario in range(SCENARIOS):
                    care, chances = care_in(scenario, run.model, mother, episode)
                    chances = counted(chances, episode.key) if run.count_events else chances
                    _tally_events(run, scenario, woman, mother, episode, care, chances, alive[scenario], tally)
                    _tally_time(run, scenario, woman, terms, mother, episode, care, chances, alive[scenario], tally)
                    alive[scenario] *= _survival(woman, episode, chances)
                free_since = episode.ended + RECOVERY_YEARS
                episode = next_episode(cohort, woman, episode)
            if woman.dies and woman.gone < cohort.years:
                year, group, _ = stratum(woman, woman.gone)
                for scenario in range(SCENARIOS):
                    counts = tally.counts[scenario, year, group]
                    counts[Count.OTHER_DEATHS] += alive[scenario]
                    counts[Count.OTHER_YLLS] += alive[scenario] * _ylls(run, woman.age_at_zero + woman.gone)


@compiled
def _survival(woman: Woman, episode: Episode, chances: Chances) -> float:
    """A woman who is postpartum at the start has survived her delivery."""
    return 1 - chances.death * (0 <= episode.ended < woman.followed_until)


@compiled
def _tally_events(
    run: Run,
    scenario: int,
    woman: Woman,
    mother: Mother,
    episode: Episode,
    care: Care,
    chances: Chances,
    alive: float,
    tally: Tally,
) -> None:
    for time, count, happens in (
        (episode.conceived + ORAL_DECISION, care.regimen, True),
        (episode.conceived + IV_DECISION, Count.ANTENATAL_IV.value, care.antenatal_iv),
    ):
        if happens and 0 <= time < woman.followed_until:
            year, group, _ = stratum(woman, time)
            tally.counts[scenario, year, group, count] += alive
    if not 0 <= episode.ended < woman.followed_until:
        return
    year, survives = int(episode.ended), alive * (1 - chances.death)
    counts = tally.counts[scenario, year, mother.group]
    moderate = 1.0 * (care.hemorrhage == Hemorrhage.MODERATE) if run.count_events else run.model.risks.moderate_share
    counts[Count.MATERNAL_DEATHS] += alive * chances.death
    counts[Count.MATERNAL_YLLS] += alive * chances.death * _ylls(run, woman.age_at_zero + episode.ended)
    counts[Count.NON_FATAL_DISORDERS] += alive * chances.disorder
    counts[Count.MODERATE_HEMORRHAGE] += alive * chances.hemorrhage * moderate
    counts[Count.SEVERE_HEMORRHAGE] += alive * chances.hemorrhage * (1 - moderate)
    counts[Count.CASES_LOST_TO_CAP] += alive * chances.lost_to_cap
    counts[Count.POSTPARTUM_IV] += survives * care.postpartum_iv
    counts[Count.DEPRESSION_CASES] += survives * chances.depression
    if episode.pregnancy.outcome == Outcome.OTHER:
        counts[Count.OTHER_OUTCOMES] += alive
    else:
        born = alive * (1 - chances.stillbirth)
        counts[Count.STILLBIRTHS] += alive * chances.stillbirth
        counts[Count.LIVE_BIRTHS] += born
        tally.newborns[
            scenario, year, episode.pregnancy.sex, mother.category, care.regimen, int(care.antenatal_iv)
        ] += born


@compiled
def _tally_time(
    run: Run,
    scenario: int,
    woman: Woman,
    terms: Standing,
    mother: Mother,
    episode: Episode,
    care: Care,
    chances: Chances,
    alive: float,
    tally: Tally,
) -> None:
    """From conception to six weeks after the end, in pieces within which nothing changes."""
    conceived, ended, last_year = episode.conceived, episode.ended, run.cohort.years - 1
    postpartum_from = ended + run.cohort.disorders_years
    changes = (
        conceived + ORAL_ONSET,
        conceived + IV_ONSET,
        ended,
        postpartum_from,
        ended + POSTPARTUM_ONSET,
        last_year,
    )
    since, stop = max(conceived, 0.0), min(ended + RECOVERY_YEARS, woman.followed_until)
    while since < stop:
        year, group, until = stratum(woman, since)
        until = min(until, stop)
        for change in changes:
            until = min(until, change if change > since else stop)
        time = (since + until) / 2
        delivered = int(time >= ended)
        state = delivered + int(time >= postpartum_from)
        years = (until - since) * alive * (_survival(woman, episode, chances) if delivered else 1)
        level = level_during(run.model, untreated(run.model, terms, group, 1), mother, care, episode, time)
        severity = anemia(level, group < _ADULT_GROUP, True)
        person_years = tally.time[scenario, year, group, state]
        _add(person_years, severity, level, years)
        person_years[Time.WITH_DISORDER] += years * chances.disorder * (state == State.MATERNAL_DISORDERS)
        if time > last_year:
            tally.levels[scenario, delivered, min(int(level / LEVEL_STEP), LEVEL_BINS - 1)] += years
            tally.last_anemia[scenario, delivered, severity] += years
        since = until


@compiled
def _tally_free_time(
    run: Run, woman: Woman, terms: Standing, since: float, stop: float, alive: Floats, tally: Tally
) -> None:
    stop = min(stop, woman.followed_until)
    while since < stop:
        year, group, until = stratum(woman, since)
        level = max(untreated(run.model, terms, group, 0), FLOOR)
        severity, years = anemia(level, group < _ADULT_GROUP, False), min(until, stop) - since
        for scenario in range(SCENARIOS):
            _add(tally.time[scenario, year, group, State.NOT_PREGNANT.value], severity, level, years * alive[scenario])
        since = until


@compiled
def _add(person_years: Floats, severity: int, level: float, years: float) -> None:
    person_years[severity] += years
    person_years[Time.TIMES_LEVEL] += years * level
    person_years[Time.TIMES_LEVEL_SQUARED] += years * level**2


@compiled
def _ylls(run: Run, age: float) -> float:
    below = int(age)
    return run.ylls[below] + (age - below) * (run.ylls[below + 1] - run.ylls[below])
