import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pregcore import ClosedCohort, InputError, load, locations
from pregcore.engine.progress import no_progress
from pregcore.inputs.values import Values
from pregcore.models.closed.tables import extra_national_stillbirths
from support import ROOT, SIGMAS, assert_count, assert_mean

# Live, still and other shares; mean duration; d; mean age at the end. Worked out apart from this code.
CHECK_VALUES = {
    "Ethiopia": (0.62597, 0.01100, 0.36304, 29.716, 30.924, 28.091),
    "India": (0.72159, 0.01235, 0.26605, 31.949, 33.349, 27.630),
}


@pytest.mark.parametrize("location", CHECK_VALUES)
def test_formulas_and_sampler_give_the_check_values(location):
    *shares, duration, shift, age = CHECK_VALUES[location]
    size = 2_000_000
    result = ClosedCohort(location=location, source="gbd", size=size).run()
    for name, share in zip(("live_births", "stillbirths", "other_outcomes"), shares):
        assert result.expected[name] / size == pytest.approx(share, abs=5e-6)
        assert_count(result.summary[name], share * size)
    assert result.summary["age_shift_weeks"] == pytest.approx(shift, abs=5e-4)
    assert result.expected["mean_duration_weeks"] == pytest.approx(duration, abs=5e-4)
    assert result.expected["mean_age_at_end"] == pytest.approx(age, abs=5e-4)
    women = result.simulants()
    assert_mean(women["duration_weeks"], duration)
    assert_mean(women["age_at_end"], age)


@pytest.mark.parametrize("age_shift", ["none", "mean", "exact"])
def test_every_count_agrees_with_its_expected_value(age_shift):
    tables = ClosedCohort(location="Nigeria", size=3_000_000, age_shift=age_shift, step_days=10).run().tables
    for name in ("outcomes_by_age", "gestation", "states_by_week", "age_at_end"):
        for count, expected in zip(tables[name]["count"], tables[name]["expected_count"]):
            assert_count(count, max(expected, 0))


def test_tables_are_sums_over_the_line_list():
    result = ClosedCohort(size=120_001, age_shift="none", step_days=10).run()
    women, summary = result.simulants(), result.summary
    live = women[women["outcome"] == "live_birth"]
    assert summary["live_births"] == len(live)
    assert summary["male_share"] == pytest.approx((live["infant_sex"] == "male").mean())
    assert summary["mean_birth_weight_grams"] == pytest.approx(live["birth_weight_grams"].mean())
    assert summary["mean_age_at_conception"] == pytest.approx(women["age_at_conception"].mean())
    assert summary["person_years_pregnant"] == pytest.approx(women["duration_weeks"].sum() * 7 / 365.25)
    assert summary["person_years_maternal_disorders"] == pytest.approx(len(women) * 10 / 365.25)
    assert summary["person_years_postpartum"] == pytest.approx(len(women) * 32 / 365.25)
    days_since_end = (40 - women["duration_weeks"]) * 7
    states = result.tables["states_by_week"].query("week == 40")["count"]
    assert states.tolist() == np.histogram(days_since_end, [-999, 0, 10, 42, 999])[0].tolist()


def test_durations_and_sexes_follow_the_term():
    women = ClosedCohort(source="gbd", size=500_000).run().simulants()
    partial, full = women[women["outcome"] == "other"], women[women["outcome"] != "other"]
    assert partial["duration_weeks"].between(6, 24).all() and partial["infant_sex"].isna().all()
    assert_mean(partial["duration_weeks"], 15)
    assert full["duration_weeks"].between(20, 42).all() and full["birth_weight_grams"].between(0, 4500).all()
    assert_mean(full["duration_weeks"] < 37, 0.1635)
    assert_mean(full["infant_sex"] == "male", 0.514271)


def test_each_sex_takes_its_own_gestation():
    model = ClosedCohort(size=5_000)
    values = model.resolve_inputs().values()
    values[Values.lbwsg.name] = np.r_[np.eye(58)[2], np.eye(58)[57]]  # girls at 24–26 weeks, boys at 40–42
    weeks = model.simulate(values, no_progress).line_list(5_000).groupby("infant_sex")["duration_weeks"]
    assert weeks.max()["female"] < 26 and weeks.min()["male"] >= 40


