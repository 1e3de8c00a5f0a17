"""The mothers' line list: a row for each pregnancy that reaches week 6 by the run's end, in each scenario.

Each event is drawn, and stands beside its chance. A pregnancy that was not followed to its end has no outcome.
"""

import numpy as np
import pandas as pd

from pregcore.engine.compiling import collect_rows, compiled, kernel, put_row
from pregcore.models.maternal.definitions import (
    IV_DECISION,
    ORAL_DECISION,
    SCENARIOS,
    Category,
    Hemorrhage,
    Regimen,
    Scenario,
)
from pregcore.models.maternal.sampler.care import care_in, counted, hemoglobin_score, new_mother
from pregcore.models.maternal.sampler.observer import (
    Case,
    MaternalRun,
    followed_until,
    in_run,
    share_of_course,
    survival,
)
from pregcore.models.open.sampler.cohort import first_episode, new_woman, next_episode
from pregcore.models.pregnancy.definitions import Outcome, Sex
from pregcore.results.tables import categories
from pregcore.units import Floats

_COLUMNS = (
    *("scenario", "woman", "entrant", "pregnancy", "conceived_years", "ended_years", "age_at_end", "duration_weeks"),
    *("outcome", "infant_sex", "gestation_weeks", "unshifted_weight_grams"),
    *("category", "regimen", "antenatal_iv", "postpartum_iv", "iv_response", "hemorrhage"),
    *("untreated_hemoglobin", "hemoglobin_at_week_13", "hemoglobin_at_delivery", "hemoglobin_after_delivery"),
    *("died", "disorder", "depression", "death_chance", "disorder_chance", "hemorrhage_chance", "stillbirth_chance"),
    *("oral_course", "follow_up"),
)
_NAMED = {
    "scenario": Scenario,
    "outcome": Outcome,
    "infant_sex": Sex,
    "category": Category,
    "regimen": Regimen,
    "hemorrhage": Hemorrhage,
}
_TYPES = dict.fromkeys(("woman", "entrant", "pregnancy"), int) | dict.fromkeys(
    ("antenatal_iv", "postpartum_iv", "died", "disorder", "depression", "follow_up"), bool
)
_KNOWN_AT_THE_END = (
    *("ended_years", "age_at_end", "duration_weeks", "gestation_weeks", "unshifted_weight_grams"),
    *("untreated_hemoglobin", "hemoglobin_at_delivery", "hemoglobin_after_delivery"),
)


def pregnancy_list(run: MaternalRun, size: int) -> pd.DataFrame:
    columns = collect_rows(lambda rows: _list_pregnancies(run, size, np.empty(SCENARIOS), rows), _COLUMNS)
    unfinished = columns["outcome"] < 0
    for name in _KNOWN_AT_THE_END:
        columns[name][unfinished] = np.nan
    named = {name: categories(columns[name], members) for name, members in _NAMED.items()}
    table = pd.DataFrame(columns | named).astype(_TYPES)
    return table if run.model.risks.depression.any() else table.drop(columns="depression")


@kernel
def _list_pregnancies(run: MaternalRun, size: int, alive: Floats, rows: Floats) -> int:
    """Write the rows that fit in `rows`, and return how many there are. `alive` is working space, by scenario."""
    cohort, row = run.cohort, 0
    for index in range(size):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            terms, order = hemoglobin_score(woman), 0.0
            alive[:] = 1
            episode = first_episode(cohort, woman)
            while episode.conceived + ORAL_DECISION < woman.followed_until:
                mother, until = new_mother(run.model, woman, terms, episode), followed_until(run, woman, episode)
                for scenario in range(SCENARIOS):
                    if episode.ended >= 0 and alive[scenario]:
                        care, chances = care_in(scenario, run.model, mother, episode)
                        case = Case(scenario, woman, mother, episode, care, chances, 1.0, until)
                        row = put_row(rows, row, (float(scenario), float(index), float(place), order, *_row(run, case)))
                        alive[scenario] = survival(episode, counted(chances, episode.key))
                episode, order = next_episode(cohort, woman, episode), order + 1
    return row


@compiled
def _row(run: MaternalRun, case: Case) -> tuple[float, ...]:
    """The _COLUMNS from conceived_years on."""
    woman, mother, episode, care, chances = case.woman, case.mother, case.episode, case.care, case.chances
    pregnancy, events, finished = episode.pregnancy, counted(chances, episode.key), episode.ended < case.until
    outcome = float(Outcome.OTHER.value) if pregnancy.outcome == Outcome.OTHER else events.stillbirth
    survives = finished * (1 - events.death)
    dosed = care.antenatal_iv and in_run(woman, episode.conceived + IV_DECISION)
    outcome, sex, hemorrhage = (outcome, 1.0 * pregnancy.sex, 1.0 * care.hemorrhage) if finished else (-1.0, -1.0, -1.0)
    course = share_of_course(woman, episode) * in_run(woman, episode.conceived + ORAL_DECISION)
    return (
        *(episode.conceived, episode.ended, woman.age_at_zero + episode.ended, pregnancy.duration_weeks),
        *(outcome, sex),
        *(pregnancy.gestation_weeks, pregnancy.birth_weight_grams, float(mother.category), float(care.regimen)),
        *(1.0 * dosed, survives * care.postpartum_iv, mother.iv_response, hemorrhage),
        *(mother.untreated_at_delivery, care.level_at_iv, care.level_at_delivery, care.level_after_delivery),
        *(finished * events.death, finished * events.disorder, survives * events.depression),
        *(finished * chances.death, finished * chances.disorder),
        *(finished * chances.hemorrhage, finished * chances.stillbirth),
        *(course * (care.regimen != Regimen.NONE), 1.0 * finished * (episode.ended >= run.cohort.years)),
    )
