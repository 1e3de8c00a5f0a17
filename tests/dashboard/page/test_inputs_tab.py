"""Uploads, edits and fetched figures. Like those in files, they belong to their years."""

import asyncio
import io
import zipfile

import pytest

import dashboard
from pregcore import InputError, OpenCohort, read_inputs
from pregcore.inputs import resolve
from pregcore.inputs.files.template import edits_file
from pregcore.inputs.files.typed import typed_from
from support.calendars import HEADER, rows
from support.publishers import published, publishers, reply
from support.visitors import FakeBrowser
from support.world import figures, live_births_by_age, value

TABLE = b"location,measure,value,unit\nGhana,sbr,0.05,ratio\n"
RATES = b"Year,Stillbirths per 1000\n2002,38\n2012,28\n2022,21\n"


@pytest.fixture
def app():
    return dashboard.explore(location="Ghana", size=10, method="formulas")


@pytest.fixture
def browser(app):
    browser = FakeBrowser(app)
    browser.send("tab:inputs")
    return browser


def sbr(app):
    return app.settings.resolve_inputs().values()["sbr"].item()


@pytest.mark.parametrize("padding", [0, 11_000_000], ids=["small", "large"])
def test_an_uploaded_table_follows_the_year(app, browser, padding):
    browser.upload(RATES + (b" " * 999 + b"\n") * (padding // 1000))
    browser.send("table:measure", "stillbirth_rate")
    browser.send("table:unit", "per 1,000")
    browser.send("use")
    for year, rate in ((2002, 38), (2007, 33), (2022, 21)):
        browser.send("year", str(year))
        assert sbr(app) == pytest.approx(rate / (1000 - rate))


def test_a_typed_value_is_for_the_year_in_view(app, browser):
    browser.send("measure", "sbr")
    for year, typed in ((2010, "0.04"), (2020, "0.02")):
        browser.send("year", str(year))
        browser.send("edit:sbr:", typed)
    saved = [read_inputs(edits_file(each), name=each.name) for each in app.settings.inputs]
    trend = (value("Ghana", "sbr", 2040) / value("Ghana", "sbr", 2020)).item()
    for year, expected in ((2010, 0.04), (2015, 0.03), (2040, 0.02 * trend)):
        browser.send("year", str(year))
        assert sbr(app) == pytest.approx(expected)
        assert figures("Ghana", year, inputs=saved)["sbr"].values == pytest.approx(expected)


def test_an_upload_is_not_read_again_on_the_pages_own_thread_and_a_fault_spoils_only_its_year(
    app, browser, monkeypatch
):
    text = HEADER + rows("sbr", {2000: 0.04, 2010: 0.03, 2021: 25}, "ratio", (), "Ghana")
    browser.upload((text + rows("low_bmi", {2021: 0.1}, "share", (), "Ghana")).encode(), "a.csv")
    monkeypatch.delattr("pregcore.inputs.files.reading.read_upload")
    with pytest.raises(InputError, match=r"row 4.*implausible"):
        sbr(app)
    browser.send("year", "2005")
    assert sbr(app) == pytest.approx(0.035)
    projection = OpenCohort(location="Ghana", inputs=app.settings.inputs, year=2000, rates="by_year", years=2)
    assert projection.resolve_inputs().by_year[2002].values()["sbr"] == pytest.approx(0.038)


def test_an_upload_with_too_many_values_keeps_its_year_and_says_so(app, browser, monkeypatch):
    monkeypatch.setattr(resolve, "MOST_VALUES", 2)
    browser.upload((HEADER + rows("sbr", {2000: 0.04, 2010: 0.03, 2021: 0.02}, "ratio", (), "Ghana")).encode(), "a.csv")
    browser.send("year", "2005")
    assert sbr(app) == 0.02 and app.settings.year is None
    assert "a.csv has over 2 values, and was read for 2021" in app.screen._parts["inputs/controls"]


def test_half_a_file_from_a_broken_upload_is_not_read_with_the_next(app, browser):
    browser.send_piece("broken.csv", TABLE)
    browser.send("hello", 0)  # the page has reloaded
    browser.upload(TABLE, "whole.csv")
    assert [each.name for each in app.settings.inputs] == ["whole.csv"]


@pytest.mark.parametrize(
    ("rows", "in_view"),
    [
        (["Ghana,antenatal_care,0.5,ratio"], "antenatal_care"),
        (["Ghana,male_share,0.51,ratio", "Ghana,antenatal_care,0.5,ratio"], "male_share"),
        (["Ghana,male_share,0.51,ratio", "Ghana,sbr,0.05,ratio", "Ghana,low_bmi,0.2,ratio"], "low_bmi"),
        (["India,sbr,0.05,ratio"], "low_bmi"),
    ],
)
def test_an_upload_leaves_an_input_that_it_changed_in_view(rows, in_view, app, browser):
    browser.send("measure", "low_bmi")
    browser.upload("\n".join(["location,measure,value,unit", *rows]).encode())
    assert len(app.settings.inputs) == 1 and app._tabs["inputs"]._editor.measure == in_view


def test_a_file_that_is_still_being_read_is_not_lost_to_the_next_upload(app, browser):
    async def upload_two():  # a job's result waits for the event loop, which this never yields to
        for name in ("first.csv", "second.csv"):
            browser.upload(TABLE, name)
        app._tabs["inputs"]._reading.wait()

    asyncio.run(upload_two())
    assert [each.name for each in app.settings.inputs] == ["first.csv", "second.csv"]


@pytest.mark.parametrize(
    ("chunk", "cause"),
    [({"first": False, "content": ""}, "was interrupted"), ({"first": True, "content": "?"}, "damaged on the way")],
)
def test_an_upload_that_goes_wrong_is_refused_at_its_end_and_the_next_one_is_read(chunk, cause, app, browser):
    browser.send("chunk", {"file": "a.csv"} | chunk)
    assert cause in browser.upload(TABLE)["inputs/content"] and not app.settings.inputs
    assert cause not in browser.upload(TABLE)["inputs/content"] and app.settings.inputs


def test_fetched_figures_are_used_follow_the_year_and_can_be_saved_though_a_service_fails(monkeypatch):
    app, files = dashboard.explore("children", location="Kenya", method="formulas"), {}
    send = FakeBrowser(app).send
    monkeypatch.setattr(app.screen, "save", files.__setitem__)
    app.open("inputs")
    with publishers() as services:
        for name, address in services.environment.items():
            monkeypatch.setenv(name, address)
        assert services.requests == []
        services.script["who"] = [reply(403)]
        assert "WHO gave no figures" in send("fetch")["inputs/content"]
    for year in (2021, 2005):
        send("year", str(year))
        found = app.settings.resolve_inputs().figures
        deaths = found["maternal_deaths"].values @ found["female_population"].values[1:-1]
        assert 1e5 * deaths / live_births_by_age(found).sum() == pytest.approx(
            published("maternal_mortality_ratio", year)
        )
    assert not any(note.startswith("Warning") for note in app.result.notes)
    send("save_fetched")
    assert zipfile.ZipFile(io.BytesIO(files["published-figures.zip"])).namelist() == [
        each.name for each in app.settings.inputs
    ]


def test_a_servers_owner_can_turn_fetching_off(monkeypatch):
    monkeypatch.setenv("PREGCORE_DOWNLOADS", "off")
    app = dashboard.explore(size=10)
    send = FakeBrowser(app).send
    app.open("inputs")
    parts = send("fetch")
    assert "Fetch published" not in parts["inputs/controls"] and "turned off" in parts["inputs/content"]


def typed(app):
    return [each.label for each in app.workspace.figures.typed]


def test_a_survey_figure_is_typed_replaced_and_removed_by_emptying_its_box(app, browser):
    browser.send("type:stillbirth_rate", "25")
    content = browser.send("type:stillbirth_rate", "30,5")["inputs/content"]
    assert (typed(app), sbr(app)) == (["Stillbirth rate 30.5 per 1,000 births"], pytest.approx(30.5 / 969.5))
    usual = value("Ghana", "sbr", 2021).item()
    assert f"In place of {1000 * usual / (1 + usual):.3g}" in content
    browser.send("year", "2030")
    browser.send("type:stillbirth_rate", "")  # which is empty in this year
    browser.send("year", "2021")
    assert len(typed(app)) == 1
    browser.send("type:stillbirth_rate", " ")
    assert (typed(app), sbr(app)) == ([], usual)


@pytest.mark.parametrize("name", ["type:nothing", "edit:asfr:ages_1_2", "edit:asfr", "edit:", "remove_own:9|x"])
@pytest.mark.parametrize("text", ["", "5"])
def test_a_box_that_is_not_there_changes_nothing(app, browser, name, text):
    browser.send(name, text)
    assert not app.workspace.figures


def test_every_input_has_boxes_that_take_what_they_show(app, browser):
    editor = app._tabs["inputs"]._editor
    for name in editor.measures.keys() - {"lbwsg"}:
        editor.on_measure(name)
        box, before = editor.boxes[-1], editor.figure.values[editor.cells[-1]]
        _, measure, cell = box.name.split(":")
        record = typed_from(box.text + "%" * (editor.shown.suffix == "%"), "Ghana", measure, cell, 2021)
        assert record.value * editor.shown.factor == pytest.approx(before, rel=1e-3), name


def test_a_figure_above_the_one_that_includes_it_is_pointed_out_until_that_is_given(browser):
    said = "Neonatal mortality must be below infant mortality"
    assert said in browser.send("type:neonatal_mortality", "40")["inputs/content"]
    assert said not in browser.send("type:infant_mortality", "42")["inputs/content"]


def test_a_typed_figure_stays_over_an_upload_which_says_so(app, browser):
    browser.send("type:stillbirth_rate", "30")
    assert "stays in use, over the figure in mine.csv" in browser.upload(TABLE)["inputs/content"]
    assert sbr(app) == pytest.approx(30 / 970)
    assert "stays in use" not in browser.send("type:stillbirth_rate", "")["inputs/content"]
    assert sbr(app) == 0.05


def test_fetched_files_lie_beneath_hers_in_one_step_and_a_second_fetch_replaces_them(app, browser, monkeypatch):
    browser.upload(TABLE)
    with publishers() as services:
        for name, address in services.environment.items():
            monkeypatch.setenv(name, address)
        browser.send("fetch")
        first = [each.name for each in app.settings.inputs]
        browser.send("fetch")
    assert [each.name for each in app.settings.inputs] == first == [*sorted(first[:5]), "mine.csv"]
    assert sbr(app) == 0.05
    browser.send("undo")
    browser.send("undo")
    assert [each.name for each in app.settings.inputs] == ["mine.csv"]
