"""Uncertainty and the decision."""

import pickle

import numpy as np
import pandas as pd
import pytest

import dashboard
from pregcore import InputError, IronScenarios, across_countries, load
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import batch_of, runs_of
from pregcore.messages import NoteKind
from pregcore.models.iron.answers import ranked_drivers
from support import SIGMAS
from support.world import file_of

TRIALS = IronScenarios(method="formulas", effects="trials", willingness_to_pay=500)


@pytest.fixture(scope="module")
def drawn():
    return TRIALS.replace(draws=200).run()


@pytest.mark.parametrize(
    ("effects", "name", "mean", "width"),
    [("trials", "iv_effect", 5.3, 7.8), ("trials", "iv_birth_weight", 30, 77), ("target", "iv_effect", 23, 7.8)],
)
def test_the_effects_vary_as_the_pooled_trials_do(effects, name, mean, width):
    values = TRIALS.replace(effects=effects).resolve_inputs().batch(range(4000))[name]
    assert values.mean() == pytest.approx(mean, abs=SIGMAS * width / 3.92 / np.sqrt(4000))
    assert values.std() == pytest.approx(width / 3.92, rel=SIGMAS / np.sqrt(8000))
    assert (values < 0).any() == (effects == "trials")


def test_the_price_is_lognormal_and_reaches_the_whole_cost_of_care():
    logs = np.log(TRIALS.resolve_inputs().batch(range(4000))["iv_cost"] / 38) / (np.log(87 / 38) / 1.96)
    assert (logs.mean(), logs.std()) == pytest.approx((0, 1), abs=SIGMAS / np.sqrt(4000))


@pytest.mark.parametrize(("location", "effects"), [("Ethiopia", "target"), ("Nigeria", "trials"), ("Kenya", "target")])
def test_no_input_without_a_distribution_moves_an_answer_by_2_percent(location, effects):
    """When it is a quarter higher or lower, for mothers alone or with children."""
    model = TRIALS.replace(location=location, effects=effects)
    inputs = model.resolve_inputs()
    values, certain = inputs.values(), [name for name, figure in inputs.figures.items() if not figure.interval]
    moves = [(name, factor) for name in certain for factor in (0.75, 1.25)]
    runs = [values, *(inputs.coherent(values | {name: values[name] * factor}) for name, factor in moves)]
    for counted in (model, model.replace(child_dalys=False, depression=False)):
        usual, *moved = pd.DataFrame(counted.calculate_summaries(batch_of(runs))).filter(like="cost_per_daly").values
        assert [move for move, each in zip(moves, moved) if (abs(each / usual - 1) > 0.02).any()] == []


def test_assumed_intervals_are_marked_and_the_stillbirth_ratio_has_none():
    drawn = TRIALS.replace(source="gbd", draws=2).run()
    sources = drawn.sources.set_index("measure")
    assert sources["interval_is_assumed"][["maternal_deaths", "setting.iv_cost", "setting.disorders_rr"]].tolist() == [
        True,
        True,
        False,
    ]
    assert sources.loc["maternal_deaths", "status"] == "published" and not sources.loc["sbr", "has_interval"]
    assert "give the stillbirth ratio no interval" in " ".join(drawn.notes_of(NoteKind.INTERVALS))


def test_a_users_interval_replaces_ours_and_a_nearby_year_keeps_it():
    def spread(**settings):
        return np.log(
            TRIALS.replace(source="gbd", **settings).resolve_inputs().batch(range(500))["neonatal_mortality"]
        ).std()

    assert spread(inputs=file_of("Ethiopia", neonatal_mortality=(0.028, 0.0275, 0.0285))) < 0.1 * spread()
    assert spread(year=2022) == pytest.approx(np.log(1.25) / 1.96, rel=0.2)


