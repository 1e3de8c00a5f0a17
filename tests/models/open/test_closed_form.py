"""The open cohort's closed form, against sums worked out by hand and against the renewal equation."""

import math

import numpy as np
import pytest

from pregcore import OpenCohort
from pregcore.inputs.values import Values, by_year
from pregcore.models.open import formulas
from pregcore.models.open.formulas import cohort
from pregcore.models.open.tally import Event
from pregcore.models.pregnancy.definitions import AgeShift, State
from pregcore.models.pregnancy.formulas import pregnancy_ends

STEEP = OpenCohort(year=2021, rates="by_year", years=8.5, reach_by=2023, asfr_multiplier=0.3, step_days=20)


def tally_of(model, values):
    return formulas.calculate(model, values).tallies[AgeShift.EXACT]


def test_with_one_death_rate_women_die_away_exponentially():
    model = OpenCohort(years=1.75, size=1000)  # too short for anyone to reach 57
    tally = tally_of(model, model.resolve_inputs().values() | {"female_mortality": np.full(11, 0.2)})
    assert tally.census[-1].sum() == pytest.approx(1000 * math.exp(-0.35), rel=1e-4)
    assert tally.events[..., Event.DEATH].sum() == pytest.approx(1000 * -math.expm1(-0.35), rel=1e-4)


def test_with_one_rate_of_loss_each_state_holds_that_rate_times_its_length():
    model = OpenCohort(asfr_multiplier=0, step_days=10)
    values = model.resolve_inputs().values() | {"abortion_miscarriage": np.full(9, 0.1), "ectopic": np.zeros(9)}
    years = tally_of(model, values).person_years[:, 5]  # at 30–34, whose neighbours have the same rate
    days = np.tile([15 * 7, 10, 32], (3, 1))
    assert years[:, : State.NOT_PREGNANT] / years.sum(axis=1, keepdims=True) == pytest.approx(0.1 * days / 365.25)


def test_the_renewal_equation_gives_the_same_where_rates_fall_steeply():
    model = STEEP.replace(migration=False, knock_on_effects=False)  # so without weights
    values = model.resolve_inputs().values()
    ends = pregnancy_ends(model, values)
    mortality = by_year(values, Values.female_mortality, len(ends.women))
    solved, _ = cohort.expected_tally(model, ends, mortality, AgeShift.EXACT, in_detail=True)
    found = tally_of(model, values)
    np.testing.assert_allclose(found.person_years, solved.person_years, rtol=1e-3, atol=0.1)
    np.testing.assert_allclose(found.events, solved.events, rtol=1e-3, atol=0.1)
    np.testing.assert_allclose(found.census, solved.census, rtol=4e-3)  # the equation's grid leaves a ripple in these
    np.testing.assert_allclose(found.births, solved.births, rtol=4e-3)
