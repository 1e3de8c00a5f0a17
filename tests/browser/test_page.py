import re
import zipfile
from urllib.parse import quote

import pandas as pd
import pytest
from playwright.sync_api import expect

import pregcore
from dashboard.views import VIEWS
from pregcore import ClosedCohort
from support import HOSTILE
from support.pages import (
    axis_ranges,
    choose,
    download,
    grab,
    headline,
    plotted,
    slider,
    type_into,
    wait_for_new_plots,
)


def stillbirths(**settings):
    return f"{ClosedCohort(**settings).run().summary['stillbirths']:,}"


@pytest.fixture
def page(server, visit):
    page = visit(server.url)
    expect(headline(page, "stillbirths")).to_have_text(stillbirths())
    expect(page.locator(".bk-Plot, .bk-Figure")).to_have_count(8)
    return page


def test_plots_follow_a_held_slider_while_axes_and_other_visitors_hold_still(page, server, visit):
    other = visit(server.url + "?theme=dark")
    expect(headline(other, "stillbirths")).to_have_text(stillbirths())
    before, ranges = plotted(page), axis_ranges(page)
    grab(page, "Stillbirth", 120)
    value = float(slider(page, "Stillbirth").get_attribute("aria-valuenow"))
    assert value > 2
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(sbr_multiplier=value))
    wait_for_new_plots(page, before)
    assert axis_ranges(page) == ranges
    page.mouse.up()
    expect(page).to_have_url(re.compile(f"sbr_multiplier={value:g}"))
    expect(headline(other, "stillbirths")).to_have_text(stillbirths())


def test_borrowing_and_bad_input_are_said_and_reset_recovers(page):
    choose(page, "Location", "Pakistan")
    expect(page.get_by_text("Pakistan borrows these inputs")).to_be_visible()
    type_into(page, "Seed", "-4")
    expect(page.get_by_role("alert")).to_contain_text("seed must be a whole number")
    type_into(page, "Seed", "4")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Pakistan", seed=4))
    slider(page, "Fertility (ASFR)").press("Home")
    slider(page, "Loss").press("Home")
    expect(page.get_by_role("alert")).to_contain_text("zero at every age")
    page.get_by_role("button", name="Reset").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths())


def test_a_very_large_cohort_runs_on_release_and_its_draws_can_be_cancelled(page):
    slider(page, "Cohort size").press("End")
    expect(headline(page, "pregnancies")).to_have_text("10,000,000")
    grab(page, "Stillbirth", -200)
    page.wait_for_timeout(1500)
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(size=10**7))
    page.mouse.up()
    expect(headline(page, "stillbirths")).to_have_text("0")
    page.get_by_label("95% intervals").click()
    expect(page.get_by_text("Running 66 draws")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_label("95% intervals")).not_to_be_checked()


def test_a_link_reproduces_a_comparison_with_intervals(page, visit):
    page.get_by_role("button", name="Pin as reference").click()
    page.get_by_label("95% intervals").click()
    slider(page, "Stillbirth").press("End")
    extra = ClosedCohort(sbr_multiplier=3).run().summary["stillbirths"] - ClosedCohort().run().summary["stillbirths"]
    expect(page).to_have_url(re.compile("sbr_multiplier=3"))
    for each in (page, visit(page.url)):
        expect(each.get_by_text(f"+{extra:,} from reference (")).to_be_visible()
        expect(each.get_by_text("add no uncertainty")).to_be_visible()


def test_a_links_bad_values_are_named_as_text_and_good_ones_kept(server, visit):
    page = visit(f"{server.url}?size=²&location={quote(HOSTILE[5:].replace('=', ''))}&seed=7")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(seed=7))
    expect(page.get_by_role("alert")).to_contain_text("size must be")
    expect(page.get_by_role("alert")).to_contain_text("<img srcx")
    assert page.evaluate("window.hacked") is None


def test_tables_line_list_and_report_download(page, tmp_path):
    result = ClosedCohort().run()
    page.get_by_text("Tables and downloads").click()
    choose(page, "Table", "Gestation")
    expect(page.get_by_role("columnheader", name="Week")).to_be_visible()
    assert pd.read_csv(download(page, "This table"))["count"].equals(result.tables["gestation"]["count"])
    assert len(pd.read_csv(download(page, "Line list"))) == 100_000
    zipfile.ZipFile(download(page, "All tables")).extractall(tmp_path)
    assert pregcore.load(tmp_path).summary == result.summary
    page.get_by_text("Report", exact=True).click()
    type_into(page, "Report title", "Mine <b>")
    assert "<h1>Mine &lt;b&gt;</h1>" in download(page, "Download report").read_text()


def test_all_locations_share_one_chart(page):
    page.get_by_text("All locations").first.click()
    expect(page.get_by_text("Every location at the current settings")).to_be_visible()
    assert all(location in plotted(page) for location in pregcore.locations())


def test_nothing_overflows_a_phone(server, visit):
    page = visit(server.url, width=390)
    expect(page.locator(".bk-Plot, .bk-Figure")).to_have_count(8)
    for element in page.locator(".headline, .bk-Plot, .bk-Figure").all():
        box = element.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= 390


def test_every_tab_shows_the_librarys_numbers_for_the_chosen_place(page):
    choose(page, "Location", "India")
    for kind, view in list(VIEWS.items())[1:]:
        page.get_by_role("tab", name=view.model.title).click()
        line, result = view.headlines[0], view.settings(location="India").run()
        expect(headline(page, line.name)).to_have_text(line.text(result.summary[line.name]))
        expect(page.get_by_role("heading", name=view.charts[-1].title)).to_be_visible()
        expect(page).to_have_url(re.compile(f"view={kind}"))
    page.get_by_role("tab", name="Closed cohort").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="India"))
    expect(page.locator(".bk-Canvas")).to_have_count(8)


def test_a_visitor_defines_a_region_whose_name_stays_text(page, visit):
    page.get_by_text("Your own region").click()
    type_into(page, "Region's name", HOSTILE[:55])
    for member in ("India", "Pakistan"):
        page.get_by_role("checkbox", name=member).click()
    page.get_by_role("button", name="Use this region").click()
    expect(page).to_have_url(re.compile("Pakistan"))
    for each in (page, visit(page.url)):
        expect(headline(each, "stillbirths")).to_have_text(stillbirths(location="India + Pakistan"))
        expect(each.get_by_text(f"{HOSTILE[:55]} borrows")).to_be_visible()
        assert each.evaluate("window.hacked") is None
