"""Dominance and the frontier, on scenarios that are no model's."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pregcore.decisions.frontier import (
    DOMINATED,
    EXTENDEDLY_DOMINATED,
    ON_FRONTIER,
    Choice,
    dominated_by,
    frontier,
    frontier_table,
    ranked_ratio,
    standing,
)
from pregcore.results.uncertainty import interval


def choice(costs, effects, unit="DALY"):
    """Of scenarios A, B, C and so on, in one draw."""
    return Choice(
        "ABCDEF"[: len(costs)], np.array(costs, dtype=float)[:, None], -np.array(effects, dtype=float)[:, None], unit
    )


def test_the_frontier_in_dampacks_example():
    cost, effect = 1000 * np.array([5, 12, 10, 25, 35, 55]), np.array([1, 1.5, 2, 3, 4, 5])
    standings, steps_from = frontier(choice(cost, effect))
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

    standings = frontier(choice(*zip(*options))).standings
    assert [each != ON_FRONTIER for each in standings] == [is_beaten(*each) for each in options]


@pytest.mark.parametrize(("harmful", "upper"), [(0, 1 / 5.975), (4, 1 / 1.975), (6, np.inf)])
def test_harm_ranks_as_the_dearest_draw_and_not_as_the_cheapest(harmful, upper):
    gains = np.arange(1.0, 201) - harmful
    low, high = interval(ranked_ratio(np.ones(200), gains))
    assert low == pytest.approx(1 / (195.025 - harmful), rel=1e-3) and high == pytest.approx(upper, rel=0.02)


def test_what_dominates_each_scenario_is_named():
    assert dominated_by(choice([0, 5, 60, 1, 100], [0, -1, 10, 1, 50])) == [
        "none",
        "A",
        "a mix of A and E",
        "none",
        "none",
    ]
    assert [standing(*pair).split(":")[0] for pair in ((0, 0), (0, 1), (-1, 1), (1, -1))] == [
        "undefined",
        "dominated",
        "dominated",
        "dominant",
    ]


def test_of_equal_scenarios_the_first_is_on_the_frontier_but_neither_dominates():
    twins = choice([0, 5, 5], [0, 1, 1])
    assert frontier(twins).standings == [ON_FRONTIER, ON_FRONTIER, DOMINATED] and dominated_by(twins) == ["none"] * 3


def test_the_frontier_is_of_the_means_and_its_table_is_in_the_choices_own_unit():
    """Ambulances do nothing in the first draw."""
    deaths = np.array([[10.0, 10], [9, 9], [10, 4]])
    clinics = Choice(("today", "midwives", "ambulances"), np.array([[0.0, 0], [50, 50], [250, 250]]), deaths, "death")
    table = frontier_table(clinics, frontier(clinics))
    assert table.given["step_from"] == ["none", "today", "midwives"]
    np.testing.assert_array_equal(table.values["step_deaths_averted"], [[np.nan, np.nan], [1, 1], [-1, 5]])
    np.testing.assert_array_equal(table.values["cost_per_death"][1:], [[50, 50], [np.nan, 40]])
    assert clinics.against("midwives", 100)["net_benefit"][2].tolist() == [-300, 300]


def test_rounding_does_not_put_a_later_equal_on_the_frontier():
    twins = choice([0, 8e4, 8e4 * (1 - 1e-15)], [0, 1800, 1800 * (1 + 1e-15)])
    assert frontier(twins).standings == [ON_FRONTIER, ON_FRONTIER, DOMINATED] and dominated_by(twins) == ["none"] * 3
