"""Any country's built-in figures for any year, from the UN or a regression."""

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from pregcore.inputs.built_in.demography import MORTALITIES, POPULATIONS, demography, has_death_rates, row_of
from pregcore.inputs.built_in.published import published
from pregcore.inputs.built_in.regressions import Estimates, by_regression, deaths_from_fertility
from pregcore.inputs.built_in.thresholds import has_gdp, willingness_to_pay
from pregcore.inputs.figures.conversions import FigureOf, derive
from pregcore.inputs.figures.draws import shared_score
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_ESTIMATE
from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures.fallbacks import UN, FromEconomy, Regression, UsualValue
from pregcore.inputs.measures.measure import Conversion, Measure
from pregcore.units import Floats


def from_un(country: str, measure: Measure, year: int) -> Figure | None:
    """A country's figure from the UN's table, or None where that does not have it."""
    if not isinstance(series := measure.fallback, UN):
        return None
    row = row_of()[country]
    if not (is_complete := has_death_rates()[row]) and series in MORTALITIES:
        return None
    values = demography(series)[row, year - FIRST_YEAR]
    return Figure(measure, values, *_credits(*_un_basis(series, year, is_complete), year, len(values)), gives_way=True)


@cache
def _un_basis(series: UN, year: int, is_complete: bool) -> tuple[Status, str]:
    """The status and source of a figure of the UN's. A country `is_complete` if the table has its death rates."""
    revision, kind = 2022 if series is UN.ASFR else 2024, "projection" if year > LAST_ESTIMATE else "estimate"
    status, text = Status.DERIVED, f"UN WPP {revision}, {kind} for {year}"
    if series is UN.ASFR:
        text += ", scaled to WPP 2024's birth rates" if is_complete else ""
    elif series is UN.MALE_SHARE:
        text += ", worked back from boys and girls under 5"
    elif series in POPULATIONS:
        status, text = (status, f"{text}, between fifth years") if year % 5 else (Status.PUBLISHED, text)
    elif year % 10:
        text += ", from death rates in every tenth year"
    elif series is UN.FEMALE_MORTALITY:
        status = Status.PUBLISHED
    return status, text


def has_published(country: str, measure: Measure) -> bool:
    """Whether the country's figure rests on published ones of its own: of the measure, or of an ingredient."""
    if isinstance(measure.fallback, FromEconomy):
        return has_gdp(country)
    return any(by_regression(name).nearest_year[row_of()[country], 0] for name in measure.regressions)


def modelled(country: str, measure: Measure, year: int, get: FigureOf) -> Figure | None:
    """A country's figure from its own regression or its ingredients', or an assumed one. `get` gives its others."""

    def with_regressions(other: Measure) -> Figure:
        return from_regression(country, other, year) if other.name in measure.regressions else get(other)

    match measure.fallback:
        case Regression():
            return from_regression(country, measure, year)
        case None if measure.derived_from and measure.regressions and measure.conversion is not Conversion.RAKING:
            return derive(measure, measure.derived_from, country, with_regressions, partial(get, measure))
        case UN():  # a death rate that the UN's table lacks
            text = f"Formula for {year}, from the UN's fertility"
            return _figure(deaths_from_fertility(measure.name), country, measure, year, Status.MODELLED, text)
        case FromEconomy():
            return willingness_to_pay(country)
        case UsualValue(value, text):
            return _usual(measure, value, text)
    return None


@cache
def _usual(measure: Measure, value: float, text: str) -> Figure:
    return Figure.of(measure, np.full(len(measure.cells), value), Status.ASSUMED, Source(text))


def from_regression(country: str, measure: Measure, year: int) -> Figure:
    """The figure of a measure that has a regression, with the country's own published figures laid over that."""
    status, text = _basis(row_of()[country], measure, year)
    return _figure(by_regression(measure.name), country, measure, year, status, text)


def _basis(row: int, measure: Measure, year: int) -> tuple[Status, str]:
    """The status and source of a figure by regression."""
    regression, estimates = measure.regressions[measure.name], by_regression(measure.name)
    if not (nearest := estimates.nearest_year.item(row, year - FIRST_YEAR)):
        basis = "mortality and fertility" if has_death_rates()[row] else "fertility alone"
        if regression.other_slopes:
            basis = "deaths of mothers, newborns and children" if has_death_rates()[row] else basis
        return Status.MODELLED, f"Formula for {year}, from the UN's {basis}"
    series, cell = published(regression.errs_with or measure.name), (row, nearest - FIRST_YEAR)
    if nearest != year or regression.errs_with:
        own = f"{regression.errs_with or 'figure'} of {nearest}"
        return Status.MODELLED, f"Formula for {year}, through the country's own {own} ({series.sources[cell]})"
    if math.isclose(value := estimates.values[cell].item(), series.values[cell]):
        return Status.PUBLISHED, f"{series.sources[cell]}, for {year}"
    return Status.DERIVED, f"{series.sources[cell]}, for {year}: {series.values[cell]:.1%}, held at {value:.0%}"


@cache  # all countries share a few
def _credits(status: Status, text: str, year: int, cells: int) -> tuple[tuple[Status, ...], tuple[Source, ...]]:
    return (status,) * cells, (Source(text, year=year),) * cells


def _figure(estimates: Estimates, country: str, measure: Measure, year: int, status: Status, text: str) -> Figure:
    cell = row_of()[country], year - FIRST_YEAR
    return Figure(
        measure,
        estimates.values[cell],
        *_credits(status, text, year, len(measure.cells)),
        interval=(estimates.lower[cell], estimates.upper[cell]),
        redraw=_InDraw(estimates, cell, country),
        gives_way=True,
    )


@dataclass(slots=True)
class _InDraw:
    """A figure's `redraw`. A map keeps thousands, and a closure's several objects would slow their collection."""

    estimates: Estimates
    cell: tuple[int, int]
    country: str

    def __call__(self, draw: Draws) -> Floats:
        estimates, cell, country = self.estimates, self.cell, self.country
        errors = ((quantity, sds[cell]) for quantity, sds in estimates.errors.items())
        return estimates.at(sum(sd * shared_score(draw, quantity, country) for quantity, sd in errors if sd), cell)
