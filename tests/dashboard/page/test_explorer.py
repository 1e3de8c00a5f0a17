import asyncio
import base64
import itertools

import pytest

import dashboard
from dashboard.page.limits import affordable
from dashboard.views import VIEWS
from pregcore import ClosedCohort, InputError, OpenCohort


def test_settings_and_result_are_read_and_set_from_python():
    app = dashboard.explore(location="india", size=1234)
    app.settings.sbr_multiplier = 7.5
    assert app.result.summary == ClosedCohort(location="India", size=1234, sbr_multiplier=7.5).run().summary
    assert 'name="set:sbr_multiplier" value="7.5"' in app.screen.start["parts"]["closed/controls"]
    app.board.act("slide:asfr_multiplier", "0.5")
    assert app.result.settings["asfr_multiplier"] == 0.5
    app.board.act("reset", "")
    assert app.result.settings == ClosedCohort().run().settings


def test_a_browser_cannot_set_what_has_no_control():
    app = dashboard.explore(size=10)
    app.board.act("set:inputs", "README.md")
    assert app.settings.inputs == () and app.board.refused() == ["This tab has no control for 'inputs'."]


def test_a_message_that_comes_twice_is_acted_on_once():
    app = dashboard.explore(size=10)
    for _ in range(2):
        app.screen._handle_msg({"name": "pin", "sender": "a", "number": 1})
    assert app.board.pinned is not None


def browser_of(app):
    """Sends messages as the page's script does."""
    numbers = itertools.count(1)
    return lambda name, value=None: app.screen._handle_msg(
        {"name": name, "value": value, "sender": "a", "number": next(numbers)}
    )


def first_piece(name, content=b"location,measure,value,unit\nEthiopia,sbr,0.05,ratio\n"):
    return {"file": name, "first": True, "content": base64.b64encode(content).decode()}


def test_half_a_file_from_a_broken_upload_is_not_read_with_the_next():
    app = dashboard.explore(size=10)
    send = browser_of(app)
    send("tab:inputs")
    send("chunk", first_piece("broken.csv"))
    send("hello", 0)  # the page has reloaded
    send("chunk", first_piece("whole.csv"))
    send("upload")
    assert [each.name for each in app.settings.inputs] == ["whole.csv"]


@pytest.mark.parametrize(
    ("rows", "in_view"),
    [
        (["Ethiopia,antenatal_care,0.5,ratio"], "antenatal_care"),
        (["Ethiopia,male_share,0.51,ratio", "Ethiopia,antenatal_care,0.5,ratio"], "male_share"),
        (["Ethiopia,male_share,0.51,ratio", "Ethiopia,sbr,0.05,ratio", "Ethiopia,low_bmi,0.2,ratio"], "low_bmi"),
        (["India,sbr,0.05,ratio"], "low_bmi"),
    ],
)
def test_an_upload_leaves_an_input_that_it_changed_in_view(rows, in_view):
    app = dashboard.explore(size=10)
    send = browser_of(app)
    send("tab:inputs")
    send("measure", "low_bmi")
    send("chunk", first_piece("mine.csv", "\n".join(["location,measure,value,unit", *rows]).encode()))
    send("upload")
    assert len(app.settings.inputs) == 1 and app._tabs["inputs"]._editor.measure == in_view


def test_a_file_that_is_still_being_read_is_not_lost_to_the_next_upload():
    async def upload_two():  # a job's result waits for the event loop, which this never yields to
        app = dashboard.explore(size=10)
        send = browser_of(app)
        send("tab:inputs")
        for name in ("first.csv", "second.csv"):
            send("chunk", first_piece(name))
            send("upload")
        app._tabs["inputs"]._reading.wait()
        return [each.name for each in app.settings.inputs]

    assert asyncio.run(upload_two()) == ["first.csv", "second.csv"]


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


def test_a_touch_on_a_slider_keeps_a_typed_value_between_its_steps():
    app = dashboard.explore(size=1234, sbr_multiplier=1.234)
    app.board.act("slide:sbr_multiplier", "1.25")
    app.board.act("slide:size", "3")
    assert (app.settings.sbr_multiplier, app.settings.size) == (1.234, 1234)


def test_real_values_and_percentages_set_their_settings():
    app = dashboard.explore("children", size=100, method="formulas")
    for name, text in {
        "real:asfr_by_age:2": "96",
        "real:asfr_multiplier": "2.1",
        "real:loss_multiplier": "50",
        "set:target_coverage": "55%",
        "set:antenatal_care": "90",
    }.items():
        app.board.act(name, text)
    assert (app.settings.asfr_by_age[2], app.settings.target_coverage, app.settings.antenatal_care) == (0.5, 0.55, 0.9)
    same = {name: getattr(app.settings, name) for name in ("asfr_by_age", "asfr_multiplier", "loss_multiplier")}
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
    app = dashboard.explore("children", size=100, method="formulas")
    before = app.settings.values()
    app.board.act(name, text)
    assert cause in app.board.refused(name.partition(":")[2])[0] and app.settings.values() == before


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
