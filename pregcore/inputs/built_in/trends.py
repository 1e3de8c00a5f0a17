"""Carry a figure from its own year to another, by the change in its formula or in the UN's series."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import expit, logit

from pregcore.inputs.built_in.demography import (
    DEMOGRAPHY,
    FIRST_YEAR,
    POPULATIONS,
    demography,
    nearest_built_in,
    row_of,
)
from pregcore.inputs.built_in.regressions import FORMULAS, linked
from pregcore.inputs.figures.conversions import (
    BIRTH_SHARES,
    FROM_NATIONAL,
    USUAL_HEMOGLOBIN_SD,
    birth_shares,
    pregnant_anemia,
    pregnant_mean,
    raked,
)
from pregcore.inputs.figures.draws import drawn, score
from pregcore.inputs.figures.figure import MOVED, Figure, Status, span
from pregcore.inputs.measures.child import CAUSES_OF_DEATH
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS, COUNT, COUNTABLE
from pregcore.inputs.places.countries import countries_in
from pregcore.units import FERTILE, Z_95, Floats

_FULL_ERROR_YEARS = 21  # stillbirths that were carried this far erred as much as their formula does
_FEW_BIRTHS = 2e-4  # per woman a year; added to both years' fertility, which the UN rounds to 0 at the outer ages
_PREGNANT_MEAN, _PREGNANT_SD = 0.92, 1.03 * USUAL_HEMOGLOBIN_SD  # near enough to turn a change in anemia into g/L

_WITH_BIRTHS = (
    *("abortion_miscarriage", "ectopic", "maternal_deaths", "maternal_disorders_incidence", "maternal_disorders_ylds"),
    *("hemorrhage_incidence", "hemorrhage_deaths", "hemorrhage_anemia_ylds"),
)

# The UN's series that each measure is in proportion to, and the formulas that it follows besides.
_SERIES: dict[str, tuple[str, ...]] = {name: (name,) for name in (*DEMOGRAPHY, "total_fertility")}
_SERIES |= dict.fromkeys(_WITH_BIRTHS, ("asfr",)) | {BIRTH_COUNTS: ("live_births",)}
_SERIES |= dict.fromkeys(("measles_deaths", "malnutrition_deaths"), ("under5_mortality",))
_FORMULAS: dict[str, tuple[str, ...]] = {name: (name,) for name in FORMULAS}
_FORMULAS |= {name: (national,) for name, (national, _) in FROM_NATIONAL.items()}
_FORMULAS |= {"lbwsg": BIRTH_SHARES, "stillbirth_rate": ("sbr",)}
# A count also follows the people that it is counted among.
_AMONG = dict.fromkeys(CAUSES_OF_DEATH, "girls_under_5") | {"female_mortality": "female_population"}
_SERIES |= {name + COUNT: (*_SERIES.get(name, ()), _AMONG.get(name, "mothers")) for name in COUNTABLE}
_FORMULAS |= {name + COUNT: _FORMULAS.get(name, ()) for name in COUNTABLE}


def has_trend(measure: str, location: str, since: int, year: int) -> bool:
    """Whether `moved` changes such a figure. Trends are level before and after the built-in years."""
    is_followed = bool(_SERIES.get(measure) or _FORMULAS.get(measure))
    is_apart = nearest_built_in(since) != nearest_built_in(year)
    return is_followed and is_apart and countries_in(location) <= row_of().keys()


def moved(figure: Figure, location: str, since: int, year: int) -> Figure:
    """The figure of the year `since`, carried to `year`. It is unchanged if it or the location has no trend."""
    name = figure.measure.name
    if not has_trend(name, location, since, year):
        return figure
    series, formulas, year = _SERIES.get(name, ()), _FORMULAS.get(name, ()), nearest_built_in(year)
    scale = math.prod(_level(each, location, year) / _level(each, location, since) for each in series)
    changes = np.array([_link(each, location, year) - _link(each, location, since) for each in formulas])
    sds = np.array([FORMULAS[each].sd for each in formulas]) * min(abs(year - since) / _FULL_ERROR_YEARS, 1)

    def carried(values: Floats, scores: Floats | float = 0) -> Floats:
        return _shifted(name, values * scale, changes + scores * sds) if formulas else values * scale

    def redraw(draw: int) -> Floats:
        scores = np.array([score(draw, f"change in {each} {location}") for each in formulas])
        return carried(drawn(figure, location, draw), scores)

    new = replace(figure.adjusted(carried), gives_way=True)
    if not formulas:
        return new.amended(Status.DERIVED, f"{MOVED} {since} to {year} with the UN's figures")
    error = span(new.values, *(carried(figure.values, z) for z in (-Z_95, Z_95)))
    new = replace(new, interval=new.interval_with(*error), redraw=redraw, level_is_certain=not figure.interval)
    return new.amended(Status.MODELLED, f"{MOVED} {since} to {year} by formula")


def _shifted(measure: str, values: Floats, changes: Floats) -> Floats:
    """The values after these `changes`, which are on the scale of each formula's link."""
    if measure == "lbwsg":
        return raked(values, *expit(logit(birth_shares(values)) + changes))
    if measure == "hemoglobin_mean":
        anemia = pregnant_anemia(values * _PREGNANT_MEAN, _PREGNANT_SD)
        before, after = (pregnant_mean(share, _PREGNANT_SD) for share in (anemia, expit(logit(anemia) + changes)))
        return values + (after - before) / _PREGNANT_MEAN
    return values * np.exp(changes) if FORMULAS[_FORMULAS[measure][0]].per else expit(logit(values) + changes)


@lru_cache(maxsize=1024)
def _level(series: str, location: str, year: int) -> Floats:
    """A UN series for a country, or for a group's countries together."""
    if series == "mothers":
        return _level("female_population", location, year)[FERTILE]
    values = _of_members(demography(series), location, year)
    if series in (*POPULATIONS, "live_births"):
        return values.sum(axis=0)
    women = _of_members(demography("female_population"), location, year)
    by_age = {"asfr": women[:, FERTILE], "female_mortality": women}
    weights = by_age[series] if series in by_age else _of_members(demography("live_births"), location, year)
    return np.average(values, axis=0, weights=weights + 1e-9) + _FEW_BIRTHS * (series == "asfr")


@lru_cache(maxsize=1024)
def _link(name: str, location: str, year: int) -> float:
    """A formula's figure on its link's scale, for a country or for a group's countries together."""
    values, births = (_of_members(each, location, year) for each in (linked(name), demography("live_births")))
    return FORMULAS[name].link(np.average(FORMULAS[name].unlink(values), axis=0, weights=births)).item()


def _of_members(table: Floats, location: str, year: int) -> Floats:
    return table[sorted(row_of()[name] for name in countries_in(location)), nearest_built_in(year) - FIRST_YEAR]
