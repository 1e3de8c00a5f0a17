"""The built-in figures: those of the shipped tables, and any country's for any year from the UN or a regression."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from pregcore.inputs.built_in.demography import (
    DATA,
    MORTALITIES,
    POPULATIONS,
    UNDER5_DEATHS,
    WOMENS_DEATHS,
    demography,
    has_death_rates,
    row_of,
    zones,
)
from pregcore.inputs.figures.conversions import FigureOf, Formula, derive
from pregcore.inputs.figures.draws import score
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_ESTIMATE
from pregcore.inputs.figures.source import Source
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.reading import read_file
from pregcore.inputs.measures.fallbacks import ETH, UN, Regression, UsualValue
from pregcore.inputs.measures.measure import Measure
from pregcore.units import AGES_15_TO_49, Z_95, Floats

_TABLES = [DATA / f"{topic}.csv" for topic in ("demography", "pregnancy", "maternal", "children")]

Errors = dict[str, float]  # independent ones: the SD on the link's scale, by the name of its quantile


@cache
def shipped_tables() -> Dataset:
    """The figures of the detailed locations, and those that hold everywhere."""
    datasets = [read_file(InputFile(str(path), encoding="utf-8")) for path in _TABLES]
    return Dataset("built in", {key: figure for dataset in datasets for key, figure in dataset.figures.items()})


def from_un(country: str, measure: Measure, year: int) -> Figure | None:
    """A country's figure from the UN's table, or None where that does not have it."""
    series, row = measure.fallback, row_of()[country]
    if not isinstance(series, UN) or (series in MORTALITIES and not has_death_rates()[row]):
        return None
    revision, kind = 2022 if series is UN.ASFR else 2024, "projection" if year > LAST_ESTIMATE else "estimate"
    status, text = Status.DERIVED, f"UN WPP {revision}, {kind} for {year}"
    if series is UN.ASFR:
        text += ", scaled to WPP 2024's birth rates" if has_death_rates()[row] else ""
    elif series is UN.MALE_SHARE:
        text += ", worked back from boys and girls under 5"
    elif series in POPULATIONS:
        status, text = (status, f"{text}, between fifth years") if year % 5 else (Status.PUBLISHED, text)
    elif year % 10:
        text += ", from death rates in every tenth year"
    elif series is UN.FEMALE_MORTALITY:
        status = Status.PUBLISHED
    values = demography(series)[row, year - FIRST_YEAR]
    return Figure(measure, values, (status,) * len(values), (_source(text, year),) * len(values), gives_way=True)


def modelled(country: str, measure: Measure, year: int, get: FigureOf) -> Figure | None:
    """A country's figure from its own regression or its ingredients', or an assumed one. `get` gives its others."""

    def with_regressions(other: Measure) -> Figure:
        return from_regression(country, other, year) if other.name in measure.regressions else get(other)

    match measure.fallback:
        case Regression():
            return from_regression(country, measure, year)
        case None if measure.derived_from and measure.regressions:  # a table to rake starts from Ethiopia's
            usual = partial(shipped_tables().figures.__getitem__, (ETH, measure.name))
            return derive(measure, measure.derived_from, country, with_regressions, usual)
        case UN() as series:  # a death rate that the UN's table lacks
            logs = np.log(demography(series)[row_of()[country], year - FIRST_YEAR])
            errors = _unknown_deaths(women=1) if series is UN.FEMALE_MORTALITY else _unknown_deaths(children=1)
            return _uncertain(
                country, measure, logs, np.exp, errors, _source(f"Formula for {year}, from the UN's fertility", year)
            )
        case UsualValue(value, text):
            return Figure.of(measure, np.full(len(measure.cells), value), Status.ASSUMED, Source(text))
    return None


def from_regression(country: str, measure: Measure, year: int) -> Figure:
    """The figure of a measure that has a regression of its own."""
    regression, row = measure.regressions[measure.name], row_of()[country]
    errors, basis = {regression.errs_with or measure.name: regression.sd}, "the UN's mortality and fertility"
    if not has_death_rates()[row]:
        errors |= _unknown_deaths(regression.under5_slope, regression.women_slope)
        basis = "the UN's fertility alone"
    centre = predicted(regression)[row, year - FIRST_YEAR]
    return _uncertain(
        country, measure, centre, regression.unlink, errors, _source(f"Formula for {year}, from {basis}", year)
    )


@cache
def predicted(regression: Regression) -> Floats:
    """Its figure on the link's scale, by country and year, with a last axis of one cell."""
    slopes = regression.under5_slope, regression.fertility_slope, regression.women_slope
    return np.array(regression.intercepts)[zones(), None, None] + np.tensordot(slopes, _predictors(), axes=1)


@cache
def _predictors() -> Floats:
    """The predictors' logarithms, held within what the UN has estimated, as no regression was tried beyond that."""
    women = demography(UN.FEMALE_MORTALITY)[..., AGES_15_TO_49].mean(axis=2, keepdims=True)
    logs = np.log([1000 * demography(UN.UNDER5_MORTALITY), demography(UN.TOTAL_FERTILITY), 1000 * women])
    seen = logs[:, has_death_rates(), : LAST_ESTIMATE - FIRST_YEAR + 1]
    return logs.clip(seen.min(axis=(1, 2), keepdims=True), seen.max(axis=(1, 2), keepdims=True))


@cache  # all countries share a few
def _source(text: str, year: int) -> Source:
    return Source(text, year=year)


def _unknown_deaths(children: float = 0, women: float = 0) -> Errors:
    """Modelled death rates pass their error on to each regression that uses them, by its slopes."""
    return {"children's deaths": children * UNDER5_DEATHS.sd, "women's deaths": women * WOMENS_DEATHS.sd}


def _uncertain(
    country: str, measure: Measure, centre: Floats, unlink: Formula, errors: Errors, source: Source
) -> Figure:
    """A modelled figure. `centre` and `errors` are on the link's scale, and `unlink` turns that into values."""
    width, at = Z_95 * math.hypot(*errors.values()), partial(_at_offset, measure, centre, unlink)
    return Figure(
        measure,
        at(0),
        (Status.MODELLED,) * len(centre),
        (source,) * len(centre),
        interval=(at(-width), at(width)),
        redraw=partial(_in_draw, at, country, errors),  # a map keeps thousands, and closures slow garbage collection
        gives_way=True,
    )


def _at_offset(measure: Measure, centre: Floats, unlink: Formula, offset: float) -> Floats:
    return np.minimum(unlink(centre + offset), measure.plausible[1])


def _in_draw(at: Callable[[float], Floats], country: str, errors: Errors, draw: int) -> Floats:
    return at(sum(sd * score(draw, f"{quantity} {country}") for quantity, sd in errors.items()))
