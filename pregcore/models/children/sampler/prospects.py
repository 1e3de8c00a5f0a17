"""What a newborn of each class can expect. A class is Sex, Category, Regimen and antenatal IV.

Averaging over gestation, weight and luck leaves only the number of births in each class to chance.
"""

from typing import NamedTuple

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.children.definitions import BAND_EDGES, EDGES, Cause, Quantity
from pregcore.models.children.sampler.calibration import calibrate
from pregcore.models.children.sampler.childhood import clock, follow
from pregcore.models.children.sampler.growth import (
    Growth,
    baseline_survivors,
    class_chances,
    cut_offs,
    growth_links,
    shifted,
)
from pregcore.models.children.sampler.hazards import Hazards
from pregcore.models.children.sampler.neonatal import Neonatal, neonatal_outcomes
from pregcore.models.children.sampler.weight import Shifts, category_shares, risk_surface, weight_shifts
from pregcore.models.maternal.sampler.burden import years_of_life_lost
from pregcore.models.pregnancy.sampler.rates import pregnancy_rates
from pregcore.units import Floats


class Childhoods(NamedTuple):
    """The calibrated child model."""

    cell_shares: Floats  # of births, by Sex and LBWSG cell
    shifts: Shifts
    surface: Floats
    neonatal: Neonatal
    growth: Growth
    cuts: Floats  # by risk, Regimen, antenatal IV and cut-off
    hazards: Hazards
    last_age: float


class Prospects(NamedTuple):
    """Per live birth, by class."""

    outcomes: Floats  # then by age group, Cause and Quantity
    person_years: Floats  # from day 28, by wasting and stunting


def childhoods(values: Values, last_age: float) -> Childhoods:
    rates, shifts = pregnancy_rates(values), weight_shifts(values, category_shares(values))
    surface = risk_surface(values["lbwsg_rr"])
    neonatal = neonatal_outcomes(values, rates.lbwsg, shifts, surface)
    growth = growth_links(values, shifts, neonatal.survivors)
    sexes = np.array([1 - rates.male_share, rates.male_share])[:, None, None]
    whole = clock(BAND_EDGES[-1], values["life_expectancy"], 0)
    hazards, shares = calibrate(values, growth, sexes * baseline_survivors(shifts, neonatal.survivors), whole)
    cuts = np.array([cut_offs(shifted(each, slope * shifts.treatment)) for each, slope in zip(shares, growth.per_gram)])
    return Childhoods(rates.lbwsg, shifts, surface, neonatal, growth, cuts, hazards, last_age)


def prospects(model: Childhoods, life_expectancy: Floats, discount_rate: float) -> Prospects:
    scores = model.growth.scores[:, :, None, None, :]
    wasting, stunting = (
        class_chances(cuts[:, :, None], scores, rho) for cuts, rho in zip(model.cuts, model.growth.correlations)
    )
    children = np.swapaxes(wasting * model.neonatal.survivors[..., None], -1, -2) @ stunting
    childhood = follow(model.hazards, clock(model.last_age, life_expectancy, discount_rate))

    later = np.tensordot(children, childhood.outcomes[:, :, ::2] + childhood.outcomes[:, :, 1::2], axes=2)
    early = np.zeros_like(later)
    ages = (EDGES[:-1] + EDGES[1:]) / 2
    ylls = years_of_life_lost(ages, life_expectancy, discount_rate) * (1 + discount_rate) ** -ages
    early[..., Cause.NEONATAL, Quantity.DEATHS] = model.neonatal.deaths
    early[..., Cause.NEONATAL, Quantity.YLLS] = model.neonatal.deaths * ylls
    return Prospects(np.concatenate([early, later], axis=4), children * childhood.person_years.sum(axis=2))
