import pytest

import dashboard
from dashboard.page.limits import affordable
from dashboard.views import VIEWS
from pregcore import ClosedCohort, InputError


def test_settings_and_result_are_read_and_set_from_python():
    app = dashboard.explore(location="india", size=1234)
    app.settings.sbr_multiplier = 7.5
    assert app.result.summary == ClosedCohort(location="India", size=1234, sbr_multiplier=7.5).run().summary
    assert app.board.controls.widgets["sbr_multiplier"][0].value == 7.5
    app.board.controls.widgets["asfr_multiplier"][0].value = 0.5
    assert app.result.settings["asfr_multiplier"] == 0.5
    app.board.reset()
    assert app.result.settings == ClosedCohort().run().settings


def test_the_reference_follows_the_same_women():
    app = dashboard.explore(size=1000)
    app.pin()
    app.settings.param.update(sbr_multiplier=2, seed=5, draws=3)
    assert app.result.interval("stillbirths")
    assert app.board.shown.reference.settings == app.result.settings | {"sbr_multiplier": 1}


def test_work_beyond_the_pages_limits_is_refused():
    for settings, cause in (
        ({"size": 20_000_000}, "at most 10,000,000"),
        ({"size": 10**7, "draws": 999}, "times the work"),
    ):
        with pytest.raises(InputError, match=cause):
            _ = dashboard.explore(**settings).result


def test_point_values_stay_when_the_draws_are_too_much_work():
    app = dashboard.explore(size=2_000_000, draws=999)
    assert app.board.error.startswith("Only the point values are shown")
    assert app.board.shown.result.summary["pregnancies"] == 2_000_000


def test_a_result_displays_as_a_summary_in_which_text_stays_text():
    shown = ClosedCohort(location="<b> = India + Nigeria", size=10).run()._repr_html_()
    assert "live_births" in shown and "&lt;b&gt;" in shown and "<b> =" not in shown


def test_all_locations_fall_back_to_point_values_within_the_limits():
    settings = VIEWS["iron"].settings()
    assert affordable(VIEWS["iron"], settings, runs=1).draws == 66
    assert affordable(VIEWS["iron"], settings, runs=9).draws == 0
