import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from pregcore import ClosedCohort, read_inputs
from support.files import write
from support.pages import (
    choose,
    download,
    field,
    go_to,
    headline,
    in_sight,
    open_tab,
    shown,
    type_into,
    unfold,
    upload,
    violations,
)
from support.publishers import publishers, silence, usual
from support.servers import panel_serve

PLACE = "<img src=x onerror=window.hacked=true>"
FILE = f"location,measure,value,unit,source\n{PLACE},sbr,0.05,ratio,=HYPERLINK(1) <b>survey</b>\n".encode()


@pytest.mark.slow
def test_an_upload_runs_stays_private_and_goes_into_the_report(server, visit, tmp_path):
    (tmp_path / "bad.csv").write_bytes(FILE.replace(b"0.05", b"-1"))
    (tmp_path / "mine.csv").write_bytes(FILE)
    page = visit(server.url + "?tab=inputs")
    expect(page.get_by_text("All inputs for Ethiopia")).to_be_visible()
    upload(page, tmp_path / "bad.csv")
    expect(page.get_by_text("bad.csv, row 2, column value")).to_be_visible()
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    upload(page, tmp_path / "mine.csv")
    expect(page.get_by_text("read as ratio, for <img")).to_be_visible()
    go_to(page, PLACE)
    go_to(page, "India", "Borrow what is missing from")
    expect(page.get_by_text("From India").first).to_be_visible()
    sources = pd.read_csv(download(page, "Download the set")).set_index("measure")["source"]
    assert sources["sbr"].startswith("'=HYPERLINK")

    open_tab(page, "Closed cohort")
    expected = ClosedCohort(location=PLACE, like="India", inputs=read_inputs(FILE)).run().summary["stillbirths"]
    expect(headline(page, "stillbirths")).to_have_text(f"{expected:,}")
    unfold(page, "Report")
    type_into(page, "Report title", "Mine <b>")
    report = download(page, "Download report").read_text()
    assert "&lt;b&gt;survey" in report and "<h1>Mine &lt;b&gt;</h1>" in report
    assert page.evaluate("window.hacked") is None
    expect(visit(page.url).get_by_role("alert").first).to_contain_text("This link lacks mine.csv")


@pytest.mark.slow
def test_a_value_is_edited_and_undone_and_an_implausible_one_accepted_once_that_is_ticked(server, visit):
    page = visit(server.url + "?tab=inputs&source=gbd")
    box = page.get_by_role("textbox", name="Ages 20–24")
    expect(box).to_have_value("192")
    type_into(page, "Ages 20–24", "9000")
    expect(page.get_by_text("9,000 per 1,000 is outside the plausible range")).to_be_visible()
    expect(box).to_have_value("9000")
    type_into(page, "Ages 20–24", "96")
    expect(page.get_by_text("Typed by the user").first).to_be_visible()
    open_tab(page, "Closed cohort")
    expect(headline(page, "live_births")).to_have_text(
        f"{ClosedCohort(source='gbd', asfr_by_age={20: 0.5}).run().summary['live_births']:,}"
    )
    open_tab(page, "Inputs")
    page.get_by_role("button", name="Undo").click()
    expect(box).to_have_value("192")

    type_into(page, "Ages 20–24", "650")
    expect(page.get_by_role("alert")).to_contain_text("tick “Accept implausible values”")
    page.get_by_role("checkbox", name="Accept implausible values").check()
    expect(box).to_have_value("192")  # in place of the refused text
    type_into(page, "Ages 20–24", "650")
    expect(page.get_by_text("Typed by the user").first).to_be_visible()


def test_a_link_with_a_sessions_id_opens_a_page_of_its_own(server, visit):
    first = visit(server.url + "?tab=inputs&source=gbd&bokeh-session-id=seminar")
    type_into(first, "Ages 20–24", "96")
    expect(first.get_by_text("Typed by the user").first).to_be_visible()
    second = visit(server.url + "?tab=inputs&source=gbd&bokeh-session-id=seminar")
    expect(field(second, "Ages 20–24")).to_have_value("192")
    expect(second).not_to_have_url(re.compile("session"))


