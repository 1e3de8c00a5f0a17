"""The range of answers, and what is said with them."""

import numpy as np
import pytest

from dashboard.views.iron_answer import answer, key_tables
from pregcore import Children, InputError, IronScenarios, load, read_inputs
from pregcore.models.iron.answers import (
    break_even_prices,
    childrens_percent,
    cost_against_baseline,
    cost_with_other_effects,
    local_threshold,
)
from support import ROOT, assert_count, every_method
from support.files import saved
from support.world import file_of

NIGERIA = IronScenarios(location="Nigeria", method="formulas")
AS_GBD = NIGERIA.replace(source="gbd")
MOTHERS = {"child_dalys": False, "depression": False}


def answers(model, scenario="antenatal"):
    return model.run().tables["answers"].set_index(["scenario", "effects", "counted"]).loc[scenario]


@pytest.mark.parametrize("effects", ["target", "trials"])
@pytest.mark.parametrize("counted", ["mothers", "all"])
def test_each_answer_is_that_of_a_run_of_its_own_whatever_is_chosen(effects, counted):
    own = NIGERIA.replace(effects=effects, **MOTHERS if counted == "mothers" else {}).run().summary
    for model in (NIGERIA, NIGERIA.replace(effects="trials", child_dalys=False)):
        row = answers(model, "both").loc[effects, counted]
        assert row["cost_per_daly"] == pytest.approx(own["cost_per_daly_both"], rel=1e-9)
        assert row["break_even_price"] == pytest.approx(own["break_even_price_both"], rel=1e-9)


def test_a_simulation_gives_its_own_answers_and_the_formulas_for_the_other_effects():
    model = NIGERIA.replace(method="simulation", size=20_000)
    rows = answers(model)
    assert rows.loc[("target", "all"), "cost_per_daly"] == model.run().summary["cost_per_daly_antenatal"]
    assert rows["method"].tolist() == ["simulation"] * 2 + ["formulas"] * 2


def test_the_trials_are_the_pooled_effects():
    by_hand = NIGERIA.replace(iv_effect=5.3, iv_birth_weight=30, flat_iv_effect=True).run()
    trials = NIGERIA.replace(effects="trials", flat_iv_effect=True).run()
    assert trials.summary == by_hand.summary
    assert [trials.settings[name] for name in ("iv_effect", "iv_birth_weight", "flat_iv_effect")] == [5.3, 30, True]
    assert IronScenarios(**trials.settings).run().tables["answers"].equals(trials.tables["answers"])


@pytest.mark.parametrize(
    ("location", "target", "pooled"),
    [("Ethiopia", 671, 1334), ("India", 794, 1592), ("Nigeria", 449, 896), ("Pakistan", 511, 966)],
)
def test_the_trials_make_a_daly_as_much_dearer_as_they_did_in_release_0_1(location, target, pooled):
    costs = answers(AS_GBD.replace(location=location, trials_spread=0, keep_ifa=False, calibrate_cap=False))[
        "cost_per_daly"
    ]
    assert costs["trials", "all"] / costs["target", "all"] == pytest.approx(pooled / target, rel=0.05)


def test_an_effect_that_is_set_by_hand_wins_in_every_answer():
    model = NIGERIA.replace(iv_effect=10).replace(effects="trials")
    rows = answers(model)
    assert rows["iv_effect"].tolist() == [10] * 4 and rows["iv_birth_weight"].tolist() == [50, 50, 30, 30]
    assert any("Set by hand instead: iv_effect." in note for note in model.run().notes)
    assert key_tables(model.run())[0].rows["Effects"][:3].tolist() == ["10 g/L, 50 g"] * 2 + ["10 g/L, 30 g"]
    assert NIGERIA.replace(effects="trials").replace(effects="target").iv_effect == 23


def test_the_target_is_labelled_as_one():
    result = NIGERIA.run()
    row = result.sources.set_index("measure").loc["setting.iv_effect"]
    assert row["status"] == "assumed" and "target" in row["source"] and "product target" in answer(result)[0]


@pytest.mark.parametrize("depression", [True, False])
def test_the_answers_as_counted_are_those_of_runs_that_differ_only_in_children_and_effects(depression):
    model = NIGERIA.replace(depression=depression)
    rows = model.run().tables["answers_as_counted"].query("scenario == 'antenatal'")
    runs = [model.replace(effects=row.effects, child_dalys=row.counted == "all").run() for row in rows.itertuples()]
    assert len(runs) == 4
    assert rows["cost_per_daly"].tolist() == pytest.approx([run.summary["cost_per_daly_antenatal"] for run in runs])


