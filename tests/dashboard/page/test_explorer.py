import numpy as np
import pytest

import dashboard
from dashboard.views import VIEWS
from pregcore import ClosedCohort, InputError, OpenCohort
from support.visitors import FakeBrowser
from support.world import figures, live_births_by_age


def test_settings_and_result_are_read_and_set_from_python():
    app = dashboard.explore(location="india", size=1234)
    app.settings.sbr_multiplier = 7.5
    assert app.result.summary == ClosedCohort(location="India", size=1234, sbr_multiplier=7.5).run().summary
    assert 'name="set:sbr_multiplier" value="7.5"' in app.screen.start["parts"]["closed/controls"]
    app.model_tab.act("slide:asfr_multiplier", "0.5")
    assert app.result.settings["asfr_multiplier"] == 0.5
    app.model_tab.act("reset", "")
    assert app.result.settings == ClosedCohort(draws=128, simulate_draws=False).run().settings


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda model, out: dashboard.explore(model), "a model's name"),
        (lambda model, out: dashboard.chart(model, "outcomes"), "Call run"),
        (lambda model, out: dashboard.chart(model.run(), "outcomes", model), "Call run"),
        (lambda model, out: dashboard.chart(model.run(), "outcomes", OpenCohort(size=10).run()), "model “closed”"),
        (lambda model, out: dashboard.chart_names(model), "Call run"),
        (lambda model, out: dashboard.report(model, out), "Call run"),
        (lambda model, out: dashboard.report(model.run(), out, sliders=False), "for no sliders"),
    ],
)
def test_a_likely_mistake_in_a_notebook_gets_advice(mistake, advice, tmp_path):
    with pytest.raises(InputError, match=advice):
        mistake(ClosedCohort(size=10), tmp_path / "report.html")


def test_the_reference_follows_the_same_women():
    app = dashboard.explore(size=1000)
    app.pin()
    app.settings.param.update(sbr_multiplier=2, seed=5, draws=3)
    assert app.result.interval("stillbirths")
    assert app.model_tab.shown.reference.settings == app.result.settings | {"sbr_multiplier": 1}


def test_a_result_displays_as_a_summary_in_which_text_stays_text():
    shown = ClosedCohort(location="<b> = India + Nigeria", size=10).run()._repr_html_()
    assert "live_births" in shown and "&lt;b&gt;" in shown and "<b> =" not in shown


def test_the_years_fold_follows_the_settings_and_the_slider_only_moves_its_marker():
    app = dashboard.explore(location="Kenya", size=10)
    send = FakeBrowser(app).send
    send("fold:trend", True)
    send("set:asfr_multiplier", "2")
    table = app.model_tab.trend._table
    send("slide:year", "2040")
    picture = app.model_tab.plots["trend_live_births"]
    births = picture.table.drop_duplicates().set_index("year")["national_live_births"]
    assert births[2005] == pytest.approx(2 * live_births_by_age(figures("Kenya", 2005)).sum()) and len(births) == 61
    assert picture.rules[0].x == 2040 and app.model_tab.trend._table is table


def test_the_world_tab_follows_python_and_keeps_its_colours_from_year_to_year():
    app = dashboard.explore(draws=0)
    send = FakeBrowser(app).send
    app.open("world")
    first = app._tabs["world"].world
    app.settings.year = 1990
    earlier = app._tabs["world"].world
    app.settings.sbr_multiplier = 3
    assert earlier.classes is first.classes and np.median(earlier.values / first.values) > 1.3
    assert app._tabs["world"].world.classes.edges[0] > 3 * first.classes.edges[0]
    send("country", "PER")
    assert (
        app.result.settings == VIEWS["closed"].settings(location="Peru", year=1990, sbr_multiplier=3, draws=0).values()
    )


def test_the_years_fold_says_in_the_pages_words_why_years_are_left_out():
    app = dashboard.explore("open", location="Niger", years=1, asfr_multiplier=4, method="formulas", year=2050)
    FakeBrowser(app).send("fold:trend", True)
    (problem,) = app.model_tab.trend.problems
    assert problem.startswith("Some years are left out. In 1990: ") and "“Fertility (ASFR) multiplier”" in problem
