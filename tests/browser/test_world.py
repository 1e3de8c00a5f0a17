"""Any country in any year, and the map of them all."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import dashboard
from pregcore import ClosedCohort, across_countries
from support.pages import (
    chart,
    choose,
    go_to,
    grab,
    headline,
    open_tab,
    save_chart,
    shown,
    slider,
    stillbirths,
    unfold,
    violations,
)
from support.world import figures


def first_country(page):
    return shown(page, ".sortable tbody td").first


def highest(figure, **settings):
    return across_countries(ClosedCohort(**settings)).set_index("location")[figure].idxmax()


@pytest.mark.slow
def test_a_newcomer_finds_a_country_by_any_spelling_and_drags_the_year(server, visit):
    page = visit(server.url)
    box, options = page.get_by_role("combobox", name="Location"), page.get_by_role("listbox").get_by_role("option")
    for typed, first in (
        ("cote d", "Côte d'Ivoire"),
        ("ivory", "Côte d'Ivoire"),
        ("zaf", "South Africa"),
        ("niger", "Niger"),
    ):
        box.fill(typed)
        expect(options.first).to_have_text(first)
    assert violations(page) == []
    box.press("ArrowDown")
    box.press("Enter")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Nigeria"))
    go_to(page, "Kenia")
    expect(page.get_by_role("alert")).to_contain_text("Did you mean Kenya?")
    expect(box).to_have_value("Nigeria")
    box.fill("keny")
    options.first.click()
    expect(page.get_by_role("alert")).to_have_count(0)  # the sliders move up as the refusal goes
    grab(page, "Year", 1)
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Kenya", year=2050))
    page.mouse.up()
    expect(shown(page, ".trust")).to_contain_text(
        re.compile(r"A projection.*36% modelled\. Most worth replacing", re.S)
    )
    expect(page).to_have_url(re.compile("location=Kenya&year=2050"))
    unfold(page, "Each headline from 1990 to 2050")
    chart(page, "trend_stillbirths").scroll_into_view_if_needed()
    expect(chart(page, "trend_stillbirths").locator(".bk-Canvas")).to_be_visible()


@pytest.mark.slow
def test_the_map_follows_the_settings_its_table_stays_sorted_and_a_click_opens_a_country(server, visit):
    page = visit(server.url + "?tab=world&figure=national_live_births&draws=8")
    expect(first_country(page)).to_have_text("India")
    assert violations(page) == []
    choose(page, "Figure", "Stillbirths, in a cohort of 100,000")
    expect(first_country(page)).to_have_text(highest("stillbirths"))
    page.get_by_role("button", name="Country").click()
    slider(page, "Year").press("Home")
    expect(shown(page, ".lead")).to_contain_text(re.compile(f"in 1990: .* in {highest('stillbirths', year=1990)}"))
    expect(first_country(page)).to_have_text("Afghanistan")
    assert save_chart(page, "map", "SVG").read_text(encoding="utf-8").count("<title>") >= 236
    assert len(pd.read_csv(save_chart(page, "map", "Data (CSV)")).query("year == 1990")) == 236
    page.locator("path[data-country=BRA]").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Brazil", year=1990))
    open_tab(page, "World")
    shown(page, ".sortable").get_by_role("button", name="Albania").press("Enter")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Albania", year=1990))


@pytest.mark.slow
def test_a_reports_map_changes_figure_and_sorts_offline(visit, tmp_path):
    dashboard.report(ClosedCohort(size=100).run(), tmp_path / "a.html", sliders=(), world="national_live_births")
    page = visit((tmp_path / "a.html").as_uri())
    expect(first_country(page)).to_have_text("India")
    choose(page, "Figure", "Mean age at end, years")
    expect(first_country(page)).to_have_text(highest("mean_age_at_end"))
    page.get_by_role("button", name="Mean age at end").click()
    lowest = across_countries(ClosedCohort()).set_index("location")["mean_age_at_end"].idxmin()
    expect(first_country(page)).to_have_text(lowest)


@pytest.mark.slow
def test_a_lender_changes_its_borrowers_row_alone_and_saved_files_say_so(server, visit):
    page = visit(server.url + "?location=Kenya&like=Japan&sbr_multiplier=2&draws=0")
    go_to(page, "Peru")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Peru", sbr_multiplier=2))
    open_tab(page, "World")
    expect(shown(page, ".answer")).to_contain_text("Kenya borrows from Japan")
    table = pd.read_csv(save_chart(page, "map", "Data (CSV)")).set_index("location")
    for place, whose in (("Kenya", "Japan"), ("Peru", "Peru"), ("Ghana", "Ghana")):
        ratio = 2 * figures(whose)["sbr"].values.item()
        assert table.loc[place, "stillbirth_rate"] == pytest.approx(1000 * ratio / (1 + ratio))
    assert table["rank"].idxmin() == table["stillbirth_rate"].idxmax() == first_country(page).inner_text()
    said = "Stillbirth ×2 · Kenya borrows from Japan"
    assert set(zip(table["period"], table["differences"])) == {(2021, said)}
    picture = save_chart(page, "map", "SVG").read_text(encoding="utf-8")
    assert all(words in picture for words in ("in 2021", "Stillbirth ×2", "from Japan"))


@pytest.mark.slow
def test_a_funder_stops_the_worlds_intervals_and_ranks_her_own_countries(server, visit):
    page = visit(server.url + "?view=iron&tab=world&draws=500")
    expect(page.get_by_role("progressbar", name="Working out the intervals")).to_be_visible()
    expect(shown(page, ".lead")).to_contain_text("236 countries")
    page.get_by_role("button", name="Cancel").click()
    expect(shown(page, ".what-is-real")).to_contain_text("were cancelled")
    go_to(page, "Norway, Chad", "Countries to compare")
    expect(shown(page, ".what-is-real")).to_contain_text("These differences are real")
    expect(shown(page, ".sortable tbody tr").first).to_contain_text(re.compile(r"Chad1 \(1–1\)\$\d+ \$\d+ to \$\d+"))
    assert violations(page) == []
    page.get_by_role("button", name="Show all").click()
    expect(shown(page, ".lead")).to_contain_text("236 countries")
    page.go_back()
    page.get_by_role("button", name="Remove Chad").click()
    expect(first_country(page)).to_have_text("Norway")
