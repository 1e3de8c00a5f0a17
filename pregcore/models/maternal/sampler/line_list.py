"""A row for each pregnancy that ends in the run, in each scenario. Events are counted, beside their chances."""

import numpy as np
import pandas as pd

from pregcore.engine.compiling import kernel
from pregcore.engine.rows import collect_rows, put_row
from pregcore.models.maternal.definitions import SCENARIOS, Category, Hemorrhage, Regimen, Scenario
from pregcore.models.maternal.sampler.care import care_in, counted, hemoglobin_standing, new_mother
from pregcore.models.maternal.sampler.observer import Run
from pregcore.models.open.sampler.life import first_episode, new_woman, next_episode
from pregcore.models.pregnancy.definitions import Outcome, Sex
from pregcore.results.tables import categories
from pregcore.units import Floats

_COLUMNS = (
    *("scenario", "woman", "entrant", "pregnancy", "conceived_years", "ended_years", "age_at_end", "duration_weeks"),
    *("outcome", "infant_sex", "gestation_weeks", "unshifted_weight_grams"),
    *("category", "regimen", "antenatal_iv", "postpartum_iv", "iv_response", "hemorrhage"),
    *("untreated_hemoglobin", "hemoglobin_at_week_13", "hemoglobin_at_delivery", "hemoglobin_after_delivery"),
    *("died", "disorder", "depression", "death_chance", "disorder_chance", "hemorrhage_chance", "stillbirth_chance"),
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
    ("antenatal_iv", "postpartum_iv", "died", "disorder", "depression"), bool
)


def list_run(run: Run, size: int) -> pd.DataFrame:
    columns = collect_rows(lambda rows: _list_pregnancies(run, size, np.empty(SCENARIOS), rows), _COLUMNS)
    named = {name: categories(columns[name], members) for name, members in _NAMED.items()}
    table = pd.DataFrame(columns | named).astype(_TYPES)
    return table if run.model.risks.depression.any() else table.drop(columns="depression")


@kernel
def _list_pregnancies(run: Run, size: int, alive: Floats, rows: Floats) -> int:
    cohort, row = run.cohort, 0
    for index in range(size):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            terms, order = hemoglobin_standing(woman), 0.0
            alive[:] = 1
            episode = first_episode(cohort, woman)
            while episode.ended < woman.followed_until:
                mother, pregnancy = new_mother(run.model, woman, terms, episode), episode.pregnancy
                when = (episode.conceived, episode.ended, woman.age_at_zero + episode.ended, pregnancy.duration_weeks)
                for scenario in range(SCENARIOS):
                    if episode.ended < 0 or not alive[scenario]:
                        continue
                    care, chances = care_in(scenario, run.model, mother, episode)
                    events = counted(chances, episode.key)
                    alive[scenario] = survives = 1 - events.death
                    outcome = float(Outcome.OTHER.value) if pregnancy.outcome == Outcome.OTHER else events.stillbirth
                    values = (
                        *(float(scenario), float(index), float(place), order, *when),
                        *(outcome, float(pregnancy.sex), pregnancy.gestation_weeks, pregnancy.birth_weight_grams),
                        *(float(mother.category), float(care.regimen), 1.0 * care.antenatal_iv),
                        *(survives * care.postpartum_iv, mother.iv_response, float(care.hemorrhage)),
                        *(mother.untreated_at_delivery, care.level_at_iv, care.level_at_delivery),
                        *(care.level_after_delivery, events.death, events.disorder, survives * events.depression),
                        *(chances.death, chances.disorder, chances.hemorrhage, chances.stillbirth),
                    )
                    row = put_row(rows, row, values)
                episode, order = next_episode(cohort, woman, episode), order + 1
    return row
