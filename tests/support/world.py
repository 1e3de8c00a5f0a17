"""A place's inputs, and files that give some."""

from pregcore import Children, read_inputs
from pregcore.inputs.built_in import estimates
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.measures import MEASURES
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
