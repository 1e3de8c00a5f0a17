import pytest
from playwright.sync_api import expect

from pregcore import OpenCohort
from pregcore.results.display import rounded
from support.pages import (
    chart,
    choose,
    grab,
    headline,
    in_sight,
    open_tab,
    plotted,
    shown,
    slider,
    type_into,
    unfold,
    wait_for_new_plots,
    wait_until_drawn,
)


@pytest.mark.slow
def test_a_planner_goes_from_fixed_rates_to_a_target_and_moves_it(server, visit):
    page = visit(f"{server.url}?view=open&location=Kenya")
    wait_until_drawn(page)
    choose(page, "Rates", "By year")
    expect(shown(page, ".lead")).to_contain_text("In Kenya between 2021 and 2046")
    expect(chart(page, "national_births").locator(".legend")).to_contain_text("UN")
    assert all(in_sight(chart(page, name)) for name in ("national_births", "fertility_by_year", "generations"))

    type_into(page, "Target stillbirths per 1,000", "10")
    run = OpenCohort(location="Kenya", rates="by_year", reach_by=2030, stillbirth_target=10, method="formulas").run()
    expect(headline(page, "national_stillbirths_averted")).to_have_text(
        rounded(run.summary["national_stillbirths_averted"])
    )
    expect(shown(page, ".lead")).to_contain_text("95%:")
    expect(chart(page, "stillbirth_rate").locator(".legend")).to_contain_text("To the target")

    page.get_by_label("95% intervals").click()  # so that they are not worked out again for each year below
    before = plotted(page)
    grab(page, "Target year", 0.8)
    wait_for_new_plots(page, before)  # while it is still held
    expect(shown(page, ".lead")).to_contain_text(f"by {slider(page, 'Target year').input_value()} ")
    page.mouse.up()
    type_into(page, "Target year", "2020")
    expect(page.get_by_role("alert").filter(has_text="cannot be 2020")).to_be_visible()

    type_into(page, "Target year", "2028")
    expect(shown(page, ".lead")).to_contain_text("by 2028 ")
    page.reload()
    expect(shown(page, ".lead")).to_contain_text("by 2028 ")
    expect(shown(page, ".lead")).to_contain_text("from 2027")
    type_into(page, "Target year", "")
    expect(shown(page, ".lead")).to_contain_text("In Kenya between 2021 and ")


@pytest.mark.slow
def test_a_target_is_compared_between_locations_and_mapped(server, visit):
    page = visit(f"{server.url}?view=open&location=Kenya&rates=by_year&reach_by=2028&stillbirth_target=10&draws=0")
    expect(shown(page, ".lead")).to_contain_text("by 2028 ")
    unfold(page, "Detailed locations")
    expect(page.get_by_role("combobox", name="Compare").locator("option:checked")).to_have_text("Stillbirths averted")
    open_tab(page, "World")
    expect(shown(page, ".lead")).to_contain_text("Stillbirths averted, over 2027–2029")
