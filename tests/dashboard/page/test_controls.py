import pytest

import dashboard
from dashboard.views import VIEWS
from pregcore import ClosedCohort, OpenCohort
from support.visitors import FakeBrowser


def test_a_browser_cannot_set_what_has_no_control():
    app = dashboard.explore(size=10)
    app.model_tab.act("set:inputs", "README.md")
    assert app.settings.inputs == () and app.model_tab.refused() == ["This tab has no control for 'inputs'."]


def test_a_touch_on_a_slider_keeps_a_typed_value_between_its_steps():
    app = dashboard.explore(size=1234, sbr_multiplier=1.234)
    app.model_tab.act("slide:sbr_multiplier", "1.25")
    app.model_tab.act("slide:size", "3")
    assert (app.settings.sbr_multiplier, app.settings.size) == (1.234, 1234)


def test_real_values_and_percentages_set_their_settings():
    app = dashboard.explore("children", source="gbd", size=100, method="formulas", draws=0)
    for name, text in {
        "real:asfr_by_age:2": "96",
        "real:asfr_multiplier": "2.1",
        "real:loss_multiplier": "50",
        "set:target_coverage": "55%",
        "set:antenatal_care": "90",
    }.items():
        app.model_tab.act(name, text)
    assert (app.settings.asfr_by_age[2], app.settings.target_coverage, app.settings.antenatal_care) == (0.5, 0.55, 0.9)
    same = {
        name: getattr(app.settings, name) for name in ("source", "asfr_by_age", "asfr_multiplier", "loss_multiplier")
    }
    assert OpenCohort(**same, method="formulas").run().summary["input_total_fertility"] == pytest.approx(2.1, rel=1e-4)
    result = ClosedCohort(**same, method="formulas").run()
    women = 1000 * result.inputs.query("measure == 'female_population' and 15 <= age_start < 50")["value"].sum()
    assert 1000 * result.summary["national_other_outcomes"] / women == pytest.approx(50, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("real:sbr_multiplier", "1000", "from 0 to 260 stillbirths per 1,000 births"),
        ("real:asfr_multiplier", "nan", "from 0 to 41 births per woman"),
        ("set:asfr_by_age:2", "-1", "from 0 to 10"),
        ("set:target_coverage", "120", "from 0 to 100"),
        ("set:iv_effect", "4 or 5", "“IV iron's effect, g/L” must be a number"),
    ],
)
def test_a_typed_value_that_cannot_work_is_refused_and_changes_nothing(name, text, cause):
    app = dashboard.explore("children", source="gbd", size=100, method="formulas", draws=0)
    before = app.settings.values()
    app.model_tab.act(name, text)
    assert cause in app.model_tab.refused(name.partition(":")[2])[0] and app.settings.values() == before


@pytest.mark.parametrize(
    ("name", "text", "hint"), [("location", "Kenia", "Did you mean Kenya"), ("year", "1980", "1990 to 2050")]
)
def test_a_bad_place_or_year_is_refused_beside_its_control_and_changes_nothing(name, text, hint):
    app = dashboard.explore(size=10)
    send = FakeBrowser(app).send
    assert hint in send(f"set:{name}", text)["closed/controls"]
    assert app.settings.values() == VIEWS["closed"].settings(size=10).values()
