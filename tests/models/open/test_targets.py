"""Multipliers that phase in, and targets in real units."""

import re

import numpy as np
import pytest

import pregcore
from dashboard.views import view_of
from pregcore import Births, InputError, IronScenarios, OpenCohort
from support.calendars import FERTILITY, assert_poisson, by_year_and_age, fertility_file, rows

YEARS = np.arange(2021, 2037)
FALL, SBR = 0.98 ** (YEARS - 2021), 0.025 * 0.99 ** (YEARS - 2021)
LOSSES = rows("abortion_miscarriage", dict.fromkeys(YEARS, 0.04)) + rows("ectopic", dict.fromkeys(YEARS, 0.001))
FILE = fertility_file(dict(zip(YEARS, FALL)), rows("sbr", dict(zip(YEARS, SBR)), "ratio", ages=()) + LOSSES)
MODEL = OpenCohort(location="Kenya", year=2021, rates="by_year", inputs=FILE, method="formulas", reach_by=2030)
DONE = np.minimum(np.arange(12) / 8, 1)  # of the way, from 2022 to 2033


def lead(result):
    return view_of(result).lead(result)[0]


def test_multipliers_go_evenly_from_1_to_their_full_value_and_stay_there():
    changes = {"asfr_multiplier": 0.6, "sbr_multiplier": 0.5, "loss_multiplier": 2}
    result = MODEL.replace(years=12, knock_on_effects=False, **changes).run()
    by_year, women = result.tables["by_year"], by_year_and_age(result, "woman_years")
    trend = (women @ FERTILITY) * FALL[1:13]
    live = trend * (1 - 0.4 * DONE)
    averted = {
        "live_births": trend - live,
        "stillbirths": (trend - live * (1 - 0.5 * DONE)) * SBR[1:13],
        "losses": -0.041 * women.sum(axis=1) * DONE,
    }
    women_in_kenya = result.inputs.query("measure == 'female_population'")["value"].to_numpy() * 1000
    scale = (0.6 * women_in_kenya[0] + women_in_kenya[1:10].sum()) / 100_000
    np.testing.assert_allclose(by_year["trend_live_births"], trend)
    for name, by_hand in averted.items():
        np.testing.assert_allclose(by_year[f"{name}_averted"], by_hand, atol=1e-6)
        np.testing.assert_allclose(by_year[f"national_{name}_averted"], scale * by_hand, atol=1e-4)
        assert result.summary[f"national_{name}_averted"] == pytest.approx(scale * by_hand.sum())
    np.testing.assert_allclose(by_year["trend_national_stillbirths"], scale * trend * SBR[1:13])
    np.testing.assert_allclose(by_year["national_other_outcomes"], scale * 0.041 * women.sum(axis=1) * (1 + DONE))
    assert result.summary["final_national_live_births"] == pytest.approx(scale * live[-1])
    assert result.summary["gap_to_un"] == pytest.approx(scale * trend[-1] / by_year["un_live_births"].iloc[-1] - 1)
    losses = result.tables["targets"].set_index("indicator").loc["loss_rate"]
    assert losses["target"] == pytest.approx(2 * 41 * women_in_kenya[1:10].sum() / women_in_kenya[2:9].sum())
    youngest = result.tables["generations"].iloc[-1]
    assert youngest["completed_family_size"] < 0.8 * youngest["trend_completed_family_size"] < 0.8 * 5 * FERTILITY.sum()


def test_without_a_target_year_a_multiplier_holds_from_the_start_and_with_fixed_rates_the_trend_is_level():
    at_once = MODEL.replace(reach_by=None, asfr_multiplier=0.5).run()
    np.testing.assert_allclose(at_once.tables["by_year"]["total_fertility"], 2.5 * FERTILITY.sum() * FALL[1:4])
    fixed = MODEL.replace(rates="fixed", asfr_multiplier=0, age_in=True).run()
    np.testing.assert_allclose(
        fixed.tables["by_year"]["total_fertility"], 5 * FERTILITY.sum() * (1 - DONE[:9]), atol=1e-12
    )
    assert any(note.startswith("Rates are fixed, so the trend is no change from 2021") for note in fixed.notes)


