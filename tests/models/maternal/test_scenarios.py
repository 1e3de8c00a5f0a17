import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dashboard.views.answer import answer
from pregcore import InputError, IronScenarios, OpenCohort
from pregcore.models.iron.economics import Ledger, dominated_by, standing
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


def test_dalys_averted_vary_by_under_5_percent_over_seeds():
    averted = [SOUTH_ASIA.replace(seed=seed).run().summary["dalys_averted_antenatal"] for seed in range(30)]
    assert np.std(averted, ddof=1) < 0.05 * np.mean(averted)


def test_adding_probabilities_agrees_with_counting_in_a_large_run():
    expected, counted = (
        SOUTH_ASIA.replace(size=12_000_000, estimator=name).run().summary for name in ("expected", "counted")
    )
    for name in ("baseline_maternal_deaths", "maternal_deaths_averted_antenatal", "stillbirths_averted_antenatal"):
        assert counted[name] == round(counted[name])
        assert_count(counted[name], expected[name])
    error = 60 * np.sqrt(expected["maternal_deaths_averted_antenatal"])  # each death is about 60 DALYs
    assert counted["dalys_averted_antenatal"] == pytest.approx(expected["dalys_averted_antenatal"], abs=SIGMAS * error)


def test_deaths_averted_match_an_independent_calculation():
    """Full coverage from the start, no oral iron, and the mixture sampled with SciPy."""
    settings = {
        "target_coverage": 1,
        "antenatal_care": 1,
        "oral_effect": 0,
        "scale_up_year": 2022,
        "loss_multiplier": 0,
    }
    result = SOUTH_ASIA.replace(size=1_000_000, start="empty", **settings).run()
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
    table = scenarios(iv_effect=0, estimator=estimator, discount_rate=0.03)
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


def test_costs_and_the_break_even_price():
    result = SOUTH_ASIA.replace(willingness_to_pay=900).run()
    given = result.tables["regimens"].query("scenario == 'both'")["whole_courses"]
    assert result.tables["scenarios"]["cost"].iloc[-1] == pytest.approx(given @ [2.69, 3.69, 60.42, 38, 38])
    at_break_even = SOUTH_ASIA.replace(iv_cost=result.summary["break_even_price_antenatal"]).run().summary
    assert at_break_even["cost_per_daly_antenatal"] == pytest.approx(900)


def test_burden_by_population_adds_up():
    tables = SOUTH_ASIA.run().tables
    burden = tables["burden"].groupby(["population", "scenario"], sort=False)["dalys"].sum()
    np.testing.assert_allclose(burden["all_women"], tables["scenarios"]["dalys"])
    assert (burden["pregnant"] + burden["postpartum"] < burden["women_15_to_49"]).all()
    assert (burden["women_15_to_49"] < burden["women_10_to_54"]).all()
    assert (burden["women_10_to_54"] < burden["all_women"]).all()


def test_dominated_scenarios_and_undefined_ratios_are_named():
    ledger = Ledger(
        dalys=np.array([100, 101, 90, 99, 50.0]),
        cost=np.array([0, 5, 60, 1, 100.0]),
        oral_cost=np.array([0, 5, 60, 1, 100.0]),
        iv_doses=np.zeros(5),
    )
    assert dominated_by(ledger) == ["none", "baseline", "a mix of baseline and both", "none", "none"]
    assert [standing(*pair).split(":")[0] for pair in ((0, 0), (0, 1), (-1, 1), (1, -1))] == [
        "undefined",
        "dominated",
        "dominated",
        "dominant",
    ]
    assert (
        "in pregnancy, if it meets its product target, has no cost per DALY"
        in answer(SOUTH_ASIA.replace(target_coverage=0).run())[0]
    )


def test_draws_bring_acceptability_and_sensitivity():
    result = SOUTH_ASIA.replace(size=20_000, draws=10).run()
    curve = result.tables["acceptability"].query("scenario == 'antenatal'")["probability"]
    assert curve.is_monotonic_increasing and (curve.iloc[0], curve.iloc[-1]) == (0, 1)
    row = result.tables["sensitivity"].set_index(["input", "scenario"]).loc[("disorders_rr", "antenatal")]
    at_high = SOUTH_ASIA.replace(size=20_000, disorders_rr=1.43).run()
    assert row["cost_per_daly_at_high"] == pytest.approx(at_high.expected["cost_per_daly_antenatal"], rel=1e-9)


def test_stillbirths_lost_to_the_cap_are_not_reported_as_a_share_of_disorders():
    result = SOUTH_ASIA.replace(disorders_rr=1, stillbirth_rr=50, sbr_multiplier=20, size=1000, method="formulas").run()
    lost, disorders = result.tables["scenarios"].loc[0, ["cases_lost_to_cap", "disorder_cases"]]
    (note,) = [note for note in result.notes if "capped at 1" in note]
    assert "stillbirth" in note and f"come to {lost:.3g}, beside the {disorders:.3g} maternal disorders" in note


def test_lower_coverage_lost_cases_and_changed_inputs_are_reported():
    notes = " ".join(SOUTH_ASIA.run().notes)
    assert "lowers iron coverage from 74% to 67%" in notes and "capped at 1" in notes
    kept = SOUTH_ASIA.replace(keep_ifa=True, iv_cost=40, antenatal_care=0.5).run()
    assert "lowers" not in " ".join(kept.notes)
    pd.testing.assert_series_equal(*(kept.tables["scenarios"].loc[row, HEALTH].rename() for row in (0, 1)))
    assert kept.sources.query("source == 'Set by the user'")["status"].tolist() == ["assumed"] * 2


def test_a_region_pools_the_spread_between_its_members():
    region = IronScenarios(location="ETH + IND").resolve_inputs().values()
    share = 4610.9 / (4610.9 + 59875)
    mean = share * 130.3 + (1 - share) * 117.8
    variance = share * (17.1**2 + 130.3**2) + (1 - share) * (16.9**2 + 117.8**2) - mean**2
    assert (region["hemoglobin_mean"][4], region["hemoglobin_sd"][4]) == pytest.approx((mean, variance**0.5))


@pytest.mark.parametrize(
    "settings", [{"target_coverage": 1.1}, {"antenatal_care": -0.1}, {"iv_cost": -1}, {"discount_rate": 3}]
)
def test_bad_coverage_and_costs_are_refused_by_name(settings):
    with pytest.raises(InputError, match=f"^{next(iter(settings))} must be"):
        IronScenarios(**settings)