@pytest.mark.parametrize(
    "settings",
    [{}, {"location": "Kenya", "effects": "target"}, {"location": "ETH + KEN", "start": "table", "years": 1.5}],
)
def test_a_draw_in_a_batch_is_that_draw_alone(settings):
    model = TRIALS.replace(**settings)
    result, alone = model.replace(draws=3).run(), [model.replace(draw=draw).run() for draw in range(3)]
    pd.testing.assert_frame_equal(
        result.tables["draws"].drop(columns="draw"), pd.DataFrame([each.summary for each in alone]), rtol=1e-7
    )
    for name, column in (
        ("hemoglobin", "share_last_year"),
        ("events", "maternal_ylls"),
        ("answers", "break_even_price"),
        ("budget", "cost"),
    ):
        bounds = np.percentile([each.tables[name][column] for each in alone], [2.5, 97.5], axis=0)
        np.testing.assert_allclose(
            result.tables[name][[f"lower_{column}", f"upper_{column}"]].T, bounds, rtol=1e-7, atol=1e-12
        )


@pytest.mark.slow
def test_a_country_in_the_map_is_that_country_alone():
    table = across_countries(TRIALS).set_index("location")
    for country in ("Afghanistan", "Nigeria", "Tokelau"):
        summary = TRIALS.replace(location=country).run().summary
        assert table.loc[country, list(summary)].tolist() == pytest.approx(list(summary.values()), rel=1e-7)


@pytest.fixture
def uncapped_breastfeeding(monkeypatch):
    """Let draws contradict each other, which the inputs' caps otherwise prevent."""
    coherent, name = Inputs.coherent, "exclusive_breastfeeding"
    monkeypatch.setattr(Inputs, "coherent", lambda inputs, values: coherent(inputs, values) | {name: values[name]})


@pytest.mark.usefixtures("uncapped_breastfeeding")
def test_a_draw_that_cannot_work_is_named():
    model = TRIALS.replace(inputs=file_of("Ethiopia", exclusive_breastfeeding=(0.9, 0.8, 1)), draws=60)
    shares = [
        run.exclusive_breastfeeding + run.no_breastfeeding for run in runs_of(model.resolve_inputs().batch(range(60)))
    ]
    with pytest.raises(InputError, match=f"^In draw {np.argmax(np.ravel(shares) > 1)}: exclusive_breastfeeding"):
        model.run()
    for draws in (30, 90):  # in one batch, and in two
        mothers = model.replace(child_dalys=False, draws=draws).run()
        assert mothers.tables["answers"].groupby("counted")["lower_cost_per_daly"].count().to_dict() == {
            "all": 0,
            "mothers": 6,
        }
        assert (
            any("no intervals" in note for note in mothers.notes)
            and model.replace(draws=draws).repriced(mothers) is None
        )


@pytest.mark.slow
@pytest.mark.usefixtures("uncapped_breastfeeding")
def test_the_decision_goes_on_without_up_to_2_percent_of_its_draws():
    def run(usual):
        file = file_of("Nigeria", exclusive_breastfeeding=(usual, usual - 0.1, usual + 0.1))
        model = TRIALS.replace(location="Nigeria", inputs=file, draws=2, decision_draws=200)
        values = model.resolve_inputs().batch(range(200))
        return model, (values.exclusive_breastfeeding + values.no_breastfeeding)[0] > 1

    by_count = {impossible.sum(): (model, impossible) for model, impossible in map(run, np.arange(0.8, 0.89, 0.001))}
    model, impossible = by_count[4]
    result = model.run()
    assert f"leaves out {impossible.sum()} of its draws" in " ".join(result.notes) and result.summary["evpi"] > 0
    model, impossible = by_count[5]
    with pytest.raises(InputError, match=f"^In draw {np.flatnonzero(impossible)[-1]}:"):
        model.run()


def test_a_result_is_not_repriced_once_its_file_has_changed(tmp_path):
    (file := tmp_path / "sbr.csv").write_text("location,measure,value,unit\nEthiopia,sbr,0.02,ratio")
    model = TRIALS.replace(inputs=file)
    result = model.run()
    assert model.replace(iv_cost=5).repriced(result) is not None
    file.write_text("location,measure,value,unit\nEthiopia,sbr,0.035,ratio")
    assert model.replace(iv_cost=5).repriced(result) is None


def test_a_result_can_be_sent_to_another_process():
    result = TRIALS.replace(location="Nigeria", draws=2).run()
    assert pickle.loads(pickle.dumps(result)).summary == result.summary