def test_a_run_lasts_to_its_target_unless_it_is_told_otherwise():
    assert (MODEL.years, MODEL.replace(reach_by=2022).years, MODEL.replace(reach_by=None).years) == (9, 3, 3)
    assert "The run stops before the end of 2030. To reach it, set years=9." in MODEL.replace(years=4).run().notes


def test_twelve_stillbirths_per_1000_by_2030():
    result = MODEL.replace(stillbirth_target=12).run()
    row, (start, trend) = result.tables["targets"].iloc[0], 1000 * SBR[[0, 9]] / (1 + SBR[[0, 9]])
    assert result.tables["by_year"]["stillbirth_rate"].iloc[-1] == pytest.approx(12)
    assert (row["at_start"], row["on_trend"], row["on_path"], row["target"]) == pytest.approx((start, trend, 12, 12))
    assert start * (1 - result.summary["yearly_fall_needed"]) ** 9 == pytest.approx(12)
    assert start * (1 - row["yearly_fall_on_trend"]) ** 9 == pytest.approx(trend)
    assert result.summary["trend_gets_there"] == result.summary["live_births_averted"] == 0
    assert "That takes a fall of 7.6% a year; the trend has a fall of 1.0% a year." in lead(result)


@pytest.mark.parametrize("target", [{"adolescent_fall": "50%"}, {"adolescent_target": 40}])
def test_adolescent_fertility_is_halved_from_today_and_not_from_the_trend(target):
    result = MODEL.replace(reach_by=2035, **target).run()
    np.testing.assert_allclose(
        by_year_and_age(result, "asfr")[-1], np.where(np.arange(9) == 1, 0.04, FERTILITY * FALL[14])
    )
    assert result.summary["yearly_fall_needed"] == pytest.approx(1 - 0.5 ** (1 / 14))


@pytest.mark.parametrize("goal", [2.1, 4.5])
def test_total_fertility_falls_or_rises_to_its_target_beside_one_for_adolescents(goal):
    last = MODEL.replace(fertility_target=goal, adolescent_target=20).run().tables["by_year"].iloc[-1]
    assert (last["total_fertility"], last["adolescent_fertility"]) == pytest.approx((goal, 20))


@pytest.mark.parametrize("target", [{"stillbirth_target": 23}, {"stillbirth_target": 40}, {"fertility_target": 3.5}])
def test_a_target_that_the_trend_reaches_changes_nothing(target):
    result = MODEL.replace(method="simulation", size=5000, **target).run()
    assert result.summary["trend_gets_there"] == 1
    assert not any(value for name, value in (result.summary | result.expected).items() if "averted" in name)
    assert "the trend alone gets to" in lead(result) and "adds nothing" in lead(result)


@pytest.mark.parametrize(
    ("goal", "fall", "words"), [(40, 0, "a target of 40 adds nothing"), (0, np.nan, "No steady fall reaches zero;")]
)
def test_a_ceiling_that_is_met_needs_no_rise_and_zero_has_no_yearly_fall(goal, fall, words):
    result = MODEL.replace(stillbirth_target=goal, draws=3).run()
    np.testing.assert_equal(result.summary["yearly_fall_needed"], fall)
    assert words in lead(result)


@pytest.mark.parametrize("multiplier", [0.97, 1.03])
@pytest.mark.parametrize("last", [0.8, 1.2])
def test_the_trend_never_reaches_a_path_that_a_multiplier_has_moved_off_it(multiplier, last):
    result = MODEL.replace(inputs=fertility_file({2021: 1, 2030: last}), asfr_multiplier=multiplier).run()
    assert result.summary["trend_gets_there"] == 0


@pytest.mark.slow
def test_both_paths_follow_the_same_women():
    """So the difference is no noisier than a count of its own size, and is none where the rates are alike."""
    model = MODEL.replace(method="simulation", stillbirth_target=12, adolescent_fall=0.5, knock_on_effects=False)
    results = model.run_seeds(range(12))
    for name in ("live_births_averted", "stillbirths_averted"):
        found, expected = np.array([each.summary[name] for each in results]), results[0].expected[name]
        assert_poisson([found.sum()], [len(found) * expected])
        assert found.std() < 2 * expected**0.5
    assert {each.summary["losses_averted"] for each in results} == {0}
    assert any("stillbirths differ by only" in note for note in results[0].notes)


