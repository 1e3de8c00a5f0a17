"""The maternal components against check values worked out apart from this code."""

import numpy as np
import pytest
from scipy import stats

from pregcore import IronScenarios
from pregcore.engine.randomness import normal_quantile
from pregcore.models.maternal.definitions import Anemia
from pregcore.models.maternal.sampler.hemoglobin import (
    LEVELS,
    PregnantHemoglobin,
    anemia,
    gamma_terms,
    gumbel_score,
    level_factors,
    low_bmi_shares,
    mean_disorders_rr,
    mean_threshold_rr,
    pregnant_women,
    share_below,
    untreated_level,
)
from support import SIGMAS

WOMEN = PregnantHemoglobin(np.array([110.0]), np.array([15.0]))


@pytest.mark.parametrize(
    ("terms_of", "levels"),
    [
        (gamma_terms, [91.268, 109.319, 129.608]),
        (lambda rank: (gumbel_score(rank), 0.0, 0.0, 0.0, 0.0), [90.432, 112.464, 126.505]),
    ],
)
def test_quantiles_of_each_component(terms_of, levels):
    found = [untreated_level(terms_of(rank), level_factors(110.0, 15.0)) for rank in (0.1, 0.5, 0.9)]
    assert found == pytest.approx(levels, abs=1e-3)


@pytest.mark.parametrize("rank", [2.0**-53, 1e-6, 0.02, 0.4999, 0.5, 0.8, 1 - 1e-9])
def test_quantiles_match_scipy_into_the_tails(rank):
    assert normal_quantile(rank) == pytest.approx(stats.norm.ppf(rank), abs=1e-5)
    exact = stats.gamma.ppf(rank, (110 / 18) ** 2, scale=18**2 / 110)
    level = untreated_level(gamma_terms(rank), level_factors(110.0, 18.0))
    assert level == pytest.approx(exact, abs=0.01 if rank > 1e-7 else 1)


def test_shares_below_and_the_mean_anemia_weight():
    severe, moderate, mild = share_below(np.array([70, 100, 110]), 110.0, 15.0)
    assert [severe, moderate, mild] == pytest.approx([0.01140, 0.23159, 0.46503], abs=5e-6)
    assert 0.149 * severe + 0.052 * (moderate - severe) + 0.004 * (mild - moderate) == pytest.approx(0.014082, abs=1e-6)


def test_the_mean_relative_risk_of_disorders():
    def mean_rr(lowest, floor):
        scale = 15 * np.sqrt(6) / np.pi
        gamma, gumbel = (
            stats.gamma((110 / 15) ** 2, scale=15**2 / 110),
            stats.gumbel_l(110 + np.euler_gamma * scale, scale),
        )
        levels = np.linspace(lowest, 220, 100_001)
        density = 0.4 * gamma.pdf(levels) + 0.6 * gumbel.pdf(levels)
        return np.trapezoid(density * 1.25 ** ((120 - levels.clip(floor, 120)) / 10), levels)

    assert mean_rr(0, 0) == pytest.approx(1.36418, abs=1e-5)  # the check value, which drops the tail below 0
    assert mean_disorders_rr(WOMEN.share_below(LEVELS[:, None]), 1.25).item() == pytest.approx(
        mean_rr(-200, 6), abs=1e-6
    )


def test_attributable_fractions():
    pafs = [1 - 1 / mean_threshold_rr(WOMEN.share_below(70), rr).item() for rr in (3.54, 3.87)]
    assert pafs == pytest.approx([0.02814, 0.03168], abs=1e-5)


def test_anemia_is_the_worst_class_strictly_above_the_level():
    assert [anemia(level, False, True) for level in (110.0, 109.9, 100.0, 99.9, 70.0, 69.9)] == [0, 1, 1, 2, 2, 3]
    assert anemia(117.0, False, False) == Anemia.MILD and anemia(117.0, True, False) == Anemia.NONE
    assert anemia(75.0, True, True) == Anemia.SEVERE


@pytest.mark.parametrize(
    ("location", "ihme"),
    [
        ("Ethiopia", (0.0092, 0.115, 0.185, 0.278, 0.135)),
        ("India", (0.0221, 0.292, 0.312, 0.444, 0.215)),
        ("Nigeria", (0.0141, 0.250, 0.279, 0.269, 0.130)),
    ],
)
def test_built_in_hemoglobin_reproduces_ihmes_own_figures_within_10_percent(location, ihme):
    values = IronScenarios(location=location, source="gbd").resolve_inputs().values()
    women, group = (
        PregnantHemoglobin(*pregnant_women(values)[:2]),
        4,
    )  # ages 25–29, without the oral term as IHME has it
    paf = 1 - 1 / mean_disorders_rr(women.share_below(LEVELS[:, None]), 1.25)[group]
    q0, q1 = low_bmi_shares(values)[group]
    assert (women.share_below(70)[group], women.share_below(100)[group], paf, q1, q0) == pytest.approx(ihme, rel=0.1)


def test_anemias_disability_weights_vary_over_their_published_intervals():
    weights = IronScenarios().resolve_inputs().batch(range(1000)).anemia_weights.T
    published = np.log(np.array([0.008, 0.076, 0.209]) / [0.001, 0.034, 0.101]) / 3.92
    assert np.log(weights).std(axis=0) == pytest.approx(published, rel=SIGMAS / np.sqrt(2000))
    assert np.log(weights / [0.004, 0.052, 0.149]).mean(axis=0) / published == pytest.approx([0] * 3, abs=SIGMAS / 31)


def test_a_region_pools_the_spread_between_its_members():
    region = IronScenarios(location="ETH + IND", source="gbd").resolve_inputs().values()
    share = 4610.9 / (4610.9 + 59875)
    mean = share * 130.3 + (1 - share) * 117.8
    variance = share * (17.1**2 + 130.3**2) + (1 - share) * (16.9**2 + 117.8**2) - mean**2
    assert (region["hemoglobin_mean"][4], region["hemoglobin_sd"][4]) == pytest.approx((mean, variance**0.5))
