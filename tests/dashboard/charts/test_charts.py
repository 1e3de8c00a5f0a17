import json

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.models import Span, VBar

import dashboard
from dashboard.charts.browser_data import browser_data
from dashboard.charts.plot import Axis, Layer, Plot, Shape
from dashboard.charts.series import DataSeries, draw_bars
from dashboard.charts.temporary import national_scale
from dashboard.views import VIEWS
from pregcore import MODELS, ClosedCohort, InputError


def sources_of(result, name):
    return browser_data(VIEWS[result.model].chart(name).plot(result))["sources"]


@pytest.mark.parametrize("kind", VIEWS)
def test_every_chart_stands_alone_with_intervals_and_a_reference(kind):
    result, reference = (
        MODELS[kind](size=3000, draws=3 * VIEWS[kind].comparable, asfr_multiplier=value).run() for value in (1.2, 1)
    )
    for name in dashboard.chart_names(result):
        chart = dashboard.chart(result, name, reference)
        assert isinstance(chart, hv.Overlay)
        figure = hv.render(chart)
        assert figure.title.text == VIEWS[kind].chart(name).title
        assert any(len(element) for element in chart.traverse(specs=[hv.Dataset])), name


@pytest.mark.parametrize("kind", VIEWS)
def test_charts_have_finite_axes_for_one_simulant(kind):
    result = MODELS[kind](size=1, asfr_multiplier=0).run()
    for chart in VIEWS[kind].charts:
        if not (plot := chart.plot(result)).message:
            drawn = json.loads(json.dumps(browser_data(plot), allow_nan=False))
            assert all(low != high and None not in (low, high) for low, high in (drawn[way]["limits"] for way in "xy"))


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_every_setting_has_a_control(view):
    shown = {*view.controls, *(name for names in view.folds.values() for name in names)}
    elsewhere = {"draws", "inputs", "like"}  # the intervals switch, and the Inputs tab
    fixed = {"step_days"} if view.model.kind == "children" else set()
    assert shown == set(view.model.declarations()) - elsewhere - fixed


def test_bars_show_the_tables_values():
    result = ClosedCohort().run()
    drawn, table = sources_of(result, "outcomes"), result.tables["outcomes"]
    assert drawn["boxes"]["right"] == pytest.approx(table["share"].tolist(), rel=1e-4)
    assert drawn["dots"]["x"] == pytest.approx(table["expected_share"].tolist(), rel=1e-4)
    assert drawn["labels"]["label"] == [f"{share:.1%}" for share in table["share"]]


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
    assert sources_of(result, "states")["areas"]["ys"][-1][49:] == pytest.approx([1] * 49)


@pytest.mark.parametrize("multiplier", [0.5, 3, 20])
def test_the_stillbirth_strip_is_read_truly_from_its_own_ticks(multiplier):
    result = ClosedCohort(location="Pakistan", sbr_multiplier=multiplier).run()
    drawn = browser_data(VIEWS["closed"].chart("gestation").plot(result))
    (zero, _), (step, label) = sorted(drawn["y"]["ticks"])[:2]
    tops = np.array(drawn["sources"]["boxes"]["top"][-42:])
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


def test_a_notebook_chart_holds_its_tables_own_rows_and_labels():
    result = ClosedCohort().run()
    table, chart = result.tables["gestation"], dashboard.chart(result, "gestation")
    (bars,) = chart.select(outcome="stillbirth", week=(30, 40)).traverse(specs=[hv.Bars])
    wanted = table.query("outcome == 'stillbirth' and 30 <= week < 40")
    pd.testing.assert_frame_equal(bars.data.reset_index(drop=True), wanted.reset_index(drop=True))
    assert (bars.kdims[0].name, bars.vdims[0].name, bars.vdims[0].label, bars.label) == (
        "week",
        "share",
        "Share",
        "Stillbirth",
    )


def test_notebook_charts_take_options_and_compose():
    result = ClosedCohort(draws=3).run()
    gestation, outcomes, bias = (dashboard.chart(result, name) for name in ("gestation", "outcomes", "age_shift_bias"))
    marked = hv.render(gestation * hv.VLine(37))
    assert marked.xaxis.axis_label == "Gestational age (weeks)" and marked.select(Span)
    (left, *_), (right, *_) = hv.render(gestation + outcomes).children
    assert left.y_range.end < 0.3 < right.x_range.end  # both are shares, each on its own scale
    assert len(hv.render(bias.select(age_shift="exact")).select(VBar)) < len(hv.render(bias).select(VBar))
    changed = hv.render(gestation.opts(width=333, title="Mine", ylabel="Mine too", logy=True, ylim=(1e-6, 1)))
    assert (changed.width, changed.title.text, changed.yaxis.axis_label) == (333, "Mine", "Mine too")
    assert all(each.glyph.bottom > 0 for each in changed.renderers if isinstance(each.glyph, VBar))


def test_an_unknown_chart_is_refused_with_the_choices():
    with pytest.raises(InputError, match="gestation"):
        dashboard.chart(ClosedCohort(size=1).run(), "pie")
