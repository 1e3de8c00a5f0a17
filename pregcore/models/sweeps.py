"""One model's summary for every country, or for every year, by the formulas."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from pregcore.engine.blas import one_blas_thread
from pregcore.engine.blocks import Progress, no_progress
from pregcore.errors import InputError, attempted
from pregcore.inputs.countries import countries
from pregcore.inputs.figure import Status
from pregcore.inputs.location import Inputs
from pregcore.inputs.measures import Weight
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.values import Values
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.models.base import Model
from pregcore.models.calendar import own_year
from pregcore.models.exchange import Needs
from pregcore.models.pregnancy.definitions import ENTERING_SHARE
from pregcore.results.withholding import blanked

Row = dict[str, Any] | InputError

DATES = ("scale_up_year", "reach_by")  # the settings that are calendar years
_COUNTRIES_TOGETHER = 48


@one_blas_thread()
def across_countries(model: Model, progress: Progress = no_progress) -> pd.DataFrame:
    """Run a model in every built-in country and area, and return a table with a row for each.

    `model` is a model with its settings, such as `ClosedCohort(sbr_multiplier=0.5)`; its location is ignored. It is
    worked out by its formulas, and so `draws` are refused. `progress` is called with the share done, from 0 to 1, and
    may raise to stop the work.

    The columns are `location`, `iso3` and every figure of the model's summary, and then these. `national_scale` is the
    country's women aged 7–54 divided by the cohort size: the real women that one simulated woman stands for.
    `modelled_inputs` and `borrowed_inputs` name the inputs that were modelled, or taken from another place. `problem`
    says why a row is blank, where the settings cannot work in that country. If they work nowhere, an InputError says
    why.
    """
    model = _by_formulas(model)
    catalogue, needs, names = model.catalogue(), _needs(model), list(countries())

    def rows() -> Iterator[Row]:
        for first in range(0, len(names), _COUNTRIES_TOGETHER):
            some = names[first : first + _COUNTRIES_TOGETHER]
            yield from _rows(model, [attempted(partial(needs.met, catalogue), name) for name in some])

    return _table([{"location": name, "iso3": each.iso3} for name, each in countries().items()], rows(), progress)


@one_blas_thread()
def across_years(model: Model, years: Iterable[int] | None = None, progress: Progress = no_progress) -> pd.DataFrame:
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

    def row(year: int) -> Row:
        given, shift = model.as_set(), year - own_year(model)
        dated = model.replace(year=year, **{name: given[name] + shift for name in DATES if given.get(name)})
        return _rows(dated, [_needs(dated).met(dated.catalogue(), dated.location)])[0]

    keys = [{"year": year, "projected": year > LAST_ESTIMATE} for year in wanted]
    return _table(keys, (attempted(row, year) for year in wanted), progress)


def _by_formulas(model: Model) -> Model:
    if not isinstance(model, Model) or "method" not in model.declarations():
        raise InputError("This needs a model that has formulas, such as pregcore.ClosedCohort(), and not its result.")
    if model.draws:
        raise InputError("This gives point values, and no intervals. Leave out draws, or run one place with them.")
    without_strata = {"strata": False} if "strata" in model.declarations() else {}
    return model.replace(method="formulas", **without_strata)


def _needs(model: Model) -> Needs:
    return model.needs()._replace(past=False)  # only tables show the past


def _rows(model: Model, places: Sequence[Inputs | InputError]) -> list[Row]:
    """A row for each place, or its error. The formulas take all the places that have their inputs together."""
    found = {each: each.values(model.draw) for each in places if isinstance(each, Inputs)}
    summaries = dict(zip(found, model.calculate_summaries(list(found.values()))))
    return [_row(model, each, found[each], summaries[each]) if isinstance(each, Inputs) else each for each in places]


def _row(model: Model, inputs: Inputs, values: Values, summary: dict[str, float] | InputError) -> Row:
    if isinstance(summary, InputError):
        return summary
    scale = math.nan if inputs.borrows(WOMEN) else float(values.female_population @ ENTERING_SHARE) / model.size
    row: dict[str, Any] = blanked(summary, model.unfounded(inputs)) | {"national_scale": scale}
    local = {name: each.status for name, each in inputs.figures.items() if each.measure.weight is not Weight.UNIVERSAL}
    for status in (Status.MODELLED, Status.BORROWED):
        row[f"{status}_inputs"] = " ".join(name for name, own in local.items() if own is status)
    return row


def _table(keys: Sequence[dict[str, Any]], rows: Iterable[Row], progress: Progress) -> pd.DataFrame:
    made, problems = [], []
    for key, row in zip(keys, rows):
        made.append(key if isinstance(row, InputError) else key | row)
        problems.append(str(row) if isinstance(row, InputError) else "")
        progress(len(made) / len(keys))
    if all(problems):
        raise InputError(problems[0])
    return pd.DataFrame(made).fillna({"modelled_inputs": "", "borrowed_inputs": ""}).assign(problem=problems)
