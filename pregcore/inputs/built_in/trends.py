"""Move a figure from its own year to another, by the change in the UN's series or in a regression."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import expit, logit

from pregcore.inputs.built_in.demography import POPULATIONS, demography, row_of
from pregcore.inputs.built_in.estimates import predicted
from pregcore.inputs.figures.conversions import birth_shares, pregnant_anemia, pregnant_mean, raked
from pregcore.inputs.figures.draws import drawn, score
from pregcore.inputs.figures.figure import Figure, Status, span
from pregcore.inputs.figures.periods import FIRST_YEAR, nearest_built_in
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.fallbacks import UN, Regression
from pregcore.inputs.measures.maternal import USUAL_HEMOGLOBIN_SD
from pregcore.inputs.measures.measure import Conversion, Measure
from pregcore.inputs.places.countries import countries_in
from pregcore.units import Z_95, Floats

_FULL_ERROR_YEARS = 21  # stillbirths that were moved this far erred as much as their regression does
_FEW_BIRTHS = 2e-4  # per woman a year; added to both years' fertility, which the UN rounds to 0 at the outer ages
_PREGNANT_MEAN, _PREGNANT_SD = 0.92, 1.03 * USUAL_HEMOGLOBIN_SD  # near enough to turn a change in anemia into g/L


def has_trend(measure: Measure, location: str, since: int, year: int) -> bool:
    """Whether `moved` changes such a figure. Trends are level before and after the built-in years."""
    is_apart = nearest_built_in(since) != nearest_built_in(year)
    return is_apart and any(measure.whole_trend) and countries_in(location) <= row_of().keys()


def moved(figure: Figure, location: str, since: int, year: int) -> Figure:
    """The figure of the year `since`, moved to `year`. It is unchanged if it or the location has no trend."""
    measure = figure.measure
    if not has_trend(measure, location, since, year):
        return figure
    (series, names), year = measure.whole_trend, nearest_built_in(year)
    regressions = [MEASURES[name].regressions[name] for name in names]
    scale = math.prod(_level(each, location, year) / _level(each, location, since) for each in series)
    changes = np.array([_link(each, location, year) - _link(each, location, since) for each in regressions])
    sds = np.array([each.sd for each in regressions]) * min(abs(year - since) / _FULL_ERROR_YEARS, 1)

    def in_year(values: Floats, scores: Floats | float = 0) -> Floats:
        return _shifted(measure, regressions[0], values * scale, changes + scores * sds) if names else values * scale

    def redraw(draw: int) -> Floats:
        scores = np.array([score(draw, f"change in {name} {location}") for name in names])
        return in_year(drawn(figure, location, draw), scores)

    new, words = replace(figure.adjusted(in_year), gives_way=True), f"moved from {since} to {year}"
    if not regressions:
        return new.amended(Status.DERIVED, f"{words} with the UN's figures", year=year, is_moved=True)
    error = span(new.values, *(in_year(figure.values, z) for z in (-Z_95, Z_95)))
    new = replace(new, interval=new.interval_with(*error), redraw=redraw, level_is_certain=not figure.interval)
    return new.amended(Status.MODELLED, f"{words} by formula", year=year, is_moved=True)


def _shifted(measure: Measure, regression: Regression, values: Floats, changes: Floats) -> Floats:
    """The values after these `changes`, which are on the scale of each regression's link."""
    if measure.conversion is Conversion.RAKING:
        return raked(values, *expit(logit(birth_shares(values)) + changes))
    if measure.conversion is Conversion.ANEMIA:
        anemia = pregnant_anemia(values * _PREGNANT_MEAN, _PREGNANT_SD)
        before, after = (pregnant_mean(share, _PREGNANT_SD) for share in (anemia, expit(logit(anemia) + changes)))
        return values + (after - before) / _PREGNANT_MEAN
    return values * np.exp(changes) if regression.per else expit(logit(values) + changes)


@lru_cache(maxsize=1024)
def _level(series: UN, location: str, year: int) -> Floats:
    """A UN series for a country, or for a group's countries together."""
    values = _of_members(demography(series), location, year)
    if series in (*POPULATIONS, UN.FERTILE_WOMEN, UN.LIVE_BIRTHS):
        return values.sum(axis=0)
    among = {UN.ASFR: UN.FERTILE_WOMEN, UN.FEMALE_MORTALITY: UN.FEMALE_POPULATION}.get(series, UN.LIVE_BIRTHS)
    weights = _of_members(demography(among), location, year)
    return np.average(values, axis=0, weights=weights + 1e-9) + _FEW_BIRTHS * (series is UN.ASFR)


@lru_cache(maxsize=1024)
def _link(regression: Regression, location: str, year: int) -> float:
    """A regression's figure on its link's scale, for a country or for a group's countries together."""
    values, births = (_of_members(each, location, year) for each in (predicted(regression), demography(UN.LIVE_BIRTHS)))
    return regression.link(np.average(regression.unlink(values), axis=0, weights=births)).item()


def _of_members(table: Floats, location: str, year: int) -> Floats:
    return table[sorted(row_of()[name] for name in countries_in(location)), nearest_built_in(year) - FIRST_YEAR]
