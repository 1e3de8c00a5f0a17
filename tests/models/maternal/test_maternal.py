"""Both routes against sums done here, from South Asia's published figures and with SciPy's distributions."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from pregcore import IronScenarios
from support import SIGMAS, every_method

SIZE = 1_000_000
MEAN, SD, ON_IFA, ORAL = 118.7, 16.8, 0.74, 7.8
WOMEN_7_TO_54 = 1000 * (0.6 * 81635 + 85333 + 85136 + 83963 + 79069 + 72926 + 66488 + 57286 + 49269 + 41946)
WEIGHTS = np.array([0.004, 0.052, 0.149])


# For tests that need a run of a million women to themselves.
slowly_if_simulated = pytest.mark.parametrize(
    "method", [pytest.param("simulation", marks=pytest.mark.slow), "formulas"]
)


@cache
def run(method, size=SIZE, **settings):
    return IronScenarios(location="South Asia", source="gbd", size=size, method=method, **settings).run()


def below(levels, pregnant=True):
    mean, sd = (MEAN * 0.919325, SD * 1.032920188) if pregnant else (MEAN, SD)
    scale = sd * np.sqrt(6) / np.pi
    gamma = stats.gamma.cdf(levels, (mean / sd) ** 2, scale=sd**2 / mean)
    return 0.4 * gamma + 0.6 * stats.gumbel_l.cdf(levels, mean + np.euler_gamma * scale, scale)


def below_on_oral(levels, coverage):
    return coverage * below(levels - (1 - ON_IFA) * ORAL) + (1 - coverage) * below(levels + ON_IFA * ORAL)


def classes(shares_below):
    return -np.diff(shares_below, append=0)


def share_of(women, share):
    return pytest.approx(share, abs=SIGMAS * np.sqrt(share * (1 - share) / women))


@slowly_if_simulated
def test_anemia_and_its_ylds_outside_pregnancy(method):
    tables = run(method, asfr_multiplier=0, loss_multiplier=0.001).tables
    adults = tables["events"].query("scenario == 'baseline' and age_start >= 15").sum(numeric_only=True)
    prevalence = classes(below(np.array([120, 110, 80]), pregnant=False))
    error = np.sqrt(prevalence @ WEIGHTS**2 / (0.7 * SIZE))
    assert adults["anemia_ylds"] / adults["woman_years"] == pytest.approx(prevalence @ WEIGHTS, abs=SIGMAS * error)


@slowly_if_simulated
def test_anemia_in_pregnancy_has_its_own_thresholds(method):
    table = run(method, oral_effect=0).tables["anemia"].query("scenario == 'baseline' and population == 'pregnant'")
    found = dict(zip(table["severity"], table["prevalence"]))
    for severity, share in zip(("mild", "moderate", "severe"), classes(below(np.array([110, 100, 70])))):
        assert found[severity] == share_of(100_000, share)


@slowly_if_simulated
def test_iv_iron_raises_hemoglobin_for_the_weeks_in_which_it_acts(method):
    """With no losses, a dose acts from week 15 of a pregnancy that lasts 38.3 weeks on average."""
    settings = {"loss_multiplier": 0, "antenatal_care": 1, "target_coverage": 1, "scale_up_year": 2022}
    levels = run(method, **settings).tables["by_year"].query("year == 2024 and population == 'pregnant'")
    oral, antenatal = levels.set_index("scenario").loc[["oral", "antenatal"], "mean_hemoglobin"]
    gain = below_on_oral(100, coverage=1) * 23.294 * (38.3 - 15) / 38.3
    assert antenatal - oral == pytest.approx(gain, rel=SIGMAS * np.sqrt(5 / 50_000))


@slowly_if_simulated
def test_doses_per_100000_births_are_the_programmes_own(method):
    tables = run(method, loss_multiplier=0, keep_ifa=False).tables
    covered = 0.8 * 0.842
    rate = tables["regimens"].set_index(["scenario", "regimen"])["per_100000_births"] / 1e5
    assert rate["antenatal", "antenatal_iv"] == share_of(50_000, covered * below_on_oral(100, covered))
    assert rate["oral", "mms"] + rate["oral", "bep"] == pytest.approx(covered, abs=SIGMAS / np.sqrt(2 * 100_000))
    assert rate["oral", "ifa"] == 0
    by_year = tables["regimens_by_year"].query("scenario == 'antenatal' and regimen == 'antenatal_iv'")
    assert by_year["per_100000_births"].tolist() == pytest.approx(
        [0, *[1e5 * rate["antenatal", "antenatal_iv"]] * 2], rel=0.03
    )


@every_method
def test_rates_per_woman_are_for_ages_10_to_54_with_15_to_49_beside_them(method):
    tables = run(method).tables
    events = tables["events"].query("scenario == 'baseline' and year >= 2023")
    row = tables["regimens"].iloc[0]
    for column, first, last in (("per_100000_woman_years", 10, 50), ("per_100000_woman_years_15_to_49", 15, 45)):
        years = events.loc[events["age_start"].between(first, last), "woman_years"].sum()
        assert row[column] == pytest.approx(1e5 * events["ifa"].sum() / years)


@every_method
def test_national_totals_scale_by_the_women_aged_7_to_54(method):
    result = run(method)
    for name in ("dalys", "cost", "live_births"):
        np.testing.assert_allclose(
            result.tables["national"][name], result.tables["scenarios"][name] * WOMEN_7_TO_54 / SIZE
        )
    assert result.summary["national_extra_cost_both"] == pytest.approx(
        result.summary["extra_cost_both"] * WOMEN_7_TO_54 / SIZE
    )


@every_method
@pytest.mark.parametrize("rate", [0, 0.05])
def test_a_life_lost_is_discounted_within_itself_and_back_to_the_start(method, rate):
    result = run(method, discount_rate=rate) if rate else run(method)
    events = result.tables["events"].query("scenario == 'baseline' and age_start == 25")
    life = (64.15 + 59.20) / 2
    at_death = (1 - (1 + rate) ** -life) / np.log(1 + rate) if rate else life
    for ylls, deaths in (("maternal_ylls", "maternal_deaths"), ("other_ylls", "other_deaths")):
        error = 1.45 / life / np.sqrt(events["other_deaths"].min())  # ages are even over five years
        np.testing.assert_allclose(
            events[ylls] / events[deaths], at_death / (1 + rate) ** np.array([0.5, 1.5, 2.5]), rtol=SIGMAS * error
        )


@every_method
def test_costs_and_ylds_are_discounted_by_their_year(method):
    plain, discounted = (run(method, 20_000, discount_rate=rate, years=2).tables for rate in (0, 0.1))
    factors = 1.1 ** -(plain["events"]["year"] - 2021.5)
    for name in ("anemia_ylds", "disorder_ylds"):
        baseline = plain["events"]["scenario"] == "baseline"
        np.testing.assert_allclose(discounted["events"][name][baseline], (plain["events"][name] * factors)[baseline])
    extra = [tables["cost_effectiveness"]["extra_cost"] for tables in (plain, discounted)]
    np.testing.assert_allclose(extra[1], extra[0] * 1.1**-1.5)  # all of it is spent in the second year


@slowly_if_simulated
def test_an_oral_course_costs_as_far_as_the_pregnancy_lasts(method):
    """Losses end evenly from week 6 to week 24, so they take 9 of a course's 34 weeks."""
    tables = run(method, asfr_multiplier=0, loss_multiplier=2).tables
    ifa = tables["regimens"].iloc[0]
    error = 18 / np.sqrt(12) / 34 / np.sqrt(ifa["count"])
    assert ifa["whole_courses"] / ifa["count"] == pytest.approx(9 / 34, abs=SIGMAS * error)
    assert tables["scenarios"]["cost"][0] == pytest.approx(2.69 * ifa["whole_courses"])


