"""Follow the same women through every scenario, and tally their events and person-time.

The scenarios share each woman's pregnancies and her death from other causes. A maternal death does not end a life
here. It multiplies `alive`, her weight in that scenario, by 1 − its probability, or by 0 when events are counted.

No scale-up changes most women's hemoglobin, and only oral iron changes that of most others. So a woman's health is
worked out only for as many scenarios as her Variety needs. Each Variety has its own rows in the kernel's tally.
A tally with strata is large, so it has only the scenarios' own rows, and every scenario is worked out.
"""

from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, index, kernel
from pregcore.engine.progress import Progress
from pregcore.engine.records import Records, empty_records
from pregcore.engine.threads import add_blocks
from pregcore.models.maternal.definitions import SCENARIOS
from pregcore.models.maternal.sampler.care import (
    MaternalModel,
    Mother,
    Variety,
    care_of,
    chances_of,
    counted,
    describe_mother,
    iv_response,
    offers_in,
    variety_of,
)
from pregcore.models.maternal.sampler.course import (
    FIRST_ROWS,
    ROWS,
    STAND_INS,
    Course,
    History,
    MaternalRun,
    begin_histories,
    followed_until,
    period_and_group,
    scenarios_to_follow,
    survival,
)
from pregcore.models.maternal.sampler.events import tally_care, tally_delivery, tally_doses, tally_transitions
from pregcore.models.maternal.sampler.person_time import tally_non_pregnant_time, tally_pregnancy_time
from pregcore.models.maternal.tally import MaternalTally, empty_tally
from pregcore.models.open.sampler.cohort import Cohort, Woman, draw_women
from pregcore.models.open.sampler.episodes import Episode, Room, draw_episodes, room_for
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS


class _Work(NamedTuple):
    """Working arrays, beside those of the Room."""

    histories: Records[History]  # by woman
    mothers: Records[Mother]  # by episode
    courses: Records[Course]  # by scenario


def tally_run(cohort: Cohort, model: MaternalModel, run: MaternalRun, size: int, progress: Progress) -> MaternalTally:
    shapes = [
        (SCENARIOS if run.stratified else ROWS, *each.shape[1:]) for each in empty_tally(run.years, run.stratified)
    ]

    def tally_block(first: int, stop: int) -> MaternalTally:
        tally, room = MaternalTally(*map(np.zeros, shapes)), room_for(cohort)
        histories, mothers = empty_records(History, len(room.women)), empty_records(Mother, len(room.episodes))
        work = _Work(histories, mothers, empty_records(Course, SCENARIOS))
        _tally_women(cohort, model, run, first, stop, room, work, tally)
        return tally

    by_row = add_blocks(tally_block, size, progress)
    tally = MaternalTally(*(rows[:SCENARIOS] for rows in by_row))
    for variety in () if run.stratified else (Variety.BY_ORAL_IRON, Variety.NONE):
        for own, rows in zip(tally, by_row):
            own += rows[FIRST_ROWS[variety] + STAND_INS[variety]]
    # The kernel weights only the parts of the tally that have no ages.
    tally.time[:] *= run.weights[..., None, None, None]
    tally.counts[:] *= run.weights[..., None, None]
    return tally


@kernel
def _tally_women(
    cohort: Cohort,
    model: MaternalModel,
    run: MaternalRun,
    first: int,
    stop: int,
    room: Room,
    work: _Work,
    tally: MaternalTally,
) -> None:
    hemoglobin, low_bmi, (histories, mothers, courses) = model.hemoglobin, model.risks.low_bmi, work
    least_variety = Variety.ANY.value if run.stratified else Variety.NONE.value
    for start in range(first, stop, room.simulants):
        women = room.women[: draw_women(cohort, start, min(start + room.simulants, stop), room.women)]
        begin_histories(women, least_variety, room.chosen, room.numbers, histories)
        episodes = room.episodes[: draw_episodes(cohort, women, room)]
        for each in range(len(episodes)):
            episode = episodes[each]
            describe_mother(model, women[episode.woman], histories[episode.woman].terms, episode, mothers[each])
        for each in range(len(episodes)):
            mothers[each].variety = variety_of(model, mothers[each], episodes[each].key)
        for each in range(len(episodes)):
            episode, mother = episodes[each], mothers[each]
            woman, history = women[episode.woman], histories[episode.woman]
            tally_non_pregnant_time(run, hemoglobin, low_bmi, woman, history, episode.conceived, tally.time)
            history.variety = max(history.variety, mother.variety)
            _follow_pregnancy(model, run, woman, history, mother, episode, courses, tally)
            tally_care(run, woman, mother, episode, history.variety, courses, tally)
            tally_pregnancy_time(run, hemoglobin, woman, history, episode, courses, tally)
            _recover(episode, courses, least_variety, history)
        for each in range(len(women)):
            woman = women[each]
            tally_non_pregnant_time(run, hemoglobin, low_bmi, woman, histories[each], woman.followed_until, tally.time)


@compiled
def _follow_pregnancy(
    model: MaternalModel,
    run: MaternalRun,
    woman: Woman,
    history: History,
    mother: Mother,
    episode: Episode,
    courses: Records[Course],
    tally: MaternalTally,
) -> None:
    """Fill in its course in each scenario that is followed, and add its doses and its end to the tally."""
    scenarios, row = scenarios_to_follow(history)
    response = iv_response(model.programme, woman.key) if mother.variety == Variety.ANY else 0.0
    period, _, _ = period_and_group(run.years, woman, episode.ended)
    for scenario in range(scenarios):
        offers, course = offers_in(scenario, mother), courses[scenario]
        care = care_of(offers, model, mother, episode.key, response)
        chances = chances_of(care, model.risks, mother, episode, response)
        chances = counted(chances, episode.key) if run.count_events else chances
        course.alive[0], course.alive[1] = history.alive[scenario], history.alive[scenario] * survival(episode, chances)
        course.hemoglobin_left[0], course.hemoglobin_left[1] = 1, model.risks.hemoglobin_left[care.hemorrhage]
        course.oral_shift, course.disorder, course.stillbirth = care.oral_shift, chances.disorder, chances.stillbirth
        course.antenatal_iv, course.antenatal_rise = care.antenatal_iv, care.antenatal_iv * response
        course.postpartum_iv, course.postpartum_rise = care.postpartum_iv, care.postpartum_iv * response
        course.regimen, course.hemorrhage, course.category = offers.regimen, care.hemorrhage, mother.category

        counts = tally.counts[row + scenario]
        if 0 <= episode.ended < followed_until(run, woman, episode):
            cell = counts[period, index(mother.group)]
            tally_delivery(run, woman, episode, course, chances, model.risks.moderate_share, cell)
        if care.antenatal_iv | care.postpartum_iv:
            tally_doses(run, woman, episode, course, counts, tally.doses[row + scenario])
        if run.stratified:
            tally_transitions(run, woman, episode, course, counts)


@compiled
def _recover(episode: Episode, courses: Records[Course], least_variety: int, history: History) -> None:
    """Her scenarios now differ only if her chances of being alive do."""
    stand_ins, differs = STAND_INS[index(history.variety)], False
    for scenario in range(SCENARIOS):
        history.alive[scenario] = courses[index(stand_ins[scenario])].alive[1]
        differs |= history.alive[scenario] != history.alive[0]
    history.recovered, history.variety = episode.ended + RECOVERY_YEARS, history.variety if differs else least_variety
