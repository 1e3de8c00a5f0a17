"""Charts in a notebook."""

import holoviews as hv
import pandas as pd
import pytest
from bokeh.models import Span, VBar

import dashboard
from dashboard.views import VIEWS, view_of
from pregcore import MODELS, ClosedCohort, InputError, OpenCohort
from support.shared_runs import checks_result


@pytest.fixture(scope="module", params=[*VIEWS, "target"])
def overlays(request):
    """A result, and each of its charts by name. Where the model has them, they show intervals and a reference."""
    if request.param == "checks":
        result = reference = checks_result()
    elif request.param == "target":
        model = OpenCohort(location="Kenya", rates="by_year", reach_by=2030, fertility_target=2.1, size=5000)
        result, reference = model.run(), None
    else:
        result, reference = (MODELS[request.param](size=3000, draws=3, asfr_multiplier=each).run() for each in (1.2, 1))
    return result, {name: dashboard.chart(result, name, reference) for name in dashboard.chart_names(result)}


def test_every_chart_is_an_overlay_with_data(overlays):
    for name, chart in overlays[1].items():
        assert isinstance(chart, hv.Overlay)
        assert any(len(element) for element in chart.traverse(specs=[hv.Dataset])), name


@pytest.mark.slow  # HoloViews takes up to half a second for each
def test_every_chart_renders_with_its_title(overlays):
    result, charts = overlays
    for name, chart in charts.items():
        title = " ".join(hv.render(chart).title.text.split())
        assert title.startswith(f"{view_of(result).chart(name).title} {result.settings['location']} in ")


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
