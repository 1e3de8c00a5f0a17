import re
import zipfile
from urllib.parse import quote
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect

import pregcore
from dashboard.charts.palette import BLUE, VERMILION
from dashboard.views import VIEWS
from pregcore import ClosedCohort
from pregcore.results.display import brief
from support import HOSTILE
from support.pages import (
    PLOTS,
    axis_ranges,
    chart,
    choose,
    download,
    field,
    go_to,
    grab,
    headline,
    open_tab,
    plotted,
    save_chart,
    shown,
    slider,
    stillbirths,
    type_into,
    unfold,
    wait_for_intervals,
    wait_for_new_plots,
    wait_until_drawn,
)


def drawn(page):
    expect(headline(page, "stillbirths")).to_have_text(stillbirths())
    wait_for_intervals(page)
    wait_until_drawn(page)
    return page


@pytest.fixture
def page(server, visit):
    return drawn(visit(server.url))


@pytest.fixture(scope="module")
def untouched(server, chromium):
    """One page for all the tests that change no setting."""
    with chromium.visits() as visit:
        yield drawn(visit(server.url + "?theme=dark"))


def test_plots_follow_a_held_slider_while_axes_and_other_visitors_hold_still(page, untouched):
    before, ranges = plotted(page), axis_ranges(page)
    grab(page, "Stillbirth", 0.9)
    value = float(slider(page, "Stillbirth").input_value())
    assert value > 2
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(sbr_multiplier=value))
    wait_for_new_plots(page, before)
    assert axis_ranges(page) == ranges
    page.mouse.up()
    expect(page).to_have_url(re.compile(f"sbr_multiplier={value:g}"))
    expect(headline(untouched, "stillbirths")).to_have_text(stillbirths())


def test_borrowing_and_bad_input_are_said_and_reset_recovers(page):
    choose(page, "Source", "GBD")
    go_to(page, "Kenya")
    expect(page.get_by_role("alert")).to_contain_text("Set “Source” to “UN”")
    go_to(page, "Pakistan")
    expect(shown(page, ".trust")).to_contain_text("Pakistan borrows these inputs")
    type_into(page, "Seed", "-4")
    expect(page.get_by_role("alert")).to_contain_text("“Seed” must be a whole number")
    expect(field(page, "Seed")).to_have_value("0")
    type_into(page, "Seed", "4")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Pakistan", source="gbd", seed=4))
    slider(page, "Fertility (ASFR)").press("Home")
    slider(page, "Loss").press("Home")
    expect(page.get_by_role("alert")).to_contain_text("zero at every age")
    page.get_by_role("button", name="Reset").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths())


@pytest.mark.slow
def test_a_very_large_cohort_follows_a_slider_by_formulas_and_its_draws_can_be_cancelled(page):
    slider(page, "Cohort size").press("End")
    expect(headline(page, "pregnancies")).to_have_text("10,000,000")
    grab(page, "Stillbirth", 1)
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(size=10**7, sbr_multiplier=3, method="formulas"))
    expect(shown(page, ".basis .tag")).to_have_text("From the formulas")
    page.mouse.up()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(size=10**7, sbr_multiplier=3))
    page.get_by_label("Simulate each draw").click()
    expect(page.get_by_text("Running 128 draws")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_label("Simulate each draw")).not_to_be_checked()
    expect(shown(page, ".headlines")).to_contain_text("95%:")


def test_a_link_reproduces_a_comparison_with_intervals(page, visit):
    page.get_by_role("button", name="Pin as reference").click()
    slider(page, "Stillbirth").press("End")
    extra = 2 * ClosedCohort().run().summary["national_stillbirths"]
    expect(page).to_have_url(re.compile("sbr_multiplier=3"))
    for each in (page, visit(page.url)):
        expect(
            shown(each, '[data-name="stillbirths"]').get_by_text(f"+{brief(extra)} a year from reference (")
        ).to_be_visible()
        expect(shown(each, '[data-name="stillbirths"] .national')).to_contain_text(re.compile(r"\([\d,]+ to [\d,]+\)"))
        expect(each.get_by_text("Intervals are 95% over 128 parameter draws")).to_be_attached()


def test_a_links_bad_values_are_named_as_text_and_good_ones_kept(server, visit):
    page = visit(f"{server.url}?size=²&location={quote(HOSTILE[5:].replace('=', ''))}&seed=7")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(seed=7))
    expect(page.get_by_role("alert")).to_contain_text("“Cohort size” must be")
    expect(page.get_by_role("alert")).to_contain_text("<img srcx")
    assert page.evaluate("window.hacked") is None


def test_tables_and_the_line_list_download(page, tmp_path):
    result = ClosedCohort().run()
    unfold(page, "Tables and downloads")
    choose(page, "Table", "Gestation")
    expect(page.get_by_role("columnheader", name="Week")).to_be_visible()
    assert pd.read_csv(download(page, "This table"))["count"].equals(result.tables["gestation"]["count"])
    assert len(pd.read_csv(download(page, "Line list"))) == 100_000
    zipfile.ZipFile(download(page, "All tables")).extractall(tmp_path)
    assert pregcore.load(tmp_path).summary == result.summary


def test_typing_a_real_value_sets_the_multiplier(page):
    values = ClosedCohort().resolve_inputs().values()
    sbr, births_per_woman = values.sbr.item(), 5 * values.asfr.sum()
    type_into(page, "stillbirths per 1,000 births", "12")
    expect(page).to_have_url(re.compile("sbr_multiplier"))
    multiplier = float(field(page, "Stillbirth (SBR)").input_value())
    assert multiplier == pytest.approx(12 / 988 / sbr, rel=1e-4)
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(sbr_multiplier=multiplier))
    type_into(page, "births per woman", "many")
    expect(page.get_by_role("alert")).to_contain_text("'many' is not a number")
    slider(page, "Fertility (ASFR)").fill("1.2")
    expect(field(page, "births per woman")).to_have_value(f"{1.2 * births_per_woman:.3g}")