def test_age_shifts_move_conception_by_nothing_the_mean_or_her_own_duration():
    none, mean, exact = (
        ClosedCohort(source="gbd", size=1000, age_shift=mode).run().simulants() for mode in ("none", "mean", "exact")
    )
    sampled = none["age_at_conception"]
    assert sampled.between(10, 55).all()
    np.testing.assert_allclose(mean["age_at_conception"], sampled - 30.924 * 7 / 365.25, atol=1e-4)
    np.testing.assert_allclose(exact["age_at_end"], sampled)


def test_national_totals_are_women_times_rates():
    women = np.array([6753.9, 6312.6, 5498.3, 4610.9, 3775.4, 3162.9, 2535.9, 1823.1, 1317.9])
    asfr = np.array([2.573, 45.78, 192, 184.3, 178.5, 126.9, 66.36, 21.93, 2.033])
    summary = ClosedCohort(source="gbd", size=1, asfr_multiplier=2, sbr_multiplier=3).run().summary
    assert summary["national_live_births"] == pytest.approx(2 * women @ asfr)
    assert summary["national_stillbirths"] == pytest.approx(2 * women @ asfr * 3 * 0.01757)
    unchanged = ClosedCohort(source="gbd", size=1).run().summary
    assert summary["national_other_outcomes"] == unchanged["national_other_outcomes"]


@pytest.mark.parametrize("multiplier", [0.5, 1, 3])
def test_extra_stillbirths_are_the_difference_from_the_locations_own_rate(multiplier):
    own, changed = (ClosedCohort(sbr_multiplier=each, method="formulas").run() for each in (1, multiplier))
    difference = changed.summary["national_stillbirths"] - own.summary["national_stillbirths"]
    assert extra_national_stillbirths(changed) == pytest.approx(difference)


def test_extra_stillbirths_of_a_stored_result_and_of_a_multiplier_of_zero():
    stored = load(ROOT / "tests/stored/release-0.1/closed")  # whose multiplier is 1.5
    assert extra_national_stillbirths(stored) == pytest.approx(stored.summary["national_stillbirths"] / 3)
    assert extra_national_stillbirths(ClosedCohort(sbr_multiplier=0, method="formulas").run()) == 0


def test_a_larger_cohort_extends_a_smaller_one():
    small, large = (ClosedCohort(size=size).run().simulants() for size in (1000, 70_000))
    pd.testing.assert_frame_equal(small, large.head(1000))


def test_more_stillbirths_change_few_other_women():
    before, after = (ClosedCohort(sbr_multiplier=multiplier).run().simulants() for multiplier in (1, 1.2))
    assert 0 < (before["outcome"] != after["outcome"]).mean() < 0.005


def test_seeds_vary_by_binomial_error():
    runs = ClosedCohort(source="gbd", size=2000).run_seeds(range(400))
    counts = np.array([each.summary["live_births"] for each in runs])
    assert counts.std() == pytest.approx(np.sqrt(2000 * 0.626 * 0.374), rel=SIGMAS / np.sqrt(2 * 400))


@pytest.mark.parametrize(
    ("setting", "absent"),
    [
        ("sbr_multiplier", "stillbirths"),
        ("asfr_multiplier", "live_births"),
        ("loss_multiplier", "other_outcomes"),
    ],
)
def test_a_multiplier_of_zero_removes_its_outcome(setting, absent):
    summary = ClosedCohort(**{setting: 0}).run().summary
    assert summary[absent] == 0 and summary["pregnancies"] == 100_000


def test_an_age_multiplier_reaches_its_group_alone():
    table = ClosedCohort(asfr_by_age={"20-24": 0}).run().tables["outcomes_by_age"]
    births = table.query("outcome == 'live_birth'").set_index("age_start")["count"]
    assert births[20] == 0 and births[15] > 0 and births[25] > 0


def test_all_rates_at_zero_are_refused():
    with pytest.raises(InputError, match="zero at every age"):
        ClosedCohort(asfr_multiplier=0, loss_multiplier=0).run()


@given(
    location=st.sampled_from(locations()),
    size=st.integers(1, 300),
    asfr_by_age=st.lists(st.sampled_from([0, 0.3, 10]), min_size=9, max_size=9),
    sbr_multiplier=st.floats(0, 20),
    step_days=st.integers(1, 42),
    age_shift=st.sampled_from(["none", "mean", "exact"]),
)
def test_every_woman_has_one_outcome_and_one_state(**settings):
    tables = ClosedCohort(**settings).run().tables
    assert tables["outcomes"]["count"].sum() == settings["size"]
    assert (tables["states_by_week"].groupby("week")["count"].sum() == settings["size"]).all()
    assert tables["person_time"]["weeks_per_woman"].sum() == pytest.approx(50)
