"""The open cohort. Several tests stand for faults that other simulators have had."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pregcore import InputError, OpenCohort, locations
from pregcore.engine.progress import no_progress
from pregcore.models.open import sampler
from pregcore.models.open.settings import chosen_shift
from support import SIGMAS, assert_count, assert_mean

# Ethiopia, ages 15–49: live births ÷ input in the steady state without deaths. Worked out apart from this code.
RENEWAL_RATIOS = {
    "none": [0.87, 0.90, 1.01, 1.00, 1.06, 1.13, 1.29],
    "mean": [0.98, 0.99, 1.00, 1.00, 1.01, 1.02, 1.05],
    "reversed": [0.76, 0.81, 1.01, 1.01, 1.10, 1.24, 1.53],
    "exact": [1] * 7,
}
STARTS = ["steady", "table", "empty"]


@pytest.mark.parametrize("age_shift", RENEWAL_RATIOS)
def test_the_renewal_equation_gives_each_age_shifts_known_bias(age_shift):
    result = OpenCohort(source="gbd", age_shift=age_shift, method="formulas").run()
    shifts = result.tables["age_shifts"].query("15 <= age_start < 50")
    np.testing.assert_allclose(shifts["steady_state_ratio"], RENEWAL_RATIOS[age_shift], atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("age_shift", RENEWAL_RATIOS)
def test_each_age_shift_has_its_known_bias(age_shift):
    # Girls age in over a long run, so that women are spread evenly within each age group.
    result = OpenCohort(source="gbd", age_shift=age_shift, size=300_000, years=50).run()
    shifts = result.tables["age_shifts"].query("15 <= age_start < 50")
    births = result.tables["rates_by_age"].query("15 <= age_start < 50")["live_births"].to_numpy()
    np.testing.assert_allclose(shifts["steady_state_ratio"], RENEWAL_RATIOS[age_shift], atol=0.01)
    assert (abs(shifts["ratio"] - RENEWAL_RATIOS[age_shift]) < 0.01 + SIGMAS * shifts["ratio"] / np.sqrt(births)).all()


@pytest.mark.slow
@pytest.mark.parametrize("location", ["Ethiopia", "India"])
def test_the_exact_shift_returns_the_input_at_five_million_women(location):
    for row in OpenCohort(location=location, size=5_000_000).run().tables["rates_by_age"].itertuples():
        assert_count(row.live_births, row.input_asfr * row.woman_years)
        assert_count(row.deaths, row.input_mortality * row.woman_years)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(
    "settings",
    [
        {"age_shift": "exact", "years": 2.6},
        {"age_shift": "mean", "years": 21, "age_in": True, "location": "Nigeria"},
        {"age_shift": "reversed", "asfr_multiplier": 4, "step_days": 20},
        {"age_shift": "none", "years": 3 / 365.25, "step_days": 1},
    ],
)
@pytest.mark.slow
@pytest.mark.parametrize("source", ["un", "gbd"])
def test_counts_agree_with_the_renewal_equation(start, settings, source):
    tables = OpenCohort(size=400_000, start=start, source=source, **settings).run().tables
    for name in ("outcomes", "transitions", "deaths", "states_over_time"):
        count, expected = tables[name]["count"], tables[name]["expected_count"].clip(0)
        allowed = (SIGMAS + 0.5) * np.sqrt(expected) + 5
        if (name, start, source) == ("states_over_time", "empty", "un"):
            # The first births come in a sharp wave. Interpolating between steps of 1.1 weeks errs by up to 1.1² / 8 of
            # its second difference by week.
            bend = expected.groupby(tables[name]["state"], observed=True).transform(lambda each: each.diff().diff(-1))
            allowed += 1.1**2 / 8 * abs(bend).fillna(0)
        assert (abs(count - expected) <= allowed).all(), name


@pytest.mark.slow
@pytest.mark.parametrize("age_shift", RENEWAL_RATIOS)
def test_a_steady_start_has_the_renewal_equations_women_in_each_state(age_shift):
    table = OpenCohort(age_shift=age_shift, size=5_000_000, years=0.01).run().tables["states_over_time"]
    for row in table.query("time_years == 0").itertuples():
        assert_count(row.count, row.expected_count)


def test_the_step_changes_only_the_split_after_a_pregnancy():
    weekly, odd = (OpenCohort(step_days=days).run() for days in (7, 13))
    assert odd.summary == pytest.approx(weekly.summary)
    weekly_years, odd_years = (
        run.tables["person_time"].groupby("state")["person_years"].sum() for run in (weekly, odd)
    )
    assert odd_years["maternal_disorders"] / weekly_years["maternal_disorders"] == pytest.approx(13 / 7, rel=0.01)


def test_one_woman_over_2000_seeds_has_the_expected_births():
    model = OpenCohort(size=1)
    cohort = sampler._cohort(model, model.resolve_inputs().values(), chosen_shift(model))  # the same for every seed
    births = [sampler._tally_cohort(cohort._replace(seed=seed), 1, no_progress).births.sum() for seed in range(2000)]
    results = model.run_seeds(range(20))
    assert [each.summary["live_births"] for each in results] == births[:20] != [0] * 20
    assert_mean(np.array(births), results[0].expected["live_births"])


def test_nothing_happens_after_a_woman_dies_or_leaves():
    result = OpenCohort(location="Nigeria", size=60_000, years=12, age_in=True).run()
    rows = result.simulants()
    women = rows.drop_duplicates(["woman", "entrant"])
    assert not (rows["ended_years"] > rows["left_years"]).any()
    assert (women["age_at_entry"] + women["left_years"] - women["entered_years"]).max() == pytest.approx(57)
    assert result.summary["woman_years"] == pytest.approx((women["left_years"] - women["entered_years"]).sum())
    assert result.summary["deaths"] == women["died"].sum()
    outcomes = [result.summary[name] for name in ("live_births", "stillbirths", "other_outcomes")]
    assert outcomes == rows["outcome"].value_counts(sort=False).tolist()
    at_start = result.tables["states_over_time"].query("time_years == 0")["count"].tolist()
    assert [(rows["conceived_years"] < 0).sum(), women["earlier_end_years"].count()] == [
        at_start[0],
        sum(at_start[1:3]),
    ]
    lost = rows["died"] & rows["conceived_years"].notna() & rows["outcome"].isna()
    assert result.summary["deaths_in_pregnancy"] == lost.sum() > 0
    gaps = rows["conceived_years"] - rows.groupby(["woman", "entrant"])["ended_years"].shift()
    assert gaps.min() >= 42 / 365.25


@pytest.mark.parametrize(("age_shift", "youngest"), [("none", 10), ("exact", 10 - 44 * 7 / 365.25)])
def test_girls_do_not_conceive_below_the_fertile_ages(age_shift, youngest):
    rows = OpenCohort(age_shift=age_shift, asfr_by_age={10: 10}).run().simulants()
    assert youngest <= (rows["age_at_entry"] + rows["conceived_years"]).min() < youngest + 0.3


def test_a_steady_start_has_level_births_where_the_table_does_not():
    def swing(start):
        births = OpenCohort(size=2_000_000, years=1.5, start=start).run().tables["births_over_time"]["live_births"]
        trend = np.polyval(np.polyfit(births.index, births, 1), births.index)
        return (abs(births - trend) / np.sqrt(trend)).max()

    assert swing("steady") < SIGMAS < swing("table")


def test_ageing_in_keeps_a_long_run_from_emptying():
    closed, refilled = (OpenCohort(size=20_000, years=50, age_in=age_in).run().summary for age_in in (False, True))
    assert closed["women_at_end"] == 0 and refilled["women_at_end"] > 20_000


def test_a_longer_run_extends_a_shorter_one():
    short, long = (OpenCohort(years=years).run().tables["outcomes"].query("year <= 2")["count"] for years in (2, 9))
    pd.testing.assert_series_equal(short, long)


@pytest.mark.parametrize(
    "settings", [{"asfr_multiplier": 9}, {"asfr_multiplier": 10, "sbr_multiplier": 20, "loss_multiplier": 10}]
)
def test_rates_that_leave_no_one_free_are_refused_with_a_multiplier_that_fits(settings):
    with pytest.raises(InputError, match="no women aged 25–29") as refusal:
        OpenCohort(**settings).run()
    name, largest = re.search(r"(\w+) at ([\d.]+) or less", str(refusal.value)).groups()
    assert OpenCohort(**settings | {name: largest}).run().summary["live_births"] > 0
    with pytest.raises(InputError):
        OpenCohort(**settings | {name: float(largest) + 0.02}).run()


@pytest.mark.parametrize("location", locations("detailed"))
def test_the_multiplier_that_fits_is_not_thrown_by_rounding_at_ages_with_no_births(location):
    crowded = OpenCohort(location=location, asfr_multiplier=10, sbr_multiplier=20, method="formulas")
    with pytest.raises(InputError, match=r"asfr_multiplier at [\d.]+ or less") as refusal:
        crowded.run()
    largest = float(re.search(r"at ([\d.]+) or less", str(refusal.value))[1])
    assert crowded.replace(asfr_multiplier=largest).run().summary["live_births"] > 0


@given(
    location=st.sampled_from(locations()),
    years=st.floats(0.001, 50),
    asfr_by_age=st.lists(st.sampled_from([0, 0.5, 3]), min_size=9, max_size=9),
    step_days=st.integers(1, 42),
    age_shift=st.sampled_from(list(RENEWAL_RATIOS)),
    start=st.sampled_from(STARTS),
    age_in=st.booleans(),
)
def test_every_pregnancy_is_accounted_for(**settings):
    result = OpenCohort(size=3000, **settings).run()
    ends = ("live_births", "stillbirths", "other_outcomes", "deaths_in_pregnancy", "pregnant_at_end")
    assert result.summary["pregnant_at_start"] + result.summary["conceptions"] == sum(map(result.summary.get, ends))
    assert (result.tables["states_over_time"]["count"] >= 0).all()


@pytest.mark.parametrize(("years", "age_in", "warns"), [(8, False, False), (20, False, True), (20, None, False)])
def test_a_long_run_that_no_girls_join_says_that_its_births_fall_short(years, age_in, warns):
    notes = OpenCohort(years=years, age_in=age_in, method="formulas").run().notes
    assert any("no girls join" in note for note in notes) == warns
