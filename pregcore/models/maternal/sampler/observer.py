"""Follow the same women through every scenario, and tally their events and person-time.

The scenarios share each woman's pregnancies and her death from other causes. A maternal death does not end a life
here. It multiplies `alive`, her weight in that scenario, by 1 − its probability, or by 0 when events are counted.

No scale-up changes most women's hemoglobin. Their health is worked out once, and goes in an extra row of the tally,
which is then added to every scenario.
"""

import numpy as np

from pregcore.engine.compiling import compiled, index, kernel
from pregcore.engine.progress import Progress
from pregcore.engine.records import Records, empty_records
from pregcore.engine.threads import add_blocks
from pregcore.models.maternal.definitions import SCENARIOS
from pregcore.models.maternal.sampler.care import (
    MaternalModel,
    Mother,
    care_of,
    chances_of,
    counted,
    hemoglobin_score,
    is_same_in_every_scenario,
    iv_response,
    new_mother,
    offers_in,
)
from pregcore.models.maternal.sampler.course import (
    Course,
    History,
    MaternalRun,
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


def tally_run(cohort: Cohort, model: MaternalModel, run: MaternalRun, size: int, progress: Progress) -> MaternalTally:
    shapes = [each.shape[1:] for each in empty_tally(run.years, run.stratified)]

    def tally_block(first: int, stop: int) -> MaternalTally:
        tally, room = MaternalTally(*(np.zeros((SCENARIOS + 1, *shape)) for shape in shapes)), room_for(cohort)
        histories, courses = empty_records(History, len(room.women)), empty_records(Course, SCENARIOS)
        _tally_women(cohort, model, run, first, stop, room, histories, courses, tally)
        return tally

    tally = MaternalTally(*(each[:SCENARIOS] + each[SCENARIOS] for each in add_blocks(tally_block, size, progress)))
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
    histories: Records[History],
    courses: Records[Course],
    tally: MaternalTally,
) -> None:
    hemoglobin, low_bmi = model.hemoglobin, model.risks.low_bmi
    for start in range(first, stop, room.simulants):
        women = room.women[: draw_women(cohort, start, min(start + room.simulants, stop), room.women)]
        for each in range(len(women)):
            _begin(women[each], histories[each])
        for episode in room.episodes[: draw_episodes(cohort, women, room)]:
            woman, history = women[episode.woman], histories[episode.woman]
            tally_non_pregnant_time(run, hemoglobin, low_bmi, woman, history, episode.conceived, tally.time)
            mother = new_mother(model, woman, history.terms, episode)
            history.alike &= is_same_in_every_scenario(model, mother, episode.key) & (not run.stratified)
            followed = courses[: scenarios_to_follow(history)[0]]
            _follow_pregnancy(model, run, woman, history, mother, episode, followed, tally)
            tally_care(run, woman, mother, episode, followed, tally)
            tally_pregnancy_time(run, hemoglobin, woman, history, episode, followed, tally)
            _recover(episode, followed, history)
        for each in range(len(women)):
            woman = women[each]
            tally_non_pregnant_time(run, hemoglobin, low_bmi, woman, histories[each], woman.followed_until, tally.time)


@compiled
def _begin(woman: Woman, history: History) -> None:
    for power, term in enumerate(hemoglobin_score(woman.key)):
        history.terms[power] = term
    history.alive[:] = 1
    history.recovered, history.alike = woman.entered, True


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
    response = 0.0 if history.alike else iv_response(model.programme, woman.key)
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
            cell = counts[period, mother.group]
            tally_delivery(run, woman, episode, course, chances, model.risks.moderate_share, cell)
        if care.antenatal_iv | care.postpartum_iv:
            tally_doses(run, woman, episode, course, counts, tally.doses[row + scenario])
        if run.stratified:
            tally_transitions(run, woman, episode, course, counts)


@compiled
def _recover(episode: Episode, courses: Records[Course], history: History) -> None:
    history.recovered, history.alike = episode.ended + RECOVERY_YEARS, True
    for scenario in range(SCENARIOS):
        history.alive[scenario] = courses[index(min(scenario, len(courses) - 1))].alive[1]
        history.alike &= history.alive[scenario] == history.alive[0]
