"""A batch of runs gives each the numbers that it has alone."""

import numpy as np
import pytest

from pregcore import Births, ClosedCohort, InputError, OpenCohort
from pregcore.inputs.values import batch_of, runs_of
from pregcore.models.base import Model

MODELS = {
    "closed": ClosedCohort(),
    "closed, mean shift": ClosedCohort(age_shift="mean", step_days=3, source="gbd"),
    "open": OpenCohort(years=2.5),
    "open, every shift": OpenCohort(years=1, all_shifts=True),
    "open, from the table": OpenCohort(years=1.5, start="table", reach_by=2028, sbr_multiplier=0.5),
    "by year, past 2050": OpenCohort(year=2047, years=5.5, rates="by_year"),
    "stillbirth target": OpenCohort(reach_by=2030, stillbirth_target=14),
    "fertility targets": OpenCohort(reach_by=2030, years=19, fertility_target=3, adolescent_fall=0.2),
    "births": Births(sex="male", age_end=33, step_days=60),
    "births with a target": Births(age_end=125, reach_by=2030, years=18, asfr_multiplier=0.6, step_days=365),
}


def assert_same(found, wanted):
    assert list(found) == list(wanted)
    for name, each in wanted.items():
        assert found[name].shape == each.shape, name
        np.testing.assert_allclose(found[name], each, rtol=1e-9, atol=1e-7, err_msg=name)  # of national counts


def assert_as_one_at_a_time(model, batch):
    together, alone = model.calculate_draws(batch), Model.calculate_draws(model, batch)
    assert_same(together.summary, alone.summary)
    assert_same(model.calculate_summaries(batch), alone.summary)
    assert list(together.tables) == list(alone.tables)
    for name, columns in alone.tables.items():
        assert_same(together.tables[name], columns)
    return together


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_draws_and_countries_in_one_batch(model):
    places = [model.replace(location=each).resolve_inputs() for each in ("Ethiopia", "Pakistan")]
    assert_as_one_at_a_time(model, batch_of([inputs.values(draw) for inputs in places for draw in range(3)]))


def with_one_run_too_fertile(model):
    runs = runs_of(model.resolve_inputs().batch(range(3)))
    return batch_of([runs[0], runs[1] | {"asfr": 10 * runs[1].asfr}, runs[2]])


def test_one_run_that_cannot_work_refuses_its_batch():
    with pytest.raises(InputError, match="leave no women"):
        OpenCohort().calculate_summaries(with_one_run_too_fertile(OpenCohort()))


def test_births_lose_their_open_cohort_only_in_the_run_where_it_cannot_work():
    found = assert_as_one_at_a_time(Births(), with_one_run_too_fertile(Births()))
    assert np.isnan(found.tables["by_year"]["ratio"]).any(axis=1).tolist() == [False, True, False]
