"""One model's summary for every country, or for every year, by the formulas."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress, no_progress
from pregcore.engine.threads import one_blas_thread
from pregcore.errors import InputError, attempted
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.birth_table import grid_of
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.inputs.measures.lbwsg import GRIDS
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.regions import Region
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values, batch_of
from pregcore.messages import Message, Named
from pregcore.models.base import Model, Summary
from pregcore.models.batches import in_batches
from pregcore.models.calendar import own_year
from pregcore.models.settings import Runnable, borrows_population
from pregcore.models.totals import women_per_simulant
from pregcore.results.meanings import SUMMARY
from pregcore.units import Floats

_Row = dict[str, Any] | InputError

DATES = ("scale_up_year", "reach_by")  # the settings that are calendar years
_COUNTRIES_TOGETHER = 48


@one_blas_thread()
def across_countries(
    model: Runnable,
    progress: Progress = no_progress,
    *,
    locations: Iterable[str | Region] | None = None,
    lenders: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Run a model in every built-in country and area, or in some `locations`, and return a table with a row for each.

    `model` is a model with its settings, such as `ClosedCohort(sbr_multiplier=0.5)`. It is worked out by its formulas,
    and so `draws` are refused. `progress` is called with the share done, from 0 to 1, and may raise to stop the work.

    `locations` lists any places, such as a file's provinces and a `Region` of them. The model's `like` lends to each of
    those. Without the list, it lends only to the model's own location. `lenders` gives other places their own, as in
    `{"Kenya": "Uganda"}`.

    The columns are `location`, `iso3` and every figure of the model's summary, and then these. `national_scale` is the
    country's women aged 7–54 divided by the cohort size: the real women that one simulated woman stands for.
    `modelled_inputs` and `borrowed_inputs` name the inputs that were modelled, or taken from another place. `problem`
    says why a row is blank, where the settings cannot work in that country. If they work nowhere, an InputError says
    why.
    """
    model = _by_formulas(model)
    needs, own = model.needs().essential()._replace(intervals=model.draw is not None), model.catalogue()
    catalogues: dict[Any, Catalogue] = {model.like: own}  # by lender
    names = list(countries()) if locations is None else _named(locations, model, own)
    borrowers = own.members_of(model.location) if model.like and locations is None else names
    by_place: dict[str, Any] = dict.fromkeys(borrowers, model.like)
    by_place |= {own.locate(place): lender for place, lender in (lenders or {}).items()}

    def inputs_of(name: str) -> Inputs:
        if (lender := by_place.get(name)) not in catalogues:
            catalogues[lender] = model.replace(like=lender).catalogue()
        return needs.find(catalogues[lender], name)

    def rows() -> Iterator[_Row]:
        for first in range(0, len(names), _COUNTRIES_TOGETHER):
            yield from _rows(model, [attempted(inputs_of, name) for name in names[first : first + _COUNTRIES_TOGETHER]])

    keys = [{"location": name, "iso3": countries()[name].iso3 if name in countries() else ""} for name in names]
    return _table(keys, rows(), progress)


def _named(locations: Iterable[str | Region], model: Model, catalogue: Catalogue) -> list[str]:
    is_list = isinstance(locations, Iterable) and not isinstance(locations, str)
    if not (texts := [model.clean("location", each) for each in locations] if is_list else []):
        raise InputError('locations must list one place or more, such as ["Kenya", "Uganda"].')
    return [text if catalogue.spells_region(text) else catalogue.locate(text) for text in texts]


@one_blas_thread()
def across_years(model: Runnable, years: Iterable[int] | None = None, progress: Progress = no_progress) -> pd.DataFrame:
    """Run a model for its own location in each of several years, and return a table with a row for each.

    `model` is a model with its settings, such as `ClosedCohort(location="Kenya")`. Each row is a separate run on that
    year's figures, by the formulas. `years` lists the years, and is 1990 to 2050 unless it is given. A `scale_up_year`
    or `reach_by` that is set moves with the year, and stays as many years after it. `progress` is called with the share
    done, from 0 to 1, and may raise to stop the work.

    The columns are `year`, `projected` (whether that year's figures are projections), and then the same as those of
    `across_countries`.
    """
    model = _by_formulas(model)
    years = range(FIRST_YEAR, LAST_YEAR + 1) if years is None else years
    is_list = isinstance(years, Iterable) and not isinstance(years, str)
    wanted = [model.clean("year", year) for year in years] if is_list else []
    if not wanted or None in wanted:
        raise InputError("years must list one year or more, such as [2000, 2020].")

    def row(year: int) -> _Row:
        given, shift = model.as_set(), year - own_year(model)
        dated = model.replace(year=year, **{name: given[name] + shift for name in DATES if given.get(name)})
        return _rows(dated, [dated.needs().essential().find(dated.catalogue(), dated.location)])[0]

    keys = [{"year": year, "projected": year > LAST_ESTIMATE} for year in wanted]
    return _table(keys, (attempted(row, year) for year in wanted), progress)


