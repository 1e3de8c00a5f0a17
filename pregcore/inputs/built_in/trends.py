"""Move a figure from its own year to another, by the change in the UN's series or in the built-in estimates."""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from pregcore.inputs.built_in.demography import POPULATIONS, demography, row_of
from pregcore.inputs.built_in.regressions import by_regression, predicted
from pregcore.inputs.figures.conversions import Formula, birth_shares, pregnant_anemia, pregnant_mean, raked
from pregcore.inputs.figures.draws import drawn, erred, shared_score
from pregcore.inputs.figures.figure import Figure, Status, span
from pregcore.inputs.figures.periods import FIRST_YEAR, nearest_built_in
from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.fallbacks import UN, ByZone, Regression
from pregcore.inputs.measures.maternal import USUAL_HEMOGLOBIN_SD
from pregcore.inputs.measures.measure import Conversion, Measure
from pregcore.inputs.places.countries import countries_in
from pregcore.inputs.places.publishers import Publisher
from pregcore.special import expit, logit
from pregcore.units import Z_95, Floats

_FULL_ERROR_YEARS = 21  # stillbirths that were moved this far erred as much as their regression does
_FEW_BIRTHS = 2e-4  # per woman a year; added to both years' fertility, which the UN rounds to 0 at the outer ages
_PREGNANT_MEAN, _PREGNANT_SD = 0.92, 1.03 * USUAL_HEMOGLOBIN_SD  # near enough to turn a change in anemia into g/L

# GBD's figures are not on the scale of the countries' published series, so they follow the UN's demography alone.
_LEVEL_IN_GBD = ("exclusive_breastfeeding",)
_FOR_GBD = {
    "sbr": Regression(
        fitted_to="UN IGME's stillbirths from 28 weeks",
        countries=183,
        intercepts=ByZone(ssa=0.484, nawa=0.516, sas=0.669, eas=0.297, lac=0.513, pac=0.424, eeca=0.196, west=0.17),
        under5_slope=0.597,
        sd=0.229,
        per=1_000,
    )
}


def has_trend(measure: Measure, location: str, since: int, year: int, source: str) -> bool:
    """Whether `moved` changes such a figure. Trends are level before and after the built-in years."""
    is_apart = nearest_built_in(since) != nearest_built_in(year)
    is_level = source == Publisher.GBD and measure.name in _LEVEL_IN_GBD
    return is_apart and not is_level and any(measure.whole_trend) and countries_in(location) <= row_of().keys()


def moved(figure: Figure, location: str, since: int, year: int, source: str) -> Figure:
    """The figure of the year `since`, moved to `year` as the built-in figure of that `source` moves.

    It is unchanged if it or the location has no trend.
    """
    measure = figure.measure
    if not has_trend(measure, location, since, year, source):
        return figure
    (series, names), year = measure.whole_trend, nearest_built_in(year)
    regressions = [_regression(name, source) for name in names]
    scale = math.prod(_level(each, location, year) / _level(each, location, since) for each in series)
    changes = np.array([_link(name, source, location, year) - _link(name, source, location, since) for name in names])
    sds = np.array([each.sd for each in regressions]) * min(abs(year - since) / _FULL_ERROR_YEARS, 1)

    def in_year(values: Floats, scores: Floats | float | None = None) -> Floats:
        if not names:
            return values * scale
        return _shifted(measure, values * scale, partial(_changed, not regressions[0].per, changes, sds, scores))

    def redraw(draw: Draws) -> Floats:
        scores = [np.atleast_1d(shared_score(draw, f"change in {name}", location)) for name in names]
        return in_year(drawn(figure, location, draw), np.concatenate(scores, axis=-1))

    new, words = replace(figure.adjusted(in_year), gives_way=True), f"moved from {since} to {year}"
    if not regressions:
        return new.amended(Status.DERIVED, f"{words} with the UN's figures", year=year, is_moved=True)
    error = span(new.values, *(in_year(figure.values, z) for z in (-Z_95, Z_95)))
    new = replace(new, interval=new.interval_with(*error), redraw=redraw, level_is_certain=not figure.interval)
    return new.amended(Status.MODELLED, f"{words} by formula", year=year, is_moved=True)


def _changed(is_share: bool, changes: Floats, sds: Floats, scores: Floats | float | None, values: Floats) -> Floats:
    """The values after `changes` on the log scale, or on the logit scale of a share. `scores` give their errors."""
    new = expit(logit(values) + changes) if is_share else values * np.exp(changes)
    return new if scores is None else erred(new, sds, scores, is_share)


def _shifted(measure: Measure, values: Floats, changed: Formula) -> Floats:
    """The values once the figures of their regressions have `changed`. Several draws have a row each."""
    if measure.conversion is Conversion.RAKING:
        return raked(values, *changed(np.transpose(birth_shares(values))).T)
    if measure.conversion is Conversion.ANEMIA:
        anemia = pregnant_anemia(values * _PREGNANT_MEAN, _PREGNANT_SD)
        before, after = (pregnant_mean(share, _PREGNANT_SD) for share in (anemia, changed(anemia)))
        return values + (after - before) / _PREGNANT_MEAN
    return changed(values)


def _regression(name: str, source: str) -> Regression:
    return _FOR_GBD[name] if source == Publisher.GBD and name in _FOR_GBD else MEASURES[name].regressions[name]


@lru_cache(maxsize=1024)
def _level(series: UN, location: str, year: int) -> Floats:
    """A UN series for a country, or for a group's countries together."""
    values = _of_members(demography(series), location, year)
    if series in (*POPULATIONS, UN.FERTILE_WOMEN, UN.WOMEN_15_TO_49, UN.LIVE_BIRTHS):
        return values.sum(axis=0)
    among = {UN.ASFR: UN.FERTILE_WOMEN, UN.FEMALE_MORTALITY: UN.FEMALE_POPULATION}.get(series, UN.LIVE_BIRTHS)
    weights = _of_members(demography(among), location, year)
    return np.average(values, axis=0, weights=weights + 1e-9) + _FEW_BIRTHS * (series is UN.ASFR)


@lru_cache(maxsize=1024)
def _link(name: str, source: str, location: str, year: int) -> float:
    """A measure's estimate on its link's scale, for a country or for a group's countries together."""
    regression = _regression(name, source)
    linked = predicted(regression) if source == Publisher.GBD else by_regression(name).centre
    values, births = (_of_members(each, location, year) for each in (linked, demography(UN.LIVE_BIRTHS)))
    return regression.link(np.average(regression.unlink(values), axis=0, weights=births)).item()


def _of_members(table: Floats, location: str, year: int) -> Floats:
    return table[sorted(row_of()[name] for name in countries_in(location)), nearest_built_in(year) - FIRST_YEAR]