@pytest.mark.slow
def test_a_file_of_60_megabytes_uploads_and_one_beyond_the_limit_is_refused_in_words(server, visit, tmp_path):
    filler = b"Elsewhere,setting.ignored,1,ratio," + b"x" * 965 + b"\n"
    page = visit(server.url + "?tab=inputs")
    expect(page.get_by_text("All inputs for Ethiopia")).to_be_visible()
    (tmp_path / "big.csv").write_bytes(FILE + filler * 60_000)
    upload(page, tmp_path / "big.csv")
    expect(page.get_by_role("status").filter(has_text=re.compile("Uploading|Read"))).to_be_visible()
    open_tab(page, "Births")  # which must not stop the reading
    open_tab(page, "Inputs")
    expect(page.get_by_text("Read big.csv as a pregcore table")).to_be_visible()
    (tmp_path / "bigger.csv").write_bytes(FILE + filler * 101_000)
    upload(page, tmp_path / "bigger.csv")
    expect(page.get_by_text("the limit is 100 MB")).to_be_visible()


@pytest.mark.slow
def test_a_plain_table_is_described_with_a_preview_and_then_used(server, visit, tmp_path):
    rows = [["Age", PLACE, "All"], *([f"{age}-{age + 4}", 50, 100] for age in range(15, 50, 5))]
    page = visit(server.url + "?tab=inputs")
    expect(page.get_by_text("All inputs for Ethiopia")).to_be_visible()
    upload(page, write(tmp_path, survey=rows)[0])
    form = page.get_by_role("region", name="What does survey.csv hold?")
    expect(form.locator("th", has_text=PLACE)).to_be_visible()
    choose(form, "Measure", "Fertility (ASFR)")
    choose(form, "Unit", "per 1,000")
    expect(form.get_by_role("alert")).to_contain_text(re.compile("Under Values, choose|Set “Values”"))
    expect(form.get_by_role("button", name="Use these figures")).to_be_disabled()
    expect(form.get_by_role("combobox", name=re.compile("^Ages")).locator("option:checked")).to_have_text("Found: Age")
    choose(form, re.compile("^Values"), "All")
    expect(form.get_by_role("row", name="Ages 20–24")).to_contain_text("100")
    assert violations(page) == []
    form.get_by_role("button", name="Use these figures").click()
    expect(page.get_by_role("textbox", name="Ages 20–24")).to_have_value("100")
    expect(form).to_have_count(0)
    assert page.evaluate("window.hacked") is None


def given(page):
    return page.get_by_role("region", name="What you have given").get_by_role("listitem")


def test_a_surveys_figures_are_typed_shown_as_hers_removed_and_put_back(server, visit):
    page = visit(server.url + "?v=3&tab=inputs&location=Kenya&method=formulas")
    for label, text in (("Stillbirth rate", "30"), ("Antenatal care", "97 %"), ("Women aged 15–49", "1,500,000")):
        type_into(page, label, text)
    expect(given(page)).to_have_count(3)
    expect(page.get_by_role("row", name="Stillbirth ratio (SBR)")).to_contain_text("yours")

    type_into(page, "Skilled birth attendance", "0.6")
    beside = page.locator(".surveyed", has=field(page, "Skilled birth attendance")).get_by_role("alert")
    expect(beside).to_contain_text("Type 60% or 0.6%")
    expect(field(page, "Skilled birth attendance")).to_have_value("0.6")
    assert violations(page) == []

    page.get_by_role("button", name="Remove Stillbirth rate 30").click()
    expect(field(page, "Stillbirth rate")).to_have_value("")
    page.get_by_role("button", name="Put it back").click()
    expect(field(page, "Stillbirth rate")).to_have_value("30")
    type_into(page, "Antenatal care", "")
    expect(given(page)).to_have_count(2)

    open_tab(page, "Closed cohort")
    expect(shown(page, ".trust")).to_contain_text("yours")
    born = [int(headline(page, name).inner_text().replace(",", "")) for name in ("stillbirths", "live_births")]
    assert 1000 * born[0] / sum(born) == pytest.approx(30, abs=0.2)


