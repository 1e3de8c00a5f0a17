"""Tally a woman's time by state and hemoglobin, and her death from other causes."""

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
from pregcore.models.maternal.sampler.care import Variety, category_at, treatment_shift, untreated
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


@compiled
def tally_non_pregnant_time(
    run: MaternalRun, hemoglobin: Floats, low_bmi: Floats, woman: Woman, history: History, stop: float, time: Floats
) -> None:
    """Add her time from her recovery until `stop`, when only her chance of being alive differs between scenarios."""
    since, (scenarios, row) = max(history.recovered, 0.0), scenarios_to_follow(history)
    while since < stop:
        year, group, _ = stratum(woman, since)
        level, leaves_group = max(untreated(hemoglobin, history.terms, group, 0), FLOOR), next_group_at(woman, group)
        severity, last, without_care = anemia(level, group < ADULT_GROUP, False), min(leaves_group, stop), 0
        if run.stratified:
            without_care = stratum_of(0, 0, 0, 0, category_at(hemoglobin, low_bmi, woman.key, history.terms, group))
        while since < last:
            until = min(year + 1.0, last)
            for scenario in range(scenarios):
                cell = time[row + scenario, year, group, without_care, State.NOT_PREGNANT.value]
                _add_years(cell, severity, level, (until - since) * history.alive[scenario])
                _add_death(cell, run.ylls, woman, until, history.alive[scenario])
            year, since = index(year + 1), until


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
    dosed = history.variety == Variety.ANY
    changes = (  # a time of 0 cuts nothing
        *(conceived + ORAL_ONSET, ended, postpartum_from),
        *(dosed * (conceived + IV_ONSET), dosed * (ended + POSTPARTUM_ONSET)),
        *(run.stratified * (conceived + ORAL_DECISION), run.stratified * (conceived + IV_DECISION)),
    )
    since, stop = max(conceived, 0.0), min(ended + RECOVERY_YEARS, followed_until(run, woman, episode))
    while since < stop:
        period, group, last = period_and_group(run.years, woman, since)
        last = min(last, stop, last_year if since < last_year else stop)
        base, is_last_year = untreated(hemoglobin, history.terms, group, 1), last_year <= since < run.years
        while since < last:
            until = last
            for change in changes:
                until = min(until, change if change > since else last)
            time = (since + until) / 2
            delivered = index(time >= ended)
            state, postpartum_acts = delivered + index(time >= postpartum_from), time >= ended + POSTPARTUM_ONSET
            for scenario in range(scenarios):
                course = courses[scenario]
                shift = treatment_shift(time - conceived, course.oral_shift, course.antenatal_rise)
                shift += postpartum_acts * course.postpartum_rise
                level, women = max(course.hemoglobin_left[delivered] * base + shift, FLOOR), course.alive[delivered]
                severity, years = anemia(level, group < ADULT_GROUP, True), (until - since) * women
                with_care = stratum_at(run.stratified, course, episode, time, True)
                cell = tally.time[row + scenario, period, group, with_care, state]
                _add_years(cell, severity, level, years)
                _add_death(cell, run.ylls, woman, until, women)
                cell[Time.WITH_DISORDER] += years * course.disorder * (state == State.MATERNAL_DISORDERS)
                if is_last_year:
                    years *= run.weights[period, group]
                    level_bin = min(index(level * (1 / LEVEL_STEP)), LEVEL_BINS - 1)
                    tally.levels[row + scenario, delivered, level_bin] += years
                    tally.last_anemia[row + scenario, delivered, severity] += years
            since = until


@compiled
def _add_years(cell: Floats, severity: int, level: float, years: float) -> None:
    cell[severity] += years
    cell[Time.TIMES_LEVEL] += years * level
    cell[Time.TIMES_LEVEL_SQUARED] += years * (level * level)


@compiled
def _add_death(cell: Floats, ylls: Floats, woman: Woman, until: float, women: float) -> None:
    """Add her death from other causes, if it happens at `until`."""
    if until == woman.gone and woman.dies:
        cell[Time.OTHER_DEATHS] += women
        cell[Time.OTHER_YLLS] += women * ylls_at(ylls, woman, until)
