"""Tally a woman's time by state and hemoglobin, and her death from other causes."""

import math

from pregcore.engine.compiling import compiled, index
from pregcore.engine.records import Records
from pregcore.models.maternal.definitions import (
    ADULT_GROUP,
    FLOOR,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    ORAL_ONSET,
    POSTPARTUM_ONSET,
)
from pregcore.models.maternal.sampler.care import Variety, category_at, untreated
from pregcore.models.maternal.sampler.course import (
    Course,
    History,
    MaternalRun,
    followed_until,
    period_and_group,
    scenarios_to_follow,
    stratum_at,
    stratum_of,
    ylls_at,
)
from pregcore.models.maternal.sampler.hemoglobin import anemia
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, MaternalTally, Time
from pregcore.models.open.sampler.cohort import Woman, next_group_at, stratum
from pregcore.models.open.sampler.episodes import Episode
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, State
from pregcore.units import Floats

_YEARS_AT_A_TIME = 3  # adding some empty years is quicker than a loop whose length is down to chance


@compiled
def tally_non_pregnant_time(
    run: MaternalRun, hemoglobin: Floats, low_bmi: Floats, woman: Woman, history: History, stop: float, time: Floats
) -> None:
    """Add her time from her recovery until `stop`, when only her chance of being alive differs between scenarios."""
    since, (scenarios, row) = max(history.recovered, 0.0), scenarios_to_follow(history)
    while since < stop:
        first_year, group, _ = stratum(woman, since)
        until = min(next_group_at(woman, group), stop, first_year + _YEARS_AT_A_TIME)
        level, without_care = max(untreated(hemoglobin, history.terms, group, 0), FLOOR), 0
        severity = anemia(level, group < ADULT_GROUP, False)
        if run.stratified:
            without_care = stratum_of(0, 0, 0, 0, category_at(hemoglobin, low_bmi, woman.key, history.terms, group))
        for scenario in range(scenarios):
            by_year = time[row + scenario, :, group, without_care, State.NOT_PREGNANT.value]
            women = history.alive[scenario]
            for later in range(_YEARS_AT_A_TIME):
                year = first_year + later
                years = max(min(until, year + 1) - max(since, year), 0.0) * women
                _add_years(by_year[index(min(year, len(by_year) - 1))], severity, level, years)
            if until == woman.gone and woman.dies:
                _add_death(by_year[index(until)], run.ylls, woman, women)
        since = until


@compiled
def tally_pregnancy_time(
    run: MaternalRun,
    hemoglobin: Floats,
    woman: Woman,
    history: History,
    episode: Episode,
    courses: Records[Course],
    tally: MaternalTally,
) -> None:
    """Add her time from conception to six weeks after the end, cut wherever her hemoglobin or cell may change."""
    conceived, ended, last_year = episode.conceived, episode.ended, run.years - 1
    postpartum_from, (scenarios, row) = ended + run.disorders_years, scenarios_to_follow(history)
    usual_changes = (conceived + ORAL_ONSET, ended, postpartum_from)
    other_changes = (conceived + ORAL_DECISION, conceived + IV_DECISION, conceived + IV_ONSET, ended + POSTPARTUM_ONSET)
    start, stop = max(conceived, 0.0), min(ended + RECOVERY_YEARS, followed_until(run, woman, episode))
    while start < stop:
        period, group, last = period_and_group(run.years, woman, start)
        last = min(last, stop, last_year if start < last_year else stop)
        base, weight = untreated(hemoglobin, history.terms, group, 1), run.weights[period, group]
        for scenario in range(scenarios):
            course, cells, since = courses[scenario], tally.time[row + scenario, period, group], start
            while since < last:
                until = _next_change(usual_changes, since, last)
                if history.variety == Variety.ANY:  # only doses and the strata need these
                    until = _next_change(other_changes, since, until)
                delivered = index(since >= ended)
                state = delivered + index(since >= postpartum_from)
                shift = (since >= conceived + ORAL_ONSET) * course.oral_shift
                if history.variety == Variety.ANY:
                    shift += (since >= conceived + IV_ONSET) * course.antenatal_rise
                    shift += (since >= ended + POSTPARTUM_ONSET) * course.postpartum_rise
                level, women = max(course.hemoglobin_left[delivered] * base + shift, FLOOR), course.alive[delivered]
                severity, years = anemia(level, group < ADULT_GROUP, True), (until - since) * women
                cell = cells[stratum_at(run.stratified, course, episode, since, True), state]
                _add_years(cell, severity, level, years)
                cell[Time.WITH_DISORDER] += years * course.disorder * (state == State.MATERNAL_DISORDERS)
                if until == woman.gone and woman.dies:
                    _add_death(cell, run.ylls, woman, women)
                if last_year <= start < run.years:
                    level_bin = min(index(level * (1 / LEVEL_STEP)), LEVEL_BINS - 1)
                    tally.levels[row + scenario, delivered, level_bin] += years * weight
                    tally.last_anemia[row + scenario, delivered, severity] += years * weight
                since = until
        start = last


@compiled
def _next_change(changes: tuple[float, ...], since: float, until: float) -> float:
    """The first of `changes` after `since`, or `until` if that is sooner."""
    for change in changes:
        until = min(until, change if change > since else math.inf)
    return until


@compiled
def _add_years(cell: Floats, severity: int, level: float, years: float) -> None:
    cell[Time.TIMES_LEVEL] += years * level
    cell[Time.TIMES_LEVEL_SQUARED] += years * (level * level)
    cell[severity] += years


@compiled
def _add_death(cell: Floats, ylls: Floats, woman: Woman, women: float) -> None:
    """Add her death from other causes."""
    cell[Time.OTHER_DEATHS] += women
    cell[Time.OTHER_YLLS] += women * ylls_at(ylls, woman, woman.gone)