def test_one_age_is_typed_over_and_the_others_follow_the_year(server, visit):
    page = visit(server.url + "?v=3&tab=inputs&location=Kenya")
    type_into(page, "Ages 15–19", "40")
    expect(given(page)).to_contain_text(re.compile("ages 15–19: 40 per 1,000.*Kenya.*2021", re.S))
    type_into(page, "Year", "2045")
    later = ClosedCohort(location="Kenya", year=2045).resolve_inputs().values().asfr
    expect(field(page, "Ages 20–24")).to_have_value(f"{1000 * later[2]:.4g}")


def test_a_refusal_and_the_form_for_a_table_come_into_sight_from_the_foot_of_the_page(server, visit):
    page = visit(server.url + "?v=3&tab=inputs")
    for content, news in (
        (FILE.replace(b"0.05", b"-1"), page.get_by_role("alert").filter(has_text="mine.csv, row 2")),
        (b"Age,Something\n15-19,1\n20-24,2\n", page.get_by_role("heading", name="What does mine.csv hold?")),
    ):
        shown(page, ".tables tr").last.scroll_into_view_if_needed()
        upload(page, {"name": "mine.csv", "mimeType": "text/csv", "buffer": content})
        expect(news).to_be_in_viewport(ratio=1)
        assert in_sight(news)


def test_the_downloaded_set_has_every_place_and_year(server, visit):
    rows = [
        f"{place},stillbirth_rate,{year - 2000},per 1000,{year},Ghana" for place in "ABCDE" for year in (2015, 2025)
    ]
    table = "\n".join(["location,measure,value,unit,year,borrows_from", *rows]).encode()
    page = visit(server.url + "?v=3&tab=inputs&location=Kenya")
    type_into(page, "Stillbirth rate", "30")
    upload(page, {"name": "five.csv", "mimeType": "text/csv", "buffer": table})
    expect(page.get_by_role("button", name="Remove five.csv", include_hidden=True).first).to_be_attached()
    open_tab(page, "Inputs")
    expect(given(page).last).to_contain_text(re.compile("A, B, C, D and E.*2015–2025", re.S))
    again = read_inputs(download(page, "Download the set").read_bytes())
    for place, year, rate in (("Kenya", 2021, 30), ("A", 2015, 15), ("E", 2020, 20)):
        values = ClosedCohort(location=place, year=year, inputs=again).resolve_inputs().values()
        assert values.sbr == pytest.approx(rate / (1000 - rate))


@pytest.mark.slow
def test_a_slow_service_holds_back_no_other_and_cancel_keeps_what_came(visit, tmp_path, monkeypatch):
    with publishers() as services:
        for name, address in services.environment.items():
            monkeypatch.setenv(name, address)
        services.page_rows, services.script["who"] = 100, [usual, silence]
        with panel_serve("dashboard", tmp_path / "log") as server:
            page = visit(server.url + "?v=3&tab=inputs&location=Kenya")
            type_into(page, "Stillbirth rate", "30")
            page.get_by_role("button", name="Fetch published figures").click()
            expect(page.get_by_text("Waiting for WHO")).to_be_visible()
            expect(given(page)).to_have_count(5)
            expect(page.get_by_text("stays in use, over the figure in KEN")).to_be_visible()
            assert services.is_silent.wait(10)
            page.get_by_role("button", name="Cancel").click()
            expect(given(page).filter(has_text="who.json")).to_contain_text("Gives anemia in pregnancy")
            expect(field(page, "Stillbirth rate")).to_have_value("30")
            page.get_by_role("button", name="Undo").click()
            expect(given(page)).to_have_count(1)
            page.close()
