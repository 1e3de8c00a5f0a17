"""The quantiles of the draws: stratified, uniform, independent, and fixed by a number and a name."""

import math

import numpy as np
import pytest
from scipy import stats

from pregcore.inputs.figures.quantiles import SEQUENCE, Draws
from support import SIGMAS

NAMES = [f"quantity {number}" for number in range(600)]


@pytest.fixture(scope="module")
def quantiles():
    """By draw and quantity."""
    return np.hstack([*map(Draws(range(1024)).quantiles, NAMES)])


@pytest.mark.parametrize("count", [2**power for power in range(1, 11)])
def test_the_first_draws_fall_one_in_each_range(quantiles, count):
    assert (np.arange(count) == np.sort(count * quantiles[:count], axis=0).astype(int).T).all()


def test_a_draw_is_the_same_alone_or_among_any_others(quantiles):
    numbers = [99_999, 3, 0, 65_536, 700]
    together = Draws(numbers).quantiles(NAMES[5]).ravel().tolist()
    assert together == [Draws(number).quantiles(NAMES[5]) for number in numbers]
    assert together[1] == quantiles[3, 5] and (Draws(range(66)).quantiles(NAMES[0]) == quantiles[:66, :1]).all()


@pytest.mark.parametrize("number", [0, 1, 7, 999, 99_999])
def test_any_one_draw_is_uniform(number):
    assert stats.kstest([*map(Draws(number).quantiles, NAMES)], "uniform").pvalue > 1e-4


def test_scores_are_the_normal_distributions(quantiles):
    np.testing.assert_allclose(stats.norm.cdf(Draws(range(1024)).scores(NAMES[0])), quantiles[:, :1])


@pytest.mark.parametrize("count", [66, 200, 1000])
@pytest.mark.parametrize("power", [1, 2])
def test_quantities_are_no_more_alike_than_by_chance(quantiles, count, power):
    """Neither in which way they lie from the middle, nor in how far. A chance correlation has an SD of 1/√(n − 1)."""
    correlations = np.corrcoef((quantiles[:count].T - 0.5) ** power)[np.triu_indices(len(NAMES), 1)]
    scores = correlations * math.sqrt(count - 1)
    assert abs(scores.mean()) < 0.02 and scores.std() == pytest.approx(1, abs=0.08) and abs(scores).max() < 6.5


def test_three_quantities_fill_their_cube(quantiles):
    counts = [np.histogramdd(each, 3, [(0, 1)] * 3)[0] for each in np.split(quantiles, 200, axis=1)]
    freedom = 27 - 1 - 3 * 2  # as each quantity's own thirds are even
    misfits = [stats.chisquare(each.ravel()).statistic for each in counts]
    assert np.mean(misfits) == pytest.approx(freedom, abs=SIGMAS * math.sqrt(2 * freedom / 200))


def test_the_mean_of_a_sum_is_far_nearer_than_by_random_draws(quantiles):
    sums = stats.norm.ppf(quantiles[:66]).reshape(66, -1, 10).sum(axis=2)
    assert np.sqrt((sums.mean(axis=0) ** 2).mean()) < 0.4 * math.sqrt(10 / 66)


def test_the_sequence_changes_only_with_its_number():
    """Stored studies and users' scripts name their draws by number."""
    assert (SEQUENCE, (65_536 * Draws([0, 1, 7, 999]).quantiles("asfr Kenya")).ravel().tolist()) == (
        2,
        [38310.5, 18716.5, 48504.5, 52157.5],
    )
