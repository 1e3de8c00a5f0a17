"""The criteria of the live-birth document."""

from collections.abc import Iterator

from pregcore.models.base import Model
from pregcore.results.result import Result
from pregcore.results.verdicts import Criterion, exact, rate
from pregcore.units import FERTILE

LISTED = 500_000  # simulants whose newborns are counted


def criteria(model: Model, result: Result) -> Iterator[Criterion]:
    summary = result.summary
    values = model.resolve_inputs().values(model.draw)
    national = values["female_population"][FERTILE] @ (values["asfr"] * model.asfr_by_age) * model.asfr_multiplier
    male = values["male_share"].item()
    included = {"both": 1, "male": male, "female": 1 - male}[model.sex]
    per_person_year = national * included / summary["population"]
    yield exact("Births per simulant-year", summary["births"] / model.size / model.years, per_person_year)
    listed = min(model.size, LISTED)
    yield rate("Whole newborns per simulant-year", len(result.simulants(listed)), listed * model.years, per_person_year)
