import holoviews as hv
import pytest

import dashboard
from dashboard.views import VIEWS
from pregcore import MODELS, ClosedCohort, InputError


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
        assert any("text" in glyphs.data_source.data for glyphs in figure.renderers), name


@pytest.mark.parametrize("kind", VIEWS)
def test_charts_have_finite_axes_for_one_simulant(kind):
    result = MODELS[kind](size=1, asfr_multiplier=0).run()
    for chart in VIEWS[kind].charts:
        marks = chart.marks(result)
        assert all(abs(limit) < float("inf") for direction in "xy" for limit in marks.extent(direction))


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_every_setting_has_a_control(view):
    shown = {*view.controls, *(name for names in view.folds.values() for name in names)}
    elsewhere = {"draws", "inputs", "like", "year"}  # the intervals switch, and the Inputs tab
    fixed = {"step_days"} if view.model.kind == "children" else set()
    assert shown == set(view.model.declarations()) - elsewhere - fixed


def test_bars_show_the_tables_values():
    result = ClosedCohort().run()
    layers = VIEWS["closed"].chart("outcomes").marks(result).layers
    assert layers["boxes"]["right"] == result.tables["outcomes"]["share"].tolist()
    assert layers["dots"]["x"] == result.tables["outcomes"]["expected_share"].tolist()


def test_an_unknown_chart_is_refused_with_the_choices():
    with pytest.raises(InputError, match="gestation"):
        dashboard.chart(ClosedCohort(size=1).run(), "pie")
