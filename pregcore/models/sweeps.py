"""One model's summary for every country, or for every year, by the formulas."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress, no_progress
from pregcore.errors import InputError, attempted
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.regions import Region
from pregcore.messages import Message
from pregcore.models.base import Model
from pregcore.models.calendar import own_year
from pregcore.models.settings import Runnable
from pregcore.models.sweep_runs import Row
from pregcore.models.sweep_table import Sweep
from pregcore.units import Floats

DATES = ("scale_up_year", "reach_by")  # the settings that are calendar years


def across_countries(
    model: Runnable,
    progress: Progress = no_progress,
    *,
    locations: Iterable[str | Region] | None = None,
    lenders: Mapping[str, str] | None = None,
    draws: int | None = None,
) -> pd.DataFrame:
    """Run a model in every built-in country and area, or in some `locations`, and return a table with a row for each.

    `model` is a model with its settings, such as `ClosedCohort(sbr_multiplier=0.5)`. It is worked out by its formulas.
    `progress` is called with the share done, from 0 to 1, and may raise to stop the work.

    `locations` lists any places, such as a file's provinces and a `Region` of them. The model's `like` lends to each of
    those. Without the list, it lends only to the model's own location. `lenders` gives other places their own, as in
    `{"Kenya": "Uganda"}`.

    The columns are `location`, `iso3` and every figure of the model's summary, and then these. `national_scale` is the
    country's women aged 7–54 divided by the cohort size: the real women that one simulated woman stands for.
    `modelled_inputs` and `borrowed_inputs` name the inputs that were modelled, or taken from another place. `problem`
    says why a row is blank, where the settings cannot work in that country. If they work nowhere, an InputError says
    why.

    With `draws`, or a model that has them, each figure X also has its 95% interval in `lower_X` and `upper_X`, its
    rank among the rows in `rank_X`, and that rank's 95% interval in `lower_rank_X` and `upper_rank_X`. Rank 1 is the
    highest value, or the lowest cost per DALY. `refused_draws` counts a place's draws whose inputs cannot work, and
    `draw_problem` says why. They are left out of its intervals; if they are over 2% of the draws, it has none.
    """
    model = _by_formulas(model, draws)
    for_points, for_draws = _shares(progress, model.draws)
    return sweep_of_places(model, locations, lenders, for_points).with_intervals(for_draws, ranked=True)


def sweep_of_places(
    model: Runnable,
    locations: Iterable[str | Region] | None = None,
    lenders: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> Sweep:
    """The point values of `across_countries`, with their draws still to run."""
    model = _by_formulas(model)
    own = model.catalogue()
    names = list(countries()) if locations is None else _named(locations, model, own)
    borrowers = own.members_of(model.location) if model.like and locations is None else names
    by_place: dict[str, str | None] = dict.fromkeys(borrowers, model.like)
    by_place |= {own.locate(place): lender for place, lender in (lenders or {}).items()}
    keys = [{"location": name, "iso3": countries()[name].iso3 if name in countries() else ""} for name in names]
    return Sweep.of(keys, [Row(model, name, by_place.get(name)) for name in names], model.draws, progress)


def across_years(
    model: Runnable, years: Iterable[int] | None = None, progress: Progress = no_progress, *, draws: int | None = None
) -> pd.DataFrame:
    """Run a model for its own location in each of several years, and return a table with a row for each.

    `model` is a model with its settings, such as `ClosedCohort(location="Kenya")`. Each row is a separate run on that
    year's figures, by the formulas. `years` lists the years, and is 1990 to 2050 unless it is given. A `scale_up_year`
    or `reach_by` that is set moves with the year, and stays as many years after it. `progress` is called with the share
    done, from 0 to 1, and may raise to stop the work.

    The columns are `year`, `projected` (whether that year's figures are projections), and then the same as those of
    `across_countries`. With `draws`, or a model that has them, figures have intervals as they do there, but no ranks.
    """
    model = _by_formulas(model, draws)
    years = range(FIRST_YEAR, LAST_YEAR + 1) if years is None else years
    is_list = isinstance(years, Iterable) and not isinstance(years, str)
    wanted = [model.clean("year", year) for year in years] if is_list else []
    if not wanted or None in wanted:
        raise InputError("years must list one year or more, such as [2000, 2020].")

    def row(year: int) -> Row:
        given, shift = model.as_set(), year - own_year(model)
        dated = model.replace(year=year, **{name: given[name] + shift for name in DATES if given.get(name)})
        return Row(dated, dated.location, dated.like)

    keys = [{"year": year, "projected": year > LAST_ESTIMATE} for year in wanted]
    for_points, for_draws = _shares(progress, model.draws)
    return Sweep.of(keys, [attempted(row, year) for year in wanted], model.draws, for_points).with_intervals(for_draws)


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


def _by_formulas(model: Runnable, draws: int | None = None) -> Model:
    if not isinstance(model, Model):
        raise InputError("This needs a model that has formulas, such as pregcore.ClosedCohort(), with its brackets.")
    only_tables = {name: False for name in ("strata", "all_shifts") if name in model.declarations()}
    model = model.replace(method="formulas", draws=model.draws if draws is None else draws, **only_tables)
    model.require_usable_draws()
    return model


def _named(locations: Iterable[str | Region], model: Model, catalogue: Catalogue) -> list[str]:
    is_list = isinstance(locations, Iterable) and not isinstance(locations, str)
    if not (texts := [model.clean("location", each) for each in locations] if is_list else []):
        raise InputError('locations must list one place or more, such as ["Kenya", "Uganda"].')
    names = [text if catalogue.spells_region(text) else catalogue.locate(text) for text in texts]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"locations names {twice[0]} twice. List each place once.")
    return names


def _shares(progress: Progress, draws: int) -> tuple[Progress, Progress]:
    """Progress for the point values, and then for the draws."""
    first = 5 / (5 + draws)  # finding a row's inputs takes as long as several draws
    return lambda done: progress(first * done), lambda done: progress(first + (1 - first) * done)