class Extremes(NamedTuple):
    """How a figure varies over the rows of a sweep that have it."""

    rows: int
    lowest: float
    median: float
    highest: float
    at_lowest: list[str]  # the names of the rows that have that value
    at_highest: list[str]


def extremes(names: Sequence[str], values: Floats) -> Extremes | None:
    """None if no row has a finite value."""
    if not len(known := values[np.isfinite(values)]):
        return None
    lowest, highest = float(known.min()), float(known.max())
    at_ends = ([name for name, value in zip(names, values) if value == end] for end in (lowest, highest))
    return Extremes(len(known), lowest, float(np.median(known)), highest, *at_ends)


def first_problem(table: pd.DataFrame) -> Message:
    """The first entry of a sweep's column `problem`, with its parts, which a column of text cannot keep."""
    return Message(table.attrs["first_problem"])


def _by_formulas(model: Runnable) -> Model:
    if not isinstance(model, Model):
        raise InputError("This needs a model that has formulas, such as pregcore.ClosedCohort(), and not its result.")
    if model.draws:
        raise InputError(
            "This gives point values, and no intervals. Leave out ", Named("draws"), ", or run one place with them."
        )
    without_strata = {"strata": False} if "strata" in model.declarations() else {}
    return model.replace(method="formulas", **without_strata)


def _rows(model: Model, places: Sequence[Inputs | InputError]) -> list[_Row]:
    """A row for each place, or its error. The formulas take all the places that have their inputs together."""
    found = {each: each.values(model.draw) for each in places if isinstance(each, Inputs)}
    summaries: dict[Inputs, Summary | InputError] = {}
    for grid in GRIDS:  # a batch's tables of births must all have the same edges
        if alike := {each: values for each, values in found.items() if grid_of(values) is grid}:
            summaries |= zip(alike, _summaries(model, list(alike.values())))
    return [_row(model, each, found[each], summaries[each]) if isinstance(each, Inputs) else each for each in places]


def _summaries(model: Model, runs: Sequence[Values]) -> Iterator[Summary | InputError]:
    def work(some: slice) -> dict[str, Floats]:
        return model.calculate_summaries(batch_of(runs[some]))

    for some, made in in_batches(range(len(runs)), model.runs_together, work):
        for run in range(len(some)):
            yield made if isinstance(made, InputError) else {name: each.item(run) for name, each in made.items()}


def _row(model: Model, inputs: Inputs, values: Values, summary: Summary | InputError) -> _Row:
    if isinstance(summary, InputError):
        return summary
    row: dict[str, Any] = summary | {"national_scale": women_per_simulant(values.female_population, model.size)}
    if borrows_population(inputs):
        blanks = model.blanks(inputs) | {(SUMMARY, "national_scale")}
        row = {name: math.nan if (SUMMARY, name) in blanks else value for name, value in row.items()}
    local = {name: each.status for name, each in inputs.figures.items() if each.measure.weight is not Weight.UNIVERSAL}
    for status in (Status.MODELLED, Status.BORROWED):
        row[f"{status}_inputs"] = " ".join(name for name, own in local.items() if own is status)
    return row


def _table(keys: Sequence[dict[str, Any]], rows: Iterable[_Row], progress: Progress) -> pd.DataFrame:
    made, problems = [], []
    for key, row in zip(keys, rows):
        made.append(key if isinstance(row, InputError) else key | row)
        problems.append(row.message if isinstance(row, InputError) else "")
        progress(len(made) / len(keys))
    if all(problems):
        raise InputError(problems[0])
    table = pd.DataFrame(made).fillna({"modelled_inputs": "", "borrowed_inputs": ""})
    table["problem"], table.attrs["first_problem"] = list(map(str, problems)), next(filter(None, problems), "")
    return table
