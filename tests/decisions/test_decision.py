"""The decision's arithmetic, against answers that are known from elsewhere."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pregcore.results.decision import DOMINATED, EXTENDEDLY_DOMINATED, ON_FRONTIER, chance_best, evppi, frontier, regret
from pregcore.results.uncertainty import interval, ranked_ratio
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


def test_the_frontier_in_dampacks_example():
    cost, effect = 1000 * np.array([5, 12, 10, 25, 35, 55]), np.array([1, 1.5, 2, 3, 4, 5])
    standings, steps_from = frontier(cost, effect)
    assert standings == [ON_FRONTIER, DOMINATED, ON_FRONTIER, EXTENDEDLY_DOMINATED, ON_FRONTIER, ON_FRONTIER]
    steps = [(to, start) for to, start in enumerate(steps_from) if start is not None]
    assert [(cost[to] - cost[start]) / (effect[to] - effect[start]) for to, start in steps] == [5000, 12_500, 20_000]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=6, unique=True))
def test_an_option_is_on_the_frontier_unless_another_or_a_mix_of_two_beats_it(options):
    def is_beaten(cost, effect):
        others = [each for each in options if each != (cost, effect)]
        mixes = [(low, high) for low, high in permutations(others, 2) if low[0] < cost < high[0]]
        return any(other <= cost and gain >= effect for other, gain in others) or any(
            (effect - low[1]) * (high[0] - low[0]) < (high[1] - low[1]) * (cost - low[0]) for low, high in mixes
        )

    standings = frontier(*zip(*options)).standings
    assert [each != ON_FRONTIER for each in standings] == [is_beaten(*each) for each in options]


@pytest.mark.parametrize(("harmful", "upper"), [(0, 1 / 5.975), (4, 1 / 1.975), (6, np.inf)])
def test_harm_ranks_as_the_dearest_draw_and_not_as_the_cheapest(harmful, upper):
    gains = np.arange(1.0, 201) - harmful
    low, high = interval(ranked_ratio(np.ones(200), gains))
    assert low == pytest.approx(1 / (195.025 - harmful), rel=1e-3) and high == pytest.approx(upper, rel=0.02)
