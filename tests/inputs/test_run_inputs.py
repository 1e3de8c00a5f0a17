"""A run's values in many draws at once."""

import tracemalloc

import numpy as np
import pytest

from pregcore import Births, Children, IronScenarios, OpenCohort, read_inputs
from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.values import UN_BIRTHS, Values, past
from support.world import file_of

COUNTS = (
    b"location,measure,sex,value,unit\nIndia,births_by_sex,female,9,thousands\nIndia,births_by_sex,male,11,thousands"
)


@pytest.mark.parametrize(
    "model",
    [
        lambda: IronScenarios(location="Kenya + Peru"),
        lambda: Children(location="Nigeria", source="gbd", year=2003),
        lambda: Children(location="Nigeria", source="gbd", inputs=file_of("Nigeria", preterm_birth=(0.14, 0.1, 0.2))),
        lambda: Births(location="India + Nepal", inputs=read_inputs(COUNTS)),
        lambda: OpenCohort(location="Kenya + Peru", rates="by_year", years=3),
    ],
)
def test_a_batch_holds_all_that_each_draw_does(model):
    inputs, numbers = model().resolve_inputs(), [8, 0, 70_000]
    batch = inputs.batch(numbers)
    for run, number in enumerate(numbers):
        values = inputs.values(number)
        assert list(batch) == list(values) == list(inputs.values())
        for name, each in values.items():
            np.testing.assert_allclose(batch[name][:, run], each, rtol=1e-11, err_msg=name)


def test_what_a_projection_is_shown_against_is_the_same_in_every_draw():
    inputs = OpenCohort(rates="by_year", years=3).resolve_inputs()
    for key in (UN_BIRTHS, past(Values.asfr)):
        np.testing.assert_array_equal(inputs.batch(range(2))[key].T, [inputs.values()[key]] * 2)


def test_a_region_is_its_members_together_in_each_draw():
    places, draws = ("Kenya", "Ethiopia", "Tanzania"), range(40)
    region = IronScenarios(location=" + ".join(places)).resolve_inputs().batch(draws)
    members = [IronScenarios(location=place).resolve_inputs().batch(draws) for place in places]
    women, asfr, sbr, mean, sd, worth = (
        np.array([each[name] for each in members])
        for name in ("female_population", "asfr", "sbr", "hemoglobin_mean", "hemoglobin_sd", "willingness_to_pay")
    )
    births = (women[:, 1:-1] * asfr).sum(axis=1, keepdims=True)
    pooled = np.average(mean, axis=0, weights=women)
    np.testing.assert_allclose(region.female_population, women.sum(axis=0))
    np.testing.assert_allclose(region.sbr, np.average(sbr, axis=0, weights=births))
    np.testing.assert_allclose(region.hemoglobin_sd**2, np.average(sd**2 + (mean - pooled) ** 2, axis=0, weights=women))
    medians = np.quantile(worth, 0.5, axis=0, weights=births, method="inverted_cdf")
    assert (region.willingness_to_pay == medians).all() and np.ptp(medians)


def test_a_slider_draws_only_what_it_changes(monkeypatch):
    model = IronScenarios(location="Kenya + Peru", rates="by_year")
    before, asked, scores = model.resolve_inputs().batch(range(9)), [], Draws.scores
    monkeypatch.setattr(Draws, "scores", lambda draws, quantity: asked.append(quantity) or scores(draws, quantity))
    IronScenarios(location="Western Africa").resolve_inputs().batch(range(9))  # which has more scores than are kept
    assert "asfr Mali" in asked
    after = model.replace(iv_cost=2 * model.iv_cost).resolve_inputs().batch(range(9))
    assert "asfr Kenya" not in asked and np.array_equal(after.asfr, before.asfr)
    np.testing.assert_allclose(after["iv_cost"], 2 * before["iv_cost"])


def test_changing_a_batch_does_not_change_the_next():
    inputs = IronScenarios(location="Kenya + Peru").resolve_inputs()
    first = inputs.batch(range(3))
    for each in (first.asfr, first.anemia_weights):
        each[:] = 0
    assert inputs.batch(range(3)).asfr.any() and inputs.batch(range(3)).anemia_weights.all()


def test_a_region_does_not_hold_all_its_members_draws_at_once():
    inputs = Children(location="Sub-Saharan Africa").resolve_inputs()
    member = sum(each.nbytes for each in inputs.members[0].batch(range(500)).values())
    tracemalloc.start()
    try:
        inputs.batch(range(500))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < member * len(inputs.members) / 3
