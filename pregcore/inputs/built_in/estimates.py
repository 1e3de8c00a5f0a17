"""One country's figures for one year, each with its source and with the errors that enter the draws."""

import math
from collections.abc import Callable

import numpy as np

from pregcore.inputs.built_in.demography import (
    CHILD_DEATHS_SD,
    DEMOGRAPHY,
    FIRST_YEAR,
    LAST_ESTIMATE,
    MORTALITIES,
    POPULATIONS,
    WOMEN_DEATHS_SD,
    demography,
    has_death_rates,
    row_of,
)
from pregcore.inputs.built_in.regressions import FORMULAS, linked
from pregcore.inputs.figures.conversions import BIRTH_SHARES, FROM_NATIONAL, USUAL_HEMOGLOBIN_SD, Get, birth_table
from pregcore.inputs.figures.draws import score
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.measures import MEASURES
from pregcore.units import Z_95, Floats

Errors = dict[str, float]  # independent ones: the SD on the link's scale, by the name of its quantile

_SAME_ERROR = {"severe_wasting": "wasting"}  # as one includes the other


def from_un(country: str, measure: str, year: int) -> Figure | None:
    """A country's figure from the UN's table, or None where that does not have it."""
    row = row_of()[country]
    if measure not in DEMOGRAPHY or (measure in MORTALITIES and not has_death_rates()[row]):
        return None
    revision, kind = 2022 if measure == "asfr" else 2024, "projection" if year > LAST_ESTIMATE else "estimate"
    status, source = Status.DERIVED, f"UN WPP {revision}, {kind} for {year}"
    if measure == "asfr":
        source += ", scaled to WPP 2024's birth rates" if has_death_rates()[row] else ""
    elif measure == "male_share":
        source += ", worked back from boys and girls under 5"
    elif measure in POPULATIONS:
        status, source = (status, f"{source}, between fifth years") if year % 5 else (Status.PUBLISHED, source)
    elif year % 10:
        source += ", from death rates in every tenth year"
    elif measure == "female_mortality":
        status = Status.PUBLISHED
    values = demography(measure)[row, year - FIRST_YEAR]
    return Figure(MEASURES[measure], values, (status,) * len(values), (source,) * len(values), gives_way=True)


def modelled(country: str, measure: str, year: int, get: Get, births: Callable[[], Figure]) -> Figure | None:
    """A country's figure by formula, or None where there is none.

    `births` gives the table of gestation and birth weight to start from.
    """
    if measure in FORMULAS:
        return from_formula(country, measure, year)
    if measure in FROM_NATIONAL:
        national, rule = FROM_NATIONAL[measure]
        return rule(measure, from_formula(country, national, year), get)
    if measure == "lbwsg":
        return birth_table(births(), {name: from_formula(country, name, year) for name in BIRTH_SHARES}, country)
    if measure in MORTALITIES:
        logs = np.log(demography(measure)[row_of()[country], year - FIRST_YEAR])
        errors = _unknown_deaths(women=1) if measure == "female_mortality" else _unknown_deaths(children=1)
        return _uncertain(country, measure, logs, np.exp, errors, f"Formula for {year}, from the UN's fertility")
    if measure == "hemoglobin_sd":
        values = np.full(len(MEASURES[measure].cells), USUAL_HEMOGLOBIN_SD)
        return Figure.of(MEASURES[measure], values, Status.ASSUMED, "Close to GBD's for four countries")
    return None


def from_formula(country: str, measure: str, year: int) -> Figure:
    formula, row = FORMULAS[measure], row_of()[country]
    errors, basis = {_SAME_ERROR.get(measure, measure): formula.sd}, "the UN's mortality and fertility"
    if not has_death_rates()[row]:
        errors, basis = errors | _unknown_deaths(formula.children, formula.women), "the UN's fertility alone"
    centre = linked(measure)[row, year - FIRST_YEAR]
    return _uncertain(country, measure, centre, formula.unlink, errors, f"Formula for {year}, from {basis}")


def _unknown_deaths(children: float = 0, women: float = 0) -> Errors:
    """Modelled death rates pass their error on to each formula that uses them, by its slopes."""
    return {"children's deaths": children * CHILD_DEATHS_SD, "women's deaths": women * WOMEN_DEATHS_SD}


def _uncertain(
    country: str, name: str, centre: Floats, unlink: Callable[[Floats], Floats], errors: Errors, source: str
) -> Figure:
    """A modelled figure. `centre` and `errors` are on the link's scale, and `unlink` turns that into values."""
    measure, width = MEASURES[name], Z_95 * math.hypot(*errors.values())

    def at(offset: float) -> Floats:
        return np.minimum(unlink(centre + offset), measure.plausible[1])

    return Figure(
        measure,
        at(0),
        (Status.MODELLED,) * len(centre),
        (source,) * len(centre),
        interval=(at(-width), at(width)),
        redraw=lambda draw: at(sum(sd * score(draw, f"{quantity} {country}") for quantity, sd in errors.items())),
        gives_way=True,
    )