def test_intervals_survive_draws_in_which_a_dose_does_harm(tmp_path):
    result = TRIALS.replace(iv_effect=0.5, draws=200).run()
    draws, (low, high) = result.tables["draws"], result.interval("cost_per_daly_antenatal")
    harmful = draws["dalys_averted_antenatal"] < 0
    assert harmful.mean() > 0.025 and draws["cost_per_daly_antenatal"][harmful].isna().all()
    assert (draws["cost_per_daly_antenatal"] < low).sum() == 5 and high == np.inf
    row = result.tables["answers"].set_index(["effects", "counted", "scenario"]).loc["trials", "all", "antenatal"]
    assert (row["lower_cost_per_daly"], row["chance_of_harm"]) == (low, harmful.mean()) and row[
        "lower_break_even_price"
    ] < 0
    result.save(tmp_path)
    assert load(tmp_path).interval("cost_per_daly_antenatal") == (low, np.inf)
    for name in dashboard.chart_names(result):
        dashboard.chart(result, name)


def test_the_simulation_follows_a_harmful_dose_as_the_formulas_do():
    result = IronScenarios(iv_effect=-8, iv_birth_weight=-30, size=300_000).run()
    for name in ("dalys_averted_antenatal", "dalys_averted_postpartum"):
        assert result.summary[name] == pytest.approx(result.expected[name], rel=0.1) and result.expected[name] < 0


def test_the_decision_is_that_of_the_draws_one_by_one():
    model = TRIALS.replace(willingness_to_pay=400)
    result, runs = (
        model.replace(draws=12).run(),
        [model.replace(draw=draw).run().tables["national"] for draw in range(12)],
    )
    benefit = np.array([-400 * run["dalys"] - run["cost"] for run in runs])
    assert result.summary["evpi"] == pytest.approx(benefit.max(axis=1).mean() - benefit.mean(axis=0).max(), rel=1e-5)
    chances = (np.bincount(benefit.argmax(axis=1), minlength=5) / 12).tolist()
    assert result.tables["frontier"]["chance_best"].tolist() == chances and 0 < chances[2] < 1
    assert result.tables["chance_best"].query("willingness_to_pay == 400")["probability"].tolist() == chances


def test_the_study_to_pay_for_is_of_birth_weight_and_then_of_the_price():
    drawn = TRIALS.replace(source="gbd", trials_spread=0, draws=200).run()
    information = drawn.tables["information"].set_index("input")["value"]
    assert information.index[:3].tolist() == ["all", "iv_birth_weight", "iv_cost"]
    assert (
        information["all"]
        == drawn.summary["evpi"]
        > information["iv_birth_weight"]
        > 100 * information["diarrhea_days"]
    )
    assert drawn.tables["chance_best"].groupby("willingness_to_pay")["probability"].sum().tolist() == pytest.approx(
        [1] * 101
    )


def test_the_frontier_prices_both_doses_against_antenatal_alone(drawn):
    frontier, summary = drawn.tables["frontier"].set_index("scenario"), drawn.summary
    step = (summary["extra_cost_both"] - summary["extra_cost_antenatal"]) / (
        summary["dalys_averted_both"] - summary["dalys_averted_antenatal"]
    )
    assert frontier["step_from"].tolist() == ["none", "baseline", "oral", "none", "antenatal"]
    assert frontier.loc["both", "cost_per_daly"] == pytest.approx(step) and step > 20 * summary["cost_per_daly_both"]
    assert frontier.loc["both", "lower_cost_per_daly"] < step < frontier.loc["both", "upper_cost_per_daly"]


def test_more_draws_for_the_decision_come_from_the_formulas(drawn):
    result = TRIALS.replace(method="simulation", size=2000, draws=2, decision_draws=200).run()
    assert len(result.tables["draws"]) == 2 and result.summary["evpi"] == pytest.approx(drawn.summary["evpi"], rel=1e-6)
    assert any("rest on 200 draws, by the formulas" in note for note in result.notes)


