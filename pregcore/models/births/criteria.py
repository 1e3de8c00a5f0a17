"""The criteria of the live-birth document."""

from collections.abc import Iterator

import numpy as np

from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.models.agreement import agreement
from pregcore.models.base import Model
from pregcore.results.result import Result
from pregcore.results.verdicts import Criterion, exact, rate
from pregcore.units import FERTILE, ratio

LISTED = 500_000  # simulants whose newborns are counted


def criteria(model: Model, result: Result) -> Iterator[Criterion]:
    summary = result.summary
    values = model.resolve_inputs().values(model.draw)
    by_age = values["female_population"][FERTILE] * values["asfr"]
    unchanged = values.get(BIRTH_COUNTS, by_age.sum() * np.r_[1 - values["male_share"], values["male_share"]])
    national = unchanged.sum() * model.asfr_multiplier * (by_age @ model.asfr_by_age) / by_age.sum()
    male = ratio(unchanged[1], unchanged.sum(), empty=0).item()
    included = {"both": 1, "male": male, "female": 1 - male}[model.sex]
    per_person_year = national * included / summary["population"]
    yield exact("Births per simulant-year", summary["births"] / model.size / model.years, per_person_year)
    listed = min(model.size, LISTED)
    yield rate("Whole newborns per simulant-year", len(result.simulants(listed)), listed * model.years, per_person_year)
    yield from agreement(model, result, slack=0.002, replicate_size=model.size)  # the open cohort has its own size
