"""The simulated scenarios, against each other and against independent calculations."""

import numpy as np
import pytest
from scipy import stats

from pregcore import IronScenarios, OpenCohort
from support import SIGMAS, assert_count, assert_mean

SOUTH_ASIA = IronScenarios(location="South Asia")
HEALTH = [
    "dalys",
    "maternal_deaths",
    "anemia_ylds",
    "stillbirths",
    "mean_hemoglobin_pregnant",
    "mean_hemoglobin_postpartum",
]


def scenarios(**settings):
    return SOUTH_ASIA.replace(**settings).run().tables["scenarios"].set_index("scenario")


@pytest.mark.slow
def test_dalys_averted_vary_by_under_5_percent_over_seeds():
    averted = [SOUTH_ASIA.replace(seed=seed).run().summary["dalys_averted_antenatal"] for seed in range(30)]
    assert np.std(averted, ddof=1) < 0.05 * np.mean(averted)


@pytest.mark.slow
def test_adding_probabilities_agrees_with_counting_in_a_large_run():
    """Sums of probabilities vary so little that a twelfth of the women will do for them."""
    counted = SOUTH_ASIA.replace(size=12_000_000, estimator="counted").run().summary
    expected = {name: 12 * value for name, value in SOUTH_ASIA.replace(size=1_000_000).run().summary.items()}
    for name in ("baseline_maternal_deaths", "maternal_deaths_averted_antenatal", "stillbirths_averted_antenatal"):
        assert counted[name] == round(counted[name])
        assert_count(counted[name], expected[name])
    error = 60 * np.sqrt(expected["maternal_deaths_averted_antenatal"])  # each death is about 60 DALYs
    assert counted["dalys_averted_antenatal"] == pytest.approx(expected["dalys_averted_antenatal"], abs=SIGMAS * error)


@pytest.mark.slow
def test_deaths_averted_match_an_independent_calculation():
    """Full coverage from the start, no oral iron, and the mixture sampled with SciPy."""
    settings = {
        "target_coverage": 1,
        "antenatal_care": 1,
        "oral_effect": 0,
        "scale_up_year": 2022,
        "loss_multiplier": 0,
    }
    result = SOUTH_ASIA.replace(source="gbd", size=1_000_000, start="empty", **settings).run()
    offered = result.simulants().query("scenario == 'oral' and conceived_years < 3 - 13 * 7 / 365.25")
    mean, sd, size, random = 118.7 * 0.919325, 16.8 * 1.032920188, 1_000_000, np.random.default_rng(1)
    scale = sd * np.sqrt(6) / np.pi
    gamma = stats.gamma.rvs((mean / sd) ** 2, scale=sd**2 / mean, size=size, random_state=random)
    gumbel = stats.gumbel_l.rvs(mean + np.euler_gamma * scale, scale, size=size, random_state=random)
    level = np.maximum(np.where(random.random(size) < 0.4, gamma, gumbel), 6)
    treated = level + (level < 100) * np.maximum(random.normal(23, 14, size), 0)
    before, after = (1.25 ** (np.maximum(120 - each, 0) / 10) for each in (level, treated))
    remaining = after.mean() / before.mean()
    error = (after - remaining * before).std() / before.mean() * np.sqrt(2 / len(offered))
    found = 1 - result.summary["maternal_deaths_averted_antenatal"] / offered["death_chance"].sum()
    assert found == pytest.approx(remaining, abs=SIGMAS * error)


@pytest.mark.parametrize("estimator", ["expected", "counted"])
def test_with_no_iv_effect_the_iv_scenarios_equal_oral_iron_exactly(estimator):
    table = scenarios(iv_effect=0, child_dalys=False, estimator=estimator, discount_rate=0.03)
    assert (table.loc[["antenatal", "postpartum", "both"], HEALTH] == table.loc["oral", HEALTH]).all(axis=None)
    assert table.loc["both", "iv_doses"] > 0 and table.loc["antenatal", "dominated_by"] != "none"


def test_postpartum_iv_iron_changes_no_delivery_event():
    table = scenarios()
    events = ["maternal_deaths", "stillbirths", "disorder_cases", "hemorrhage_cases", "mean_hemoglobin_pregnant"]
    assert table.loc["postpartum", events].tolist() == table.loc["oral", events].tolist()
    assert table.loc["both", events].tolist() == table.loc["antenatal", events].tolist()
    assert table.loc["postpartum", "anemia_ylds"] < table.loc["oral", "anemia_ylds"]


def test_a_postpartum_dose_acts_for_four_weeks():
    table = scenarios(
        iv_effect=10,
        flat_iv_effect=True,
        iv_threshold=200,
        target_coverage=1,
        skilled_birth_attendance=1,
        scale_up_year=2022,
        start="empty",
        years=30,
        age_in=True,
        size=20_000,
    )
    gain = table.loc["postpartum", "mean_hemoglobin_postpartum"] - table.loc["oral", "mean_hemoglobin_postpartum"]
    assert gain == pytest.approx(10 * 4 / 6, rel=0.005)  # the run's end cuts a few short


def test_the_line_list_has_the_known_response_and_risk():
    rows = SOUTH_ASIA.run().simulants().query("scenario == 'both'").drop_duplicates("woman")
    assert_mean(rows["iv_response"], 23.294)
    assert_mean(rows["iv_response"] == 0, 0.0502)
    assert not (rows["antenatal_iv"] & rows["postpartum_iv"] & (rows["duration_weeks"] < 15)).any()
    assert (
        (rows["regimen"] == "bep")
        .eq(rows["regimen"].isin(["mms", "bep"]) & rows["category"].isin(["low_bmi", "both_low"]))
        .all()
    )


def test_scenarios_part_only_at_the_scale_up_and_follow_the_uptake_curve():
    def doses(**settings):
        events = SOUTH_ASIA.replace(years=6, age_in=True, **settings).run().tables["events"]
        return events.query("scenario == 'postpartum'").groupby("year")["postpartum_iv"].sum()

    at_once, gradual = doses(), doses(uptake="gradual")
    assert at_once[2022] == gradual[2022] == 0
    for year, uptake in zip(range(2023, 2028), (0.05, 0.285, 0.67, 0.935, 1)):  # the curve's mean over each year
        assert_count(gradual[year], uptake * at_once[year])


def test_the_same_women_live_as_in_the_open_cohort():
    births = OpenCohort(location="South Asia").run().summary["live_births"]
    assert scenarios().loc["baseline", "live_births"] == pytest.approx(births, rel=0.002)