def test_the_tornado_moves_each_input_over_its_own_interval(drawn):
    rows = drawn.tables["sensitivity"].query("scenario == 'antenatal'").set_index("input")
    assert rows.loc["iv_cost", "cost_per_daly_at_high"] / rows.loc["iv_cost", "cost_per_daly"] == pytest.approx(87 / 38)
    at_low = TRIALS.replace(iv_birth_weight=-9).run().summary["break_even_price_antenatal"]
    assert rows.loc["iv_birth_weight", "break_even_price_at_low"] == pytest.approx(at_low)
    assert rows["range"][["iv_effect", "disorders_per_pregnancy"]].tolist() == ["95% interval", "assumed 95% interval"]
    region = TRIALS.replace(location="ETH + IND", draws=2).run().tables["sensitivity"].set_index(["input", "scenario"])
    assert region.loc["maternal_deaths", "antenatal"]["cost_per_daly_at_high"] < region["cost_per_daly"].iloc[0]


@pytest.mark.parametrize(
    ("own", "changes"),
    [
        ({"discount_rate": 0.03}, {"iv_cost": 87, "willingness_to_pay": 0, "child_dalys": True, "depression": True}),
        (
            {"iv_cost": 0, "child_dalys": True, "decision_draws": 100},
            {"iv_cost": 5, "screening_cost": 1, "child_dalys": False},
        ),
        ({"target_coverage": 0, "depression": True}, {"bep_cost": 3, "depression": False}),
    ],
)
def test_a_repriced_result_is_the_run_at_those_prices(own, changes):
    model = IronScenarios(size=2000, draws=3, **{"child_dalys": False, "depression": False} | own)
    repriced, run = model.replace(**changes).repriced(model.run()), model.replace(**changes).run()
    assert (repriced.settings, repriced.notes, list(repriced.tables)) == (run.settings, run.notes, list(run.tables))
    for name, table in (run.tables | {"inputs": run.inputs, "list": run.simulants(50)}).items():
        pd.testing.assert_frame_equal(
            (repriced.tables | {"inputs": repriced.inputs, "list": repriced.simulants(50)})[name], table
        )


@pytest.mark.parametrize("changes", [{"iv_effect": 5}, {"discount_rate": 0.03}, {"draws": 3}, {"effects": "target"}])
def test_a_change_to_anyones_health_needs_a_new_run(changes):
    assert TRIALS.replace(**changes).repriced(TRIALS.run()) is None


def test_the_page_reprices_its_draws_while_a_slider_is_held(monkeypatch):
    app = dashboard.explore("iron", size=2000, draws=2, decision_draws=100)
    before = app.result
    monkeypatch.setattr(IronScenarios, "run", None)
    app.screen.held = True
    app.model_tab.act("slide:iv_cost", "76")
    app.model_tab.jobs.wait()
    after = app.model_tab.shown.result
    assert after.interval("cost_per_daly_antenatal") == pytest.approx(
        2 * np.array(before.interval("cost_per_daly_antenatal"))
    )


def test_the_drivers_that_move_the_answer_furthest_come_first(drawn):
    rows = ranked_drivers(drawn, "antenatal", most=5)
    moves = (rows[["cost_per_daly_at_low", "cost_per_daly_at_high"]].T - rows["cost_per_daly"]).abs().sum().tolist()
    assert rows["input"].tolist()[:2] == ["iv_birth_weight", "iv_cost"] and moves == sorted(moves, reverse=True)
    assert len(rows) == 5 and ranked_drivers(drawn, "antenatal", least_move=1e9)["input"].tolist() == [
        "iv_birth_weight"
    ]


@pytest.mark.parametrize("settings", [{}, {"rates": "by_year", "years": 6}])
def test_a_draw_among_many_is_that_draw_alone_though_mortality_differs(settings):
    model = TRIALS.replace(location="Lesotho", **settings)
    assert np.ptp(np.log(model.resolve_inputs().batch(range(20)).female_mortality[0])) > 0.2
    together = model.replace(draws=20).run().tables["draws"]
    for draw in (0, 7, 19):
        alone = model.replace(draw=draw).run().summary
        assert together.loc[draw, list(alone)].tolist() == pytest.approx(list(alone.values()), rel=1e-7)