def test_controls_and_headlines_explain_themselves_on_hover_and_focus(untouched):
    explanations = shown(untouched, "[role=tooltip]")
    untouched.mouse.move(0, 0)
    expect(explanations).to_have_count(0)
    slider(untouched, "Loss").focus()
    expect(explanations).to_have_text([ClosedCohort.declaration("loss_multiplier").doc])
    untouched.keyboard.press("Escape")
    headline(untouched, "stillbirths").hover()
    expect(explanations).to_have_text([VIEWS["closed"].headlines[2].about])


def test_how_it_works_follows_the_sliders(page):
    unfold(page, "How it works")
    slider(page, "Stillbirth").press("End")
    result = ClosedCohort(sbr_multiplier=3).run()
    expect(shown(page, ".diagram")).to_contain_text(f"{result.summary['stillbirths']:,}stillbirths")
    women = result.simulants(48)
    lost = women.index[women["outcome"] == "stillbirth"] + 1
    expect(chart(page, "lifelines").locator(".plot")).to_have_attribute(
        "data-frame", re.compile(f"Woman {lost[-1]}: Stillbirth")
    )
    lines = pd.read_csv(save_chart(page, "lifelines", "CSV"))
    assert lines.query("what == 'Pregnant'")["end"].tolist() == pytest.approx(women["duration_weeks"].tolist())


def test_a_chart_is_saved_with_its_title_and_legend_and_its_data(untouched):
    drawing = ElementTree.parse(save_chart(untouched, "gestation", "SVG"))
    texts = ["".join(each.itertext()) for each in drawing.iter("{http://www.w3.org/2000/svg}text")]
    assert {"Gestational age at the end of pregnancy", "Ethiopia in 2021"} <= set(texts)
    assert {"Stillbirth", "Gestational age (weeks)"} <= set(texts)
    colors = Image.open(save_chart(untouched, "gestation", "PNG")).convert("RGB").getcolors(10**6)
    assert all(
        pixels > 1000 for pixels in (dict(map(reversed, colors))[ImageColor.getrgb(each)] for each in (BLUE, VERMILION))
    )
    saved = pd.read_csv(save_chart(untouched, "gestation", "CSV"))
    table = ClosedCohort(draws=2, simulate_draws=False).run().tables["gestation"]
    assert list(saved) == [*table, "place", "period", "differences"]
    assert saved.merge(table, on=["outcome", "week"]).eval("count_x == count_y").sum() == len(table)


def test_a_bar_gives_its_value_and_its_expected_value_on_hover(untouched):
    wait_until_drawn(untouched, 8)
    chart(untouched, "outcomes").locator(".plot").hover(position={"x": 200, "y": 40})
    row = ClosedCohort().run().tables["outcomes"].iloc[0]
    expect(untouched.get_by_text(f"{row['share']:.1%}, expected {row['expected_share']:.1%}")).to_be_visible()


def test_all_locations_share_one_chart(untouched):
    unfold(untouched, "Detailed locations")
    choose(untouched, "Compare", "Stillbirths")
    expect(chart(untouched, "locations").locator(".plot")).to_have_attribute(
        "data-frame", re.compile('"label":"Stillbirths"')
    )
    table = pd.read_csv(save_chart(untouched, "locations", "CSV")).set_index("name")
    assert list(table.index) == pregcore.locations("detailed")
    assert table.loc["India", "stillbirths"] == ClosedCohort(location="India").run().summary["stillbirths"]


def test_gestation_has_a_log_scale_on_request(page):
    scales = f"{PLOTS}.map(plot => plot.y_scale.type)"
    assert "LogScale" not in page.evaluate(scales)
    page.get_by_label("Log scale").check()
    page.get_by_role("button", name="Pin as reference").click()
    expect(chart(page, "gestation")).to_contain_text("Reference")
    assert page.evaluate(scales).count("LogScale") == 1


@pytest.mark.parametrize(
    "kinds",
    [["open", "births", "iron", "children"], pytest.param(["checks"], marks=pytest.mark.slow)],
    ids=["models", "checks"],
)
def test_every_tab_shows_the_librarys_numbers_for_the_chosen_place(kinds, page):
    go_to(page, "India")
    for kind in kinds:
        view = VIEWS[kind]
        open_tab(page, view.model.title)
        line, result = view.headlines[0], view.settings(location="India", draws=0).run()
        expect(headline(page, line.name)).to_have_text(line.text(result.summary[line.name]))
        expect(page.get_by_role("heading", name=view.charts[-1].title)).to_be_visible()
        expect(page).to_have_url(re.compile(f"view={kind}"))
    open_tab(page, "Closed cohort")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="India"))
    expect(shown(page, ".bk-Canvas")).to_have_count(8)


def test_a_visitor_defines_a_region_whose_name_stays_text(page, visit):
    unfold(page, "Your own region")
    type_into(page, "Region's name", HOSTILE[:55])
    for member in ("India", "Pakistan"):
        go_to(page, member, "Add a member")
        expect(page.get_by_role("checkbox", name=member)).to_be_checked()
    page.get_by_role("button", name="Use this region").click()
    expect(page).to_have_url(re.compile("Pakistan"))
    for each in (page, visit(page.url)):
        expect(headline(each, "stillbirths")).to_have_text(stillbirths(location="India + Pakistan"))
        expect(each.get_by_text(f"In {HOSTILE[:55]} in 2021,")).to_be_visible()
        assert each.evaluate("window.hacked") is None
