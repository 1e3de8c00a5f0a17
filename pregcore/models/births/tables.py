"""The summary and tables of births from live-birth counts, for one run or a batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pregcore.models.base import Output
from pregcore.models.births.settings import BirthsSettings
from pregcore.models.births.tally import BirthsTally, step_starts
from pregcore.models.calendar import mean_of_years, years_key
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.run_axis import figures
from pregcore.results.result import Result
from pregcore.results.tables import names, table
from pregcore.units import DAYS_PER_YEAR, Floats, ratio


def output(settings: BirthsSettings, tally: BirthsTally, open_cohort_births: Floats | float) -> Output:
    """`open_cohort_births` are the national live births by year of the open cohort that runs beside these."""
    national = np.stack(np.broadcast_arrays(tally.national_live_births, open_cohort_births), axis=1)
    return Output(
        summary=summary(settings, tally),
        tables={
            "steps": table(
                {"day": step_starts(settings).tolist(), "sex": names(Sex)},
                births=tally.births,
                total=tally.births.cumsum(axis=0),
            ),
            "by_year": table(
                {**years_key(settings), "method": ("live_birth_counts", "open_cohort")},
                national_live_births=national,
                ratio=ratio(national, national[:, :1]),
            ),
        },
    )


def summary(settings: BirthsSettings, tally: BirthsTally) -> dict[str, Any]:
    by_sex = tally.births.sum(axis=0)
    return figures(
        {
            "model_scale": tally.model_scale,
            "births": by_sex.sum(axis=0),
            "female_births": by_sex[Sex.FEMALE],
            "male_births": by_sex[Sex.MALE],
            "births_per_step": tally.births_per_step,
            "population": tally.population,
            "national_live_births": mean_of_years(settings, tally.national_live_births),
        }
    )


def people_per_simulant(result: Result) -> float:
    """The real people that a simulant stands for, which is 1 ÷ the model scale."""
    return 1 / result.summary["model_scale"]


def national_newborns(figures: Any, settings: Mapping[str, Any]) -> Any:
    """The location's live births a year of the simulants' sex. `figures` is a summary, or a table of several."""
    if settings["sex"] == "both":
        return figures["national_live_births"]
    return figures["births_per_step"] * DAYS_PER_YEAR / settings["step_days"] / figures["model_scale"]
