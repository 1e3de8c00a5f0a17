"""Children by simulation. The mothers' sampler gives the births, and each counts for its class's expected outcomes.

Averaging over gestation, weight and luck leaves only the number of births in each class to chance. `birth_weight`
works out those averages to day 28, and `childhood` from then on. `line_lists` draws single children instead.
"""

import numpy as np
import pandas as pd

from pregcore.inputs.figures.birth_table import birth_table, grid_of
from pregcore.inputs.values import Values
from pregcore.models.births.sampler import live_births, model_scale
from pregcore.models.calendar import year_lengths
from pregcore.models.children.sampler.birth_weight import (
    at_birth,
    category_shares,
    neonatal_outcomes,
    risk_surface,
    weight_shifts,
    with_narrowed_bands,
)
from pregcore.models.children.sampler.childhood import (
    ChildModel,
    baseline_survivors,
    by_severities,
    calibrate,
    cut_offs,
    expected_childhood,
    growth_links,
    quadrature,
    shifted,
)
from pregcore.models.children.sampler.line_lists import birth_list, children_of
from pregcore.models.children.settings import ChildhoodSettings, ChildrenSettings
from pregcore.models.children.tally import (
    BAND_EDGES,
    MOTHERS_LEFT_OUT,
    MOTHERS_RENAMED,
    NEONATAL_EDGES,
    QUARTERS,
    Cause,
    Lives,
    Newborns,
    Quantity,
)
from pregcore.models.maternal import sampler as mothers
from pregcore.models.maternal.sampler import discount_factors, years_of_life_lost
from pregcore.models.maternal.tally import empty_tally
from pregcore.units import Floats


def simulate(settings: ChildhoodSettings, values: Values, births: Floats | None) -> Newborns:
    """`births` are the mothers', as [scenario, period, *class]. Without them, children come from birth counts."""
    model, burden = calibrated_model(values, settings.follow_up_years), (values.life_expectancy, settings.discount_rate)
    return Newborns(
        births=births_by_class(settings, values) if births is None else births,
        discount=discount_factors(settings),
        at_birth=at_birth(model.shifts, grid_of(values), model.cell_shares),
        lives=_expected_lives(model, BAND_EDGES[2::2], *burden),  # to ages 1 and 5
        grid=grid_of(values),
        cell_shares=model.cell_shares,
        cell_rrs=values.lbwsg_rr,
        lives_by_quarter=_expected_lives(model, QUARTERS[3:], *burden) if settings.strata else None,
    )


def line_list(settings: ChildrenSettings, values: Values, size: int) -> pd.DataFrame:
    """A row for each live birth: the mother's columns, and then the child's life, drawn event by event."""
    model = calibrated_model(values, settings.follow_up_years)
    if settings.entry == "births":
        births = birth_list(settings, values, model.shifts, _births_per_simulant(settings, values), size)
    else:
        rows = mothers.line_list(settings, values, size)
        births = rows[rows["outcome"] == "live_birth"].drop(columns=[*MOTHERS_LEFT_OUT]).rename(columns=MOTHERS_RENAMED)
    return children_of(births, model, settings.seed)


def calibrated_model(values: Values, last_age: float) -> ChildModel:
    """The child model, scaled so that baseline children return the inputs."""
    cell_shares, shifts = birth_table(values), weight_shifts(values, category_shares(values))
    sexes = np.concatenate([1 - values.male_share, values.male_share])
    shifts = with_narrowed_bands(shifts, grid_of(values), sexes @ cell_shares)
    surface = risk_surface(values.lbwsg_rr)
    neonatal = neonatal_outcomes(values, cell_shares, shifts, surface)
    growth = growth_links(values, shifts, neonatal.survivors)
    whole = quadrature(BAND_EDGES[-1], values.life_expectancy, 0)
    survivors = sexes[:, None, None] * baseline_survivors(shifts, neonatal.survivors)
    hazards, shares = calibrate(values, growth, survivors, whole)
    cuts = cut_offs(np.array([shifted(each, slope * shifts.treatment) for each, slope in zip(shares, growth.per_gram)]))
    return ChildModel(cell_shares, shifts, surface, neonatal, growth, cuts, hazards, last_age)


def _expected_lives(model: ChildModel, ages: Floats, life_expectancy: Floats, discount_rate: float) -> Lives:
    """A newborn's expected outcomes in the two neonatal periods, and then up to each of `ages` in turn."""
    children = by_severities(model.neonatal.survivors @ model.growth.to_nodes[:, :, None], model.cuts, model.growth)
    up_to = [
        expected_childhood(
            model.hazards, quadrature(min(age, model.last_age), life_expectancy, discount_rate), with_burden=True
        )
        for age in ages
    ]
    running = [np.sum(parts, axis=3) for parts in zip(*up_to)]  # [age, wasting, stunting, ...]
    # The running totals are zero at each of the NEONATAL_EDGES.
    years, outcomes = (
        np.diff(each, axis=0, prepend=np.zeros_like(each[:1]).repeat(len(NEONATAL_EDGES), 0)) for each in running
    )
    outcomes = np.tensordot(children, outcomes, axes=([-2, -1], [1, 2]))

    middles = (NEONATAL_EDGES[:-1] + NEONATAL_EDGES[1:]) / 2
    ylls = years_of_life_lost(middles, life_expectancy, discount_rate) * (1 + discount_rate) ** -middles
    outcomes[..., : len(middles), Cause.NEONATAL, Quantity.DEATHS] = model.neonatal.deaths
    outcomes[..., : len(middles), Cause.NEONATAL, Quantity.YLLS] = model.neonatal.deaths * ylls
    return Lives(outcomes, children[..., None, :, :] * years)


def births_by_class(settings: ChildhoodSettings, values: Values) -> Floats:
    """Births from birth counts: [scenario, period, *class]. No care reaches them, so every scenario is baseline."""
    births, per_year = empty_tally(settings.years).newborns, settings.size * _births_per_simulant(settings, values)
    classes = weight_shifts(values, category_shares(values)).baseline
    births[:, :-1, ..., 0] = np.einsum("y,yx,cr->yxcr", year_lengths(settings), per_year, classes)
    return births


def _births_per_simulant(settings: ChildhoodSettings, values: Values) -> Floats:
    """Live births a year for each child under five: [year, Sex]."""
    return model_scale(1, (values.girls_under_5 + values.boys_under_5).item()) * live_births(settings, values)