@pytest.mark.parametrize("model", [IronScenarios, Children])
def test_a_gain_in_weight_with_none_in_hemoglobin_is_flagged(model):
    def is_flagged(**settings):
        return any("Warning: a dose is credited" in note for note in model(method="formulas", **settings).run().notes)

    assert (
        is_flagged(iv_effect=0) and not is_flagged(iv_effect=0, iv_birth_weight=0) and not is_flagged(effects="trials")
    )


def test_the_terms_go_with_the_answer():
    notes = " ".join(NIGERIA.replace(discount_rate=0.03, years=5).run().notes)
    for words in ("Health-system perspective", "oral 2020, IV 2024", "2023–2026", "Discounted at 3%"):
        assert words in notes


def test_the_prices_at_the_ends_of_the_thresholds_range_are_those_of_runs_at_them():
    own = NIGERIA.willingness_to_pay
    low, high = (
        NIGERIA.replace(willingness_to_pay=each, child_dalys=False).run().summary["break_even_price_antenatal"]
        for each in (own / 2, 2 * own)
    )
    answers_table, frontier, _ = key_tables(NIGERIA.run())
    assert answers_table.rows["Over the threshold's range"][0] == f"${low:.0f} to ${high:.0f}"
    assert frontier.rows["Standing"].iloc[-1] == "A step up from antenatal IV"


def test_children_whose_inputs_cannot_work_do_not_stop_a_run_that_leaves_them_out():
    model = NIGERIA.replace(inputs=file_of("Nigeria", severe_wasting=0.2), child_dalys=False)
    result = model.run()
    assert result.summary == NIGERIA.replace(child_dalys=False).run().summary and set(
        result.tables["answers"]["counted"]
    ) == {"mothers"}
    assert any("Children are left out. severe_wasting" in note for note in result.notes)
    assert model.replace(child_dalys=True).repriced(result) is None
    with pytest.raises(InputError, match=r"^severe_wasting.*set child_dalys=False"):
        model.replace(child_dalys=None).run()


@every_method
def test_every_woman_whom_iv_iron_reaches_is_tested(method):
    """With no losses, every pregnancy reaches week 13, and every mother who survives is there at its end."""
    model = AS_GBD.replace(method=method, keep_ifa=False, loss_multiplier=0, scale_up_year=2022, screening_cost=2)
    tables = model.run().tables
    tests = tables["budget"].query("year == 2023").set_index("scenario")["hemoglobin_tests"]
    year = tables["events"].query("scenario == 'oral' and year == 2023").sum(numeric_only=True)
    scale = tables["national"]["dalys"][0] / tables["scenarios"]["dalys"][0]
    assert_count(tests["antenatal"] / scale, 0.8 * 0.67 * year[["no_regimen", "mms", "bep"]].sum())
    assert_count(
        tests["postpartum"] / scale,
        0.8 * 0.433 * (year[["live_births", "stillbirths"]].sum() - year["maternal_deaths"]),
    )
    assert tests["oral"] == 0


def test_screening_adds_to_the_cost_and_lowers_the_break_even_price():
    free, paid = (NIGERIA.replace(screening_cost=price).run() for price in (0, 2))
    row = paid.tables["scenarios"].set_index("scenario").loc["antenatal"]
    assert paid.summary["extra_cost_antenatal"] == pytest.approx(38 * row["iv_doses"] + 2 * row["hemoglobin_tests"])
    lower = free.summary["break_even_price_antenatal"] - paid.summary["break_even_price_antenatal"]
    assert lower == pytest.approx(2 * row["hemoglobin_tests"] / row["iv_doses"])


def test_the_budget_is_the_nations_own_and_is_not_discounted():
    """Nigeria's 8.33 million births in 2021, grown by two years, and the share under 100 g/L by IHME's figure."""
    plain, discounted = (
        AS_GBD.replace(loss_multiplier=0, discount_rate=rate).run().tables["budget"] for rate in (0, 0.03)
    )
    row = plain.set_index(["scenario", "year"]).loc["antenatal", 2023]
    assert row["hemoglobin_tests"] == pytest.approx(8.33e6 * 1.039 * 0.8 * 0.67, rel=0.08)
    assert row["iv_doses"] / row["hemoglobin_tests"] == pytest.approx(0.25, rel=0.1)
    assert row["extra_over_oral"] == pytest.approx(38 * row["iv_doses"]) and plain.equals(discounted)


