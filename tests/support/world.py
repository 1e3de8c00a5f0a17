"""A place's inputs, files that give some, and the published figures to hold them against."""

import math
from functools import cache

import numpy as np
import pandas as pd

from pregcore import Children, read_inputs
from pregcore.inputs.built_in import estimates
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.places.countries import countries
from support import reference_folder
from support.files import saved


def figures(location, year=None, **settings):
    """All that the children's model reads, by measure."""
    return Children(location=location, year=year, **settings).resolve_inputs().figures


def value(location, measure, year=None):
    return built_in().in_year(year).figure(location, measure).values


def from_un(country, measure, year):
    return estimates.from_un(country, MEASURES[measure], year)


def from_formula(country, measure, year):
    return estimates.from_regression(country, MEASURES[measure], year)


def file_of(location, year="", **values):
    """Each value is in the measure's base unit, alone or with its bounds."""
    rows = [["location", "measure", "unit", "year", "status", "value", "lower", "upper"]]
    for measure, each in values.items():
        rows.append(
            [location, measure, "ratio", year, "published", *(each if isinstance(each, tuple) else [each, "", ""])]
        )
    return read_inputs(saved(rows), name="mine.csv")


def live_births_by_age(found):
    return found["asfr"].values * found["female_population"].values[1:-1]


@cache
def published_figures(indicator):
    """One of the publishers' series, with the columns country, year and value."""
    return _all_published().query("indicator == @indicator and value > 0 and 1990 <= year <= 2023")


@cache
def _all_published():
    files = ("wdi", "who_gho", "igme_stillbirth", "low_birth_weight_preterm")
    table = pd.concat(pd.read_csv(reference_folder("samples/world") / f"{name}.csv") for name in files)
    return table.assign(country=table["iso"].map({each.iso3: name for name, each in countries().items()})).dropna()


def assert_median_error(estimates, truths, percent, places=None):
    """The stated figure is rounded, and a median of n absolute errors is itself out by about 1.17 ÷ √n of its size.

    Where a place has several years, n is the number of `places`.
    """
    errors = abs(np.array(estimates, dtype=float).ravel() / np.array(truths) - 1)
    assert len(errors) >= 100
    allowed = percent * (1 + 3 * 1.17 / math.sqrt(places or len(errors))) + min(0.5, percent / 20)
    assert 100 * np.median(errors) <= allowed
