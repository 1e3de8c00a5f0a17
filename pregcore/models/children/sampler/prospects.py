"""What a newborn of each class can expect. A class is Sex, Category, Regimen and antenatal IV.

Averaging over gestation, weight and luck leaves only the number of births in each class to chance.
"""

from typing import NamedTuple

import numpy as np

from pregcore.inputs.values import Values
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
from pregcore.models.children.sampler.weight import Shifts, category_shares, drawn_in, risk_surface, weight_shifts
from pregcore.models.children.tally import Lives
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


def childhoods(values: Values, last_age: float, draw_in: bool = True) -> Childhoods:
    """The model for these inputs. Without `draw_in`, shifts widen birth weight, as they did in release 0.1."""
    rates, shifts = pregnancy_rates(values), weight_shifts(values, category_shares(values))
    sexes = np.array([1 - rates.male_share, rates.male_share])
    shifts = drawn_in(shifts, sexes @ rates.lbwsg) if draw_in else shifts
    surface = risk_surface(values.lbwsg_rr)
    neonatal = neonatal_outcomes(values, rates.lbwsg, shifts, surface)
    growth = growth_links(values, shifts, neonatal.survivors)
    whole = clock(BAND_EDGES[-1], values.life_expectancy, 0)
    survivors = sexes[:, None, None] * baseline_survivors(shifts, neonatal.survivors)
    hazards, shares = calibrate(values, growth, survivors, whole)
    cuts = np.array([cut_offs(shifted(each, slope * shifts.treatment)) for each, slope in zip(shares, growth.per_gram)])
    return Childhoods(rates.lbwsg, shifts, surface, neonatal, growth, cuts, hazards, last_age)


def lives(model: Childhoods, ages: Floats, life_expectancy: Floats, discount_rate: float) -> Lives:
    """What a newborn can expect in the two neonatal periods, and then from each of `ages` to the next."""
    scores = model.growth.scores[:, :, None, None, :]
    wasting, stunting = (
        class_chances(cuts[:, :, None], scores, rho) for cuts, rho in zip(model.cuts, model.growth.correlations)
    )
    children = np.swapaxes(wasting * model.neonatal.survivors[..., None], -1, -2) @ stunting
    up_to = [follow(model.hazards, clock(min(age, model.last_age), life_expectancy, discount_rate)) for age in ages]
    running = [np.sum(parts, axis=3) for parts in zip(*up_to)]  # by age, wasting and stunting
    # The running totals are zero at each of the neonatal EDGES.
    years, outcomes = (np.diff(each, axis=0, prepend=np.zeros_like(each[:1]).repeat(len(EDGES), 0)) for each in running)
    outcomes = np.tensordot(children, outcomes, axes=([-2, -1], [1, 2]))

    middles = (EDGES[:-1] + EDGES[1:]) / 2
    ylls = years_of_life_lost(middles, life_expectancy, discount_rate) * (1 + discount_rate) ** -middles
    outcomes[..., : len(middles), Cause.NEONATAL, Quantity.DEATHS] = model.neonatal.deaths
    outcomes[..., : len(middles), Cause.NEONATAL, Quantity.YLLS] = model.neonatal.deaths * ylls
    return Lives(outcomes, children[..., None, :, :] * years)
