"""All that leaves the page says what it is of, and is finished."""

import io
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import dashboard
import pregcore
from pregcore import ClosedCohort
from support import HOSTILE
from support.pages import chart, headline, shown, stillbirths, type_into, unfold, wait_until_drawn

SVG = "{http://www.w3.org/2000/svg}"

# Sets a box and presses buttons within one moment, so that no run can finish in between.
SET_AND_PRESS = """(box, [value, ...buttons]) => {
    box.value = value
    box.dispatchEvent(new Event("change", {bubbles: true}))
    buttons.forEach(name => box.closest(".tab").querySelector(`[name="${name}"]`).click())
}"""


def saved(page, name, kind):
    chart(page, name).get_by_text("Save", exact=True).click()
    with page.expect_download() as pending:
        page.get_by_role("button", name=kind).click()
    return pending.value.suggested_filename, pending.value.path()


def lines_of(path):
    """The title's and then the subject's."""
    return [[line.text for line in each] for each in ElementTree.parse(path).getroot().findall(f"{SVG}text")[:2]]


def test_a_saved_chart_and_its_data_have_the_chips_words_and_the_place_and_year(server, visit):
    page = visit(f"{server.url}?v=3&location=Kenya&year=2010")
    wait_until_drawn(page)
    page.get_by_role("button", name="Pin as reference").click()
    type_into(page, "Stillbirth (SBR)", "2")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Kenya", year=2010, sbr_multiplier=2))
    expect(shown(page, ".chips li")).to_have_text(["Stillbirth ×2", "Reference: Stillbirth ×1"])

    name, path = saved(page, "outcomes", "SVG")
    assert name == "kenya-2010-outcomes.svg"
    assert lines_of(path) == [["How pregnancies end"], ["Kenya in 2010 · Stillbirth ×2 · Reference: Stillbirth ×1"]]
    name, path = saved(page, "outcomes", "CSV")
    said = pd.read_csv(path)[["place", "period", "differences", "compared_with"]].drop_duplicates()
    assert (name, said.values.tolist()) == (
        "kenya-2010-outcomes.csv",
        [["Kenya", 2010, "Stillbirth ×2", "Stillbirth ×1"]],
    )

    unfold(page, "Each headline from 1990 to 2050")
    expect(chart(page, "trend_stillbirths").locator(".plot")).to_be_visible()
    name, path = saved(page, "trend_stillbirths", "SVG")
    assert (name, lines_of(path)[1]) == (
        "kenya-1990-2050-trend_stillbirths.svg",
        ["Kenya in 1990–2050 · Stillbirth ×2"],
    )
    assert "Estimate" not in path.read_text(encoding="utf-8")


def test_long_words_on_a_saved_chart_wrap_and_stay_text(visit, tmp_path):

    place = f"{HOSTILE.replace('=', '')} {'W' * 90} = Kenya + Uganda"
    result = ClosedCohort(location=place, method="formulas", asfr_by_age=[0.5] * 9).run()
    dashboard.report(result, tmp_path / "report.html", sliders=())
    page = visit((tmp_path / "report.html").as_uri(), offline=True)
    chips = shown(page, ".subject li").all_text_contents()
    path = saved(page, "outcomes", "SVG")[1]
    lines = lines_of(path)[1]
    assert len(lines) > 3 and "".join(lines) == " · ".join(chips) and len(chips) == 11
    with Image.open(saved(page, "outcomes", "PNG")[1]) as picture:
        assert picture.convert("L").crop((picture.width - 8, 0, picture.width, 300)).getextrema() == (255, 255)


def test_a_report_and_tables_that_are_asked_for_during_a_run_are_of_its_end(server, visit, tmp_path):
    page = visit(f"{server.url}?v=3&view=open&location=Kenya&size=2000&draws=4")
    wait_until_drawn(page)
    page.get_by_role("button", name="Pin as reference").click()
    for title in ("Tables and downloads", "Report"):
        unfold(page, title)
    expect(page.get_by_role("button", name="Download report")).to_be_visible()
    files = []
    page.on("download", lambda each: files.append(each))
    box = shown(page, '[name="set:sbr_multiplier"]')
    box.evaluate(SET_AND_PRESS, ["2", "report", "download:all", "download:table"])
    while len(files) < 3:
        page.wait_for_event("download")
    report, whole, table = (
        next(each for each in files if each.suggested_filename.endswith(end)) for end in (".html", ".zip", ".csv")
    )
    assert report.suggested_filename == "kenya-2021-open-report.html"

    result = pregcore.OpenCohort(location="Kenya", size=2000, draws=4, simulate_draws=False, sbr_multiplier=2).run()
    zipfile.ZipFile(io.BytesIO(whole.path().read_bytes())).extractall(tmp_path / "result")
    assert pregcore.load(tmp_path / "result").interval("stillbirths") == pytest.approx(result.interval("stillbirths"))
    rows = pd.read_csv(table.path())
    assert set(rows["differences"]) == {"Cohort size 2,000 · Stillbirth ×2"} and rows.filter(like="lower_").size

    report.save_as(tmp_path / "report.html")
    expect(headline(page, "stillbirths")).to_have_text(f"{result.summary['stillbirths']:,.0f}")
    expect(shown(page, ".headlines")).to_contain_text("95%")
    expect(shown(page, ".trust")).to_contain_text("Simulated")
    opened = visit((tmp_path / "report.html").as_uri(), offline=True)
    expect(shown(page, ".answer .headlines")).to_have_text(shown(opened, ".headlines").text_content())
    expect(shown(opened, "section .subject li").last).to_have_text("Reference: Stillbirth ×1")
