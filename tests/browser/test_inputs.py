import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from pregcore import ClosedCohort, read_inputs
from support.files import write
from support.pages import choose, download, field, go_to, headline, open_tab, type_into, unfold, upload, violations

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
    expect(visit(page.url).get_by_role("alert")).to_contain_text("Left out of the link")


@pytest.mark.slow
def test_a_value_is_edited_and_undone_and_an_implausible_one_accepted_once_that_is_ticked(server, visit):
    page = visit(server.url + "?tab=inputs&source=gbd")
    box = page.get_by_role("textbox", name="Ages 20–24")
    expect(box).to_have_value("192")
    type_into(page, "Ages 20–24", "9000")
    expect(page.get_by_text("was not changed: 9,000 at ages 20–24 is outside")).to_be_visible()
    expect(box).to_have_value("192")
    type_into(page, "Ages 20–24", "96")
    expect(page.get_by_text("Edited by the user").first).to_be_visible()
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
    type_into(page, "Ages 20–24", "650")
    expect(page.get_by_text("Edited by the user").first).to_be_visible()


def test_a_link_with_a_sessions_id_opens_a_page_of_its_own(server, visit):
    first = visit(server.url + "?tab=inputs&source=gbd&bokeh-session-id=seminar")
    type_into(first, "Ages 20–24", "96")
    expect(first.get_by_text("Edited by the user").first).to_be_visible()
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