def test_the_trend_is_the_run_without_the_target():
    model = MODEL.replace(method="simulation", size=20_000, years=9, start="empty")
    with_target, without = model.replace(asfr_multiplier=0.5).run(), model.replace(reach_by=None).run()
    assert (
        with_target.tables["by_year"]["trend_live_births"].tolist() == without.tables["by_year"]["live_births"].tolist()
    )
    deaths = (each.tables["deaths"].query("age_start > 5")["count"].tolist() for each in (with_target, without))
    assert next(deaths) == next(deaths)  # only the youngest are fewer by then


def test_in_each_draw_the_target_is_met_and_what_it_averts_varies():
    model = MODEL.replace(inputs=(), stillbirth_target=5, draws=20)
    result = model.run()
    assert result.interval("final_stillbirth_rate") == pytest.approx((5, 5))
    one_by_one = [model.replace(draws=0, draw=draw).run().summary["national_stillbirths_averted"] for draw in range(20)]
    assert result.interval("national_stillbirths_averted") == pytest.approx(np.percentile(one_by_one, [2.5, 97.5]))
    last = result.tables["by_year"].iloc[-1]
    assert (
        last["lower_national_stillbirths_averted"]
        < last["national_stillbirths_averted"]
        < last["upper_national_stillbirths_averted"]
    )
    assert "lower_value" not in result.tables["yearly_inputs"] and "lower_total_fertility" not in result.tables["past"]


@pytest.mark.parametrize("model", [OpenCohort, Births, IronScenarios])
@pytest.mark.parametrize("rates", ["fixed", "by_year"])
def test_a_target_before_the_start_is_refused_with_the_years_that_would_do(model, rates):
    with pytest.raises(InputError, match="reach_by must be from 2031 to 2080, not 2030"):
        model(year=2030, reach_by=2030, rates=rates).run()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stillbirth_target": 12, "reach_by": None}, "needs a year to be reached in. Set reach_by=2022 or later"),
        ({"stillbirth_target": 12, "sbr_multiplier": 0.5}, "Give only one of them"),
        ({"adolescent_fall": 0.5, "adolescent_target": 10}, "Give only one of them"),
        ({"adolescent_fall": 0.5, "asfr_by_age": {15: 0.5}}, "Leave it at 1 in asfr_by_age"),
    ],
)
def test_a_target_that_is_unclear_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        MODEL.replace(**settings).run()


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"fertility_target": 0.1, "adolescent_target": 50}, r"fertility_target must be from ([\d.]+) to"),
        (
            {"fertility_target": 15, "loss_multiplier": 10, "location": "Ethiopia", "knock_on_effects": False},
            r"fit with fertility_target at ([\d.]+) or less",
        ),
        ({"fertility_target": 15, "sbr_multiplier": 20}, r"fit with fertility_target at ([\d.]+) or less"),
        ({"fertility_target": 15, "location": "South Korea"}, r"fertility_target must be from 0 to ([\d.]+) here"),
    ],
)
def test_a_target_that_cannot_be_reached_is_refused_with_one_that_can(settings, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        MODEL.replace(**settings).run()
    goal = float(re.search(advice, str(refusal.value))[1])
    assert MODEL.replace(**settings | {"fertility_target": goal}).run().summary[
        "final_total_fertility"
    ] == pytest.approx(goal)


@pytest.mark.parametrize(
    ("place", "is_region"), [("Kenya", False), ("South Asia", True), (pregcore.Region("Two", ["Kenya", "Peru"]), True)]
)
def test_a_regions_target_is_said_to_be_for_the_whole(place, is_region):
    notes = MODEL.replace(inputs=(), location=place, stillbirth_target=12).run().notes
    assert any("region's overall rate" in note for note in notes) == is_region


@pytest.mark.slow
def test_a_study_can_vary_a_target(tmp_path):
    (tmp_path / "study.toml").write_text(
        'model = "open"\nlocations = ["Kenya"]\nseeds = 2\ndraws = 2\n'
        '[settings]\nsize = 2000\nrates = "by_year"\nstillbirth_target = 8\n[vary]\nreach_by = [2026, 2030]\n'
    )
    sooner, later = pregcore.run_study(tmp_path / "study.toml", tmp_path / "out").results.values()
    assert (len(sooner.tables["by_year"]), len(later.tables["by_year"])) == (5, 4)
    assert later.expected["final_stillbirth_rate"] <= 8 + 1e-9
