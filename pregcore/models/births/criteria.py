"""The criteria of the live-birth document."""

from collections.abc import Iterator

import numpy as np

from pregcore.inputs.values import Values, each_year
from pregcore.models.births.settings import BirthsSettings
from pregcore.models.calendar import during_run, year_lengths
from pregcore.models.criteria import Criterion, agreement, exact, rate
from pregcore.models.open.population import share_born
from pregcore.models.pregnancy.multipliers import asfr_multipliers
from pregcore.results.result import Result
from pregcore.units import FERTILE, Floats, ratio

LISTED = 500_000  # simulants whose newborns are counted


def criteria(model: BirthsSettings, result: Result) -> Iterator[Criterion]:
    summary = result.summary
    values = model.resolve_inputs().values(model.draw)
    factors = asfr_multipliers(model, values)
    years, rows = each_year(values, len(factors)), during_run(model, np.arange(len(factors)))
    by_sex = [_births(years[row], factors[row] * left[FERTILE]) for row, left in zip(rows, share_born(model, values))]
    girls, boys = year_lengths(model) @ by_sex / model.years
    joining = {"both": girls + boys, "male": boys, "female": girls}[model.sex]
    per_person_year = joining / summary["population"]
    yield exact("Births per simulant-year", summary["births"] / model.size / model.years, per_person_year)
    listed = min(model.size, LISTED)
    yield rate("Whole newborns per simulant-year", len(result.simulants(listed)), listed * model.years, per_person_year)
    yield from agreement(model, result, slack=0.002, replicate_size=model.size)  # the open cohort has its own size


def _births(values: Values, asfr_multiplier: Floats) -> Floats:
    """One year's live births by Sex, with the multipliers."""
    by_age = values.female_population[FERTILE] * values.asfr
    from_fertility = by_age.sum() * np.r_[1 - values.male_share, values.male_share]
    unchanged = values.births_by_sex if values.has(Values.births_by_sex) else from_fertility
    return unchanged * ratio(by_age @ asfr_multiplier, by_age.sum(), empty=0)
