"""Follow the same women through all five scenarios.

Their pregnancies and other-cause deaths are shared. A maternal death does not end a life here: it lowers
`alive`, her weight in that scenario, by its probability, or to 0 when events are counted.
"""

import numpy as np

from pregcore.engine.blocks import Progress, add_blocks
from pregcore.engine.compiling import kernel
from pregcore.models.maternal.definitions import SCENARIOS
from pregcore.models.maternal.sampler.care import care_in, counted, hemoglobin_standing, new_mother
from pregcore.models.maternal.sampler.events import tally_events
from pregcore.models.maternal.sampler.following import Case, Run, followed_until
from pregcore.models.maternal.sampler.person_time import FATE, Fates, note_fate, tally_free_time, tally_pregnancy_time
from pregcore.models.maternal.tally import Tally, empty_tally
from pregcore.models.open.sampler.life import first_episode, next_episode
from pregcore.models.open.sampler.woman import new_woman
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS


def tally_run(run: Run, size: int, progress: Progress) -> Tally:
    def tally_block(first: int, stop: int) -> Tally:
        tally = empty_tally(run.cohort.years, run.stratified)
        _tally_women(run, first, stop, np.zeros(SCENARIOS, FATE), tally)
        return tally

    return add_blocks(tally_block, size, progress)


@kernel
def _tally_women(run: Run, first: int, stop: int, fates: Fates, tally: Tally) -> None:
    cohort = run.cohort
    for index in range(first, stop):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            terms, free_since = hemoglobin_standing(woman), woman.entered
            for fate in fates:
                fate.alive = 1
            episode = first_episode(cohort, woman)
            while True:
                tally_free_time(run, woman, terms, free_since, episode.conceived, fates, tally)
                if episode.conceived >= woman.followed_until:
                    break
                mother, until = new_mother(run.model, woman, terms, episode), followed_until(run, woman, episode)
                for scenario in range(SCENARIOS):
                    care, chances = care_in(scenario, run.model, mother, episode)
                    chances = counted(chances, episode.key) if run.count_events else chances
                    case = Case(scenario, woman, mother, episode, care, chances, fates[scenario].alive, until)
                    tally_events(run, case, tally)
                    note_fate(fates[scenario], case)
                tally_pregnancy_time(run, woman, terms, mother, episode, fates, tally)
                for fate in fates:
                    fate.alive = fate.alive_after
                free_since = episode.ended + RECOVERY_YEARS
                episode = next_episode(cohort, woman, episode)
