"""Figures that are given on the page belong to their years, as those in files do."""

import base64
import itertools

import pytest

import dashboard
from pregcore import InputError, OpenCohort, read_inputs
from pregcore.inputs import layering
from pregcore.inputs.template import edits_file
from support.calendars import HEADER, rows
from support.world import figures, value

RATES = b"Year,Stillbirths per 1000\n2002,38\n2012,28\n2022,21\n"


@pytest.fixture
def page():
    app, numbers = dashboard.explore(location="Ghana", size=10, method="formulas"), itertools.count(1)

    def send(name, value=""):
        app.screen._handle_msg({"name": name, "value": value, "sender": "a", "number": next(numbers)})

    send("tab:inputs")
    return app, send


def sbr(app):
    return app.settings.resolve_inputs().values()["sbr"].item()


@pytest.mark.parametrize("padding", [0, 11_000_000], ids=["small", "large"])
def test_an_uploaded_table_follows_the_year(page, padding):
    app, send = page
    content = RATES + (b" " * 999 + b"\n") * (padding // 1000)
    for start in range(0, len(content), 10**6):
        send(
            "chunk",
            {"file": "a.csv", "first": not start, "content": base64.b64encode(content[start:][: 10**6]).decode()},
        )
    send("upload")
    send("table:measure", "stillbirth_rate")
    send("table:unit", "per 1,000")
    send("use")
    for year, rate in ((2002, 38), (2007, 33), (2022, 21)):
        send("year", str(year))
        assert sbr(app) == pytest.approx(rate / (1000 - rate))


def test_a_typed_value_is_for_the_year_in_view(page):
    app, send = page
    send("measure", "sbr")
    for year, typed in ((2010, "0.04"), (2020, "0.02")):
        send("year", str(year))
        send("edit:0", typed)
    saved = [read_inputs(edits_file(each), name=each.name) for each in app.settings.inputs]
    trend = (value("Ghana", "sbr", 2040) / value("Ghana", "sbr", 2020)).item()
    for year, expected in ((2010, 0.04), (2015, 0.03), (2040, 0.02 * trend)):
        send("year", str(year))
        assert sbr(app) == pytest.approx(expected)
        assert figures("Ghana", year, inputs=saved)["sbr"].values == pytest.approx(expected)


def upload(send, text):
    send("chunk", {"file": "a.csv", "first": True, "content": base64.b64encode(text.encode()).decode()})
    send("upload")


def test_an_upload_is_not_read_again_on_the_pages_own_thread_and_a_fault_spoils_only_its_year(page, monkeypatch):
    app, send = page
    text = HEADER + rows("sbr", {2000: 0.04, 2010: 0.03, 2021: 25}, "ratio", (), "Ghana")
    upload(send, text + rows("low_bmi", {2021: 0.1}, "share", (), "Ghana"))
    monkeypatch.delattr(layering, "read_upload")
    with pytest.raises(InputError, match=r"row 4.*implausible"):
        sbr(app)
    send("year", "2005")
    assert sbr(app) == pytest.approx(0.035)
    projection = OpenCohort(location="Ghana", inputs=app.settings.inputs, year=2000, rates="by_year", years=2)
    assert projection.resolve_inputs().by_year[2002].values()["sbr"] == pytest.approx(0.038)


def test_an_upload_with_too_many_values_keeps_its_year_and_says_so(page, monkeypatch):
    app, send = page
    monkeypatch.setattr(layering, "MOST_VALUES", 2)
    upload(send, HEADER + rows("sbr", {2000: 0.04, 2010: 0.03, 2021: 0.02}, "ratio", (), "Ghana"))
    send("year", "2005")
    assert sbr(app) == 0.02 and app.settings.year is None
    assert "a.csv has over 2 values, and was read for 2021" in app.screen._parts["inputs/content"]
