"""The decision's arithmetic, against answers that are known from elsewhere."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pregcore.decisions.frontier import Choice
from pregcore.decisions.information import (
    chance_best,
    chance_of_harm,
    chance_tables,
    evppi,
    information_table,
    regret,
    worth_a_study,
)
from support import SIGMAS


def voi_example(draws, seed=0):
    """That of R's voi package: p1 − p2 against nothing, beside an input that plays no part."""
    random = np.random.default_rng(seed)
    inputs = random.normal([[1], [0], [0]], [[1], [2], [1]], (3, draws))
    return np.array([np.zeros(draws), inputs[0] - inputs[1]]), inputs


def test_the_value_of_information_in_vois_example():
    benefit, inputs = voi_example(400_000)
    error = SIGMAS * np.sqrt(5 / 400_000)  # that of the mean net benefit
    assert regret(benefit).mean() == pytest.approx(0.4798, abs=error / 2)
    assert evppi(benefit, inputs) == pytest.approx([0.0833, 0.3956, 0], abs=error / 2)


def test_a_thousand_draws_estimate_it_without_bias():
    found = np.array([evppi(*voi_example(1000, seed)) for seed in range(200)])
    errors = SIGMAS * found.std(axis=0) / np.sqrt(200) + 1e-9
    assert (abs(found.mean(axis=0) - [0.0833, 0.3956, 0]) <= errors).all()


def test_it_follows_a_curve_that_a_straight_line_would_miss():
    scores = np.random.default_rng(0).normal(size=(1, 100_000))
    benefit = np.array([np.zeros(100_000), scores[0] ** 2 - 0.5])
    exact = stats.chi2(1).expect(lambda square: 0.5 - square, ub=0.5)
    assert evppi(benefit, scores).item() == pytest.approx(exact, abs=0.005)


def test_inputs_that_play_no_part_get_little_even_when_the_choice_is_even():
    random = np.random.default_rng(0)
    gain = random.normal(size=1000)
    benefit = np.array([np.zeros(1000), gain - gain.mean()])
    assert evppi(benefit, random.normal(size=(100, 1000))).mean() < 0.02 * regret(benefit).mean()


def test_an_input_that_only_scales_a_sure_gain_is_worth_nothing():
    """A cubic through this gain dips below zero, where the gain itself never does."""
    scale, noise = np.random.default_rng(0).normal(size=(2, 1000))
    gain = np.exp(2 * scale)
    benefit = np.array([np.zeros(1000), gain, gain - 1 + 2 * noise])
    of_scale, of_noise = evppi(benefit, np.array([scale, noise]))
    assert of_scale == pytest.approx(0, abs=1e-9)
    assert of_noise == pytest.approx(stats.norm(-1, 2).expect(lb=0), abs=SIGMAS * 0.83 / np.sqrt(1000))


def test_the_chance_of_being_best_in_vois_example():
    chance = stats.norm.cdf(1 / np.sqrt(5))
    assert chance_best(voi_example(100_000)[0]) == pytest.approx([1 - chance, chance], abs=SIGMAS * 0.5 / 316)
    assert chance_best(np.zeros((3, 10))).tolist() == [1, 0, 0]


@pytest.fixture
def clinics():
    """Four draws. At $100 a death averted, net benefits are 0; 50, 50, -50, -50; and -100, 100, 100, 100."""
    deaths = np.array([[10.0] * 4, [9, 9, 10, 10], [9, 7, 7, 7]])
    return Choice(("today", "midwives", "ambulances"), np.array([[0.0] * 4, [50] * 4, [200] * 4]), deaths, "death")


def test_chances_for_any_named_scenarios(clinics):
    tables = chance_tables(clinics, ["ambulances"], "midwives", thresholds=(0, 100))
    assert tables["acceptability"].to_numpy().tolist() == [["ambulances", 0, 0], ["ambulances", 100, 0.75]]
    best = tables["chance_best"].set_index(["willingness_to_pay", "scenario"])["probability"]
    assert best[100].to_dict() == {"today": 0, "midwives": 0.25, "ambulances": 0.75} and best[0, "today"] == 1


def test_the_table_of_information_for_any_named_scenarios(clinics):
    """Ambulances are best on average, and lose 150 to midwives in one draw of four."""
    drawn = {"roads": np.arange(4.0), "fuel": 2 * np.arange(4.0), "fixed": np.ones(4)}
    table = information_table(clinics.net_benefit(100), drawn, {"roads": "Roads"})
    assert table[["input", "label"]].to_numpy().tolist() == [["all", "All inputs"], ["roads", "Roads"]]
    assert table.loc[0, ["value", "share", "standard_error"]].tolist() == [37.5, 1, 37.5]


def test_only_single_inputs_with_a_fair_share_are_worth_a_study():
    table = pd.DataFrame({"input": ["all", "roads", "fuel"], "share": [1, 0.3, 0.009]})
    assert worth_a_study(table)["input"].tolist() == ["roads"]


def test_the_chance_of_harm_is_unknown_if_any_draw_is():
    np.testing.assert_array_equal(chance_of_harm(np.array([[1, np.nan], [-1, -1], [0, 1], [2, 1]])), [0.25, np.nan])