def test_a_long_run_that_no_girls_join_warns_of_its_budget():
    emptying, renewed = (NIGERIA.replace(years=25, age_in=each).run() for each in (False, True))
    assert emptying.tables["budget"]["iv_doses"].iloc[-1] < 0.7 * renewed.tables["budget"]["iv_doses"].iloc[-1]
    assert ["budget fall short" in " ".join(each.notes) for each in (emptying, renewed)] == [True, False]


def test_the_map_has_the_price_at_which_each_effect_just_pays():
    mapped = NIGERIA.run().tables["price_by_effect"].set_index(["scenario", "iv_effect"]).loc["antenatal", 15]
    for column, children in (("break_even_price", True), ("break_even_price_without_children", False)):
        run = NIGERIA.replace(iv_effect=15, iv_cost=mapped[column], child_dalys=children, depression=True).run()
        assert run.summary["cost_per_daly_antenatal"] == pytest.approx(NIGERIA.willingness_to_pay)


def test_a_far_off_figure_is_named_with_what_it_would_change():
    values = AS_GBD.resolve_inputs().values()
    ours = 1e5 * np.average(
        values["maternal_deaths"] / values["asfr"], weights=values["asfr"] * values["female_population"][1:-1]
    )
    rows = [
        ["Nigeria", "maternal_deaths", age, age + 5, rate * 1046 / ours, "ratio"]
        for age, rate in zip(range(10, 55, 5), values["maternal_deaths"])
    ]
    theirs = AS_GBD.replace(
        inputs=read_inputs(saved([["location", "measure", "age_start", "age_end", "value", "unit"], *rows]))
    ).run()
    (note,) = [note for note in AS_GBD.run().notes if "1,046" in note]
    assert (
        note.startswith("Warning") and f"would cost ${theirs.summary['cost_per_daly_antenatal']:.0f} per DALY" in note
    )
    assert not any("1,046" in note for note in theirs.notes)
    assert any("1,046" in note for note in AS_GBD.replace(location="Nigeria + India", year=2015).run().notes)


def test_a_far_off_figure_that_leaves_the_price_alone_does_not_repeat_it():
    result = AS_GBD.replace(location="India", willingness_to_pay=500).run()
    (note,) = [note for note in result.notes if "(IGME)" in note]
    assert f"break even at ${result.summary['break_even_price_antenatal']:.0f}, as now" in note


def test_answers_from_a_stored_result_are_those_of_runs_of_their_own(tmp_path):
    model = NIGERIA
    model.run().save(tmp_path)
    stored, summary = load(tmp_path), model.run().summary
    assert local_threshold(stored) == (model.willingness_to_pay / 2, 2 * model.willingness_to_pay)
    at_low = model.replace(willingness_to_pay=146).run().tables["answers_as_counted"]["break_even_price"]
    assert break_even_prices(stored, 146) == pytest.approx(at_low.to_numpy())
    trials = model.replace(effects="trials").run().summary
    assert cost_with_other_effects(stored) == pytest.approx(trials["cost_per_daly_antenatal"])
    of_mothers = model.replace(child_dalys=False).run().summary["dalys_averted_antenatal"]
    assert childrens_percent(stored) == pytest.approx(100 * (1 - of_mothers / summary["dalys_averted_antenatal"]))


def test_iv_iron_is_priced_against_baseline_with_the_oral_iron_that_it_includes():
    result = NIGERIA.run()
    rows = result.tables["scenarios"].set_index("scenario")[["cost", "dalys"]]
    cost, dalys = rows.loc["antenatal"] - rows.loc["baseline"]
    assert cost_against_baseline(result) == pytest.approx(cost / -dalys)


def test_a_result_of_the_first_release_lacks_the_answers_that_came_later():
    old = load(ROOT / "tests/stored/release-0.1/iron")
    assert np.isnan([cost_with_other_effects(old), childrens_percent(old)]).all()
    assert local_threshold(old) is None and not len(break_even_prices(old, 100))
