"""The mothers' line list: a row for each pregnancy that reaches week 6 by the run's end, in each scenario.

Each event is drawn, and stands beside its chance. A pregnancy that was not followed to its end has no outcome.
"""

import numpy as np
import pandas as pd

from pregcore.engine.compiling import collect_rows, compiled, kernel, put_row
from pregcore.engine.records import Records, empty_records
from pregcore.models.maternal.definitions import (
    IV_DECISION,
    ORAL_DECISION,
    SCENARIOS,
    Category,
    Hemorrhage,
    Regimen,
    Scenario,
)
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
)
from pregcore.models.maternal.sampler.course import (
    History,
    MaternalRun,
    begin_histories,
    followed_until,
    in_run,
    share_of_course,
    survival,
)
from pregcore.models.open.sampler.cohort import Cohort, Woman, draw_women
from pregcore.models.open.sampler.episodes import Episode, Room, draw_episodes, pregnancy_of, room_for
from pregcore.models.pregnancy.definitions import Outcome, Sex
from pregcore.models.pregnancy.sampler import Pregnancy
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


def pregnancy_list(cohort: Cohort, model: MaternalModel, run: MaternalRun, size: int) -> pd.DataFrame:
    work = room_for(cohort), empty_records(History, 1), empty_records(Mother, 1)
    columns = collect_rows(lambda rows: _list_pregnancies(cohort, model, run, size, *work, rows), _COLUMNS)
    unfinished = columns["outcome"] < 0
    for name in _KNOWN_AT_THE_END:
        columns[name][unfinished] = np.nan
    named = {name: categories(columns[name], members) for name, members in _NAMED.items()}
    table = pd.DataFrame(columns | named).astype(_TYPES)
    return table if model.risks.depression.any() else table.drop(columns="depression")


@kernel
def _list_pregnancies(
    cohort: Cohort,
    model: MaternalModel,
    run: MaternalRun,
    size: int,
    room: Room,
    histories: Records[History],
    mothers: Records[Mother],
    rows: Floats,
) -> int:
    """Write the rows that fit in `rows`, and return how many there are. One woman is in hand at a time."""
    row, terms, alive, mother = 0, histories[0].terms, histories[0].alive, mothers[0]
    for simulant in range(size):
        women = room.women[: draw_women(cohort, simulant, simulant + 1, room.women)]
        for place, woman in enumerate(women):
            begin_histories(women[place : place + 1], Variety.ANY.value, room.chosen, room.numbers, histories)
            for order, episode in enumerate(room.episodes[: draw_episodes(cohort, women[place : place + 1], room)]):
                if episode.ended < 0 or episode.conceived + ORAL_DECISION >= woman.followed_until:
                    continue
                describe_mother(model, woman, terms, episode, mother)
                pregnancy = pregnancy_of(episode, cohort.odds)
                for scenario in range(SCENARIOS):
                    if alive[scenario]:
                        columns, alive[scenario] = _row(model, run, scenario, woman, mother, episode, pregnancy)
                        row = put_row(
                            rows, row, (float(scenario), float(simulant), float(place), 1.0 * order, *columns)
                        )
    return row


@compiled
def _row(
    model: MaternalModel,
    run: MaternalRun,
    scenario: int,
    woman: Woman,
    mother: Mother,
    episode: Episode,
    pregnancy: Pregnancy,
) -> tuple[tuple[float, ...], float]:
    """The _COLUMNS from conceived_years on, and 1 if she survives the delivery."""
    offers, response = offers_in(scenario, mother), iv_response(model.programme, woman.key)
    care = care_of(offers, model, mother, episode.key, response)
    chances = chances_of(care, model.risks, mother, episode, response)
    events, finished = counted(chances, episode.key), episode.ended < followed_until(run, woman, episode)
    outcome = float(Outcome.OTHER.value) if episode.outcome == Outcome.OTHER else events.stillbirth
    survives = finished * (1 - events.death)
    dosed = care.antenatal_iv and in_run(woman, episode.conceived + IV_DECISION)
    outcome, sex, hemorrhage = (outcome, 1.0 * pregnancy.sex, 1.0 * care.hemorrhage) if finished else (-1.0, -1.0, -1.0)
    course = share_of_course(woman, episode) * in_run(woman, episode.conceived + ORAL_DECISION)
    return (
        *(episode.conceived, episode.ended, woman.age_at_zero + episode.ended, pregnancy.duration_weeks),
        *(outcome, sex),
        *(pregnancy.gestation_weeks, pregnancy.birth_weight_grams, float(mother.category), float(offers.regimen)),
        *(1.0 * dosed, survives * care.postpartum_iv, response, hemorrhage),
        *(mother.untreated_at_delivery, care.level_at_iv, care.level_at_delivery, care.level_after_delivery),
        *(finished * events.death, finished * events.disorder, survives * events.depression),
        *(finished * chances.death, finished * chances.disorder),
        *(finished * chances.hemorrhage, finished * chances.stillbirth),
        *(course * (offers.regimen != Regimen.NONE), 1.0 * finished * (episode.ended >= run.years)),
    ), survival(episode, events)
