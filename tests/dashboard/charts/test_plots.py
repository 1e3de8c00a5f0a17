"""What charts draw, as the browser is given it."""

import json

import numpy as np
import pytest

from dashboard.charts.browser_data import browser_data
from dashboard.charts.plot import Axis, Layer, Plot, Shape
from dashboard.charts.series import DataSeries, draw_bars
from dashboard.views import VIEWS
from pregcore import MODELS, ClosedCohort
from pregcore.models.totals import national_scale


def sources_of(result, name):
    return browser_data(VIEWS[result.model].chart(name).plot(result))["sources"]


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=[pytest.mark.slow] if kind == "checks" else []) for kind in VIEWS]
)
def test_charts_have_finite_axes_for_one_simulant(kind):
    result = MODELS[kind](size=1, asfr_multiplier=0).run()
    for chart in VIEWS[kind].charts:
        if not (plot := chart.plot(result)).message:
            drawn = json.loads(json.dumps(browser_data(plot), allow_nan=False))
            assert all(low != high and None not in (low, high) for low, high in (drawn[way]["limits"] for way in "xy"))


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_every_setting_has_a_control(view):
    forms = [view, *(variant for _, variant in view.variants)]  # some settings act only in a projection
    shown = {name for each in forms for names in (each.controls, *each.folds.values()) for name in names}
    elsewhere = {"source", "draws", "simulate_draws", "inputs", "like"}  # by the place, under the sliders, in Inputs
    fixed = {"step_days"} if view.model.kind == "children" else set()
    assert shown == set(view.model.declarations()) - elsewhere - fixed


def test_bars_show_the_tables_values():
    result = ClosedCohort().run()
    drawn, table = sources_of(result, "outcomes"), result.tables["outcomes"]
    assert drawn["boxes"]["right"] == pytest.approx(table["share"].tolist(), rel=1e-4)
    assert drawn["dots"]["x"] == pytest.approx(table["expected_share"].tolist(), rel=1e-4)
    labels = [float(text.removesuffix("%")) for text in drawn["labels"]["label"]]
    assert labels == [round(100 * share, 1) for share in table["share"]]


def test_a_bars_value_is_rounded_once_and_has_no_more_decimals_than_the_largest_needs():
    plot = Plot(Axis(""), Axis(""), horizontal=True)
    draw_bars(plot, [DataSeries({"x": np.arange(4), "y": np.array([92_748.0, 1234.6, 574.0, 3.14])}, "x", "y")])
    assert browser_data(plot)["sources"]["labels"]["label"] == ["92,700", "1,230", "574", "3"]


@pytest.mark.parametrize(("ratio", "anchor"), [(1.2, "bottom_right"), (0.8, "bottom_left"), (5, "bottom")])
def test_an_answers_value_is_written_away_from_the_willingness_to_pay(ratio, anchor):
    model = MODELS["iron"](method="formulas")
    cost = model.run().summary["cost_per_daly_antenatal"]
    labels = sources_of(model.replace(willingness_to_pay=ratio * cost).run(), "answers")["labels"]
    assert labels["anchor"][np.argmin(abs(np.array(labels["x"]) - cost))] == anchor


def test_states_stack_to_everyone_and_carry_their_totals():
    result = ClosedCohort(step_days=14).run()
    legend = [key.label for key in VIEWS["closed"].chart("states").plot(result).legend]
    assert legend[:3] == [
        f"Pregnant: {result.summary['mean_duration_weeks']:.1f} weeks",
        "Maternal disorders: 2.0 weeks",
        "Postpartum: 4.0 weeks",
    ]
    assert sources_of(result, "states")["areas"]["ys"][-1][51:] == pytest.approx([1] * 51)


@pytest.mark.parametrize("multiplier", [0.5, 3, 20])
def test_the_stillbirth_strip_is_read_truly_from_its_own_ticks(multiplier):
    result = ClosedCohort(location="Pakistan", sbr_multiplier=multiplier).run()
    drawn = browser_data(VIEWS["closed"].chart("gestation").plot(result))
    (zero, _), (step, label) = sorted(drawn["y"]["ticks"])[:2]
    tops = np.array(drawn["sources"]["boxes"]["top"][-44:])
    shares = result.tables["gestation"].query("outcome == 'stillbirth'")["share"]
    assert tops.max() < 0
    assert (tops - zero) / (step - zero) * float(label[:-1]) / 100 == pytest.approx(shares.to_numpy(), abs=2e-5)


def test_an_interval_band_is_not_drawn_across_empty_weeks():
    rows = {
        "week": np.arange(7.0),
        "low": np.array([1, 1, 0, 0, 1, np.nan, 1]),
        "high": np.array([2.0, 2, 0, 0, 2, 2, 2]),
    }
    band = Layer(Shape.AREA, rows, "week", "high", base="low")
    outlines = browser_data(Plot(Axis("week"), Axis("share", log=True), [band]))["sources"]["areas"]["xs"]
    assert outlines == [[0, 1, 1, 0], [4, 4], [6, 6]]


@pytest.mark.parametrize("location", ["Nigeria", "India + Pakistan"])
def test_the_charts_national_scale_is_the_models(location):
    result = MODELS["iron"](location=location, size=3000).run()
    national, cohort = (result.tables[name]["live_births"].iloc[0] for name in ("national", "scenarios"))
    assert national_scale(result) == pytest.approx(national / cohort)


@pytest.mark.parametrize(("location", "end"), [("Yemen", 100_000), ("Liechtenstein", 1_000_000)])
def test_the_chances_by_threshold_reach_the_lowest_and_the_highest_local_threshold(location, end):
    result = MODELS["iron"](location=location, method="formulas", draws=2, decision_draws=100).run()
    own = result.settings["willingness_to_pay"]
    for name in ("chance_best", "acceptability"):
        drawn = browser_data(VIEWS["iron"].chart(name).plot(result))
        assert drawn["x"]["limits"] == [10, end] and 10 < own < end / 2
        assert all(line[-1] >= end for line in drawn["sources"]["lines"]["xs"])