@every_method
def test_postpartum_doses_follow_a_loss_as_often_as_pregnancies_end_in_one(method):
    tables = run(method).tables
    doses = tables["doses"].query("scenario == 'postpartum' and regimen == 'postpartum_iv'").set_index("outcome")
    ends = tables["events"].query("scenario == 'baseline'")[["live_births", "stillbirths", "other_outcomes"]].sum()
    assert doses.loc["other", "share"] == share_of(doses["count"].sum(), ends["other_outcomes"] / ends.sum())
    by_scenario = tables["doses"].groupby("scenario", sort=False)["count"].sum()
    np.testing.assert_allclose(by_scenario, tables["scenarios"]["iv_doses"], rtol=1e-4)


@pytest.mark.slow
def test_each_intervention_covers_its_share_of_all_the_eligible():
    def coverage(**settings):
        rows = run("simulation", 300_000, scale_up_year=2022, keep_ifa=False, **settings).simulants()
        rows = rows.query("scenario == 'both' and 0 < conceived_years and ended_years < 3").drop_duplicates("woman")
        antenatal = rows.query("duration_weeks > 13 and hemoglobin_at_week_13 < 100")["antenatal_iv"]
        return antenatal, rows.query("duration_weeks > 15 and hemoglobin_after_delivery < 100")["postpartum_iv"]

    for given, target in zip(coverage(), (0.8 * 0.842, 0.8 * 0.857)):
        assert given.mean() == share_of(len(given), target)
    antenatal, postpartum = coverage(shared_access=True)
    on_oral = 0.8 * 0.842 * below(100 - (1 - ON_IFA) * ORAL)
    assert antenatal.mean() == share_of(len(antenatal), on_oral / below_on_oral(100, 0.8 * 0.842))
    assert postpartum.mean() < 0.45
