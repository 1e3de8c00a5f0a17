"""The IV iron decision on the page."""

import pytest
from playwright.sync_api import expect

from pregcore import IronScenarios
from pregcore.results.display import dollars
from support.pages import (
    axis_ranges,
    chart,
    choose,
    field,
    go_to,
    grab,
    headline,
    shown,
    type_into,
    wait_for_intervals,
    wait_until_drawn,
)

SETTINGS = {"method": "formulas", "draws": 20, "decision_draws": 100}


@pytest.mark.slow
def test_effects_screening_and_discounting_are_in_sight_and_reach_the_answer(server, visit):
    page = visit(f"{server.url}?view=iron&method=formulas&draws=20&decision_draws=100&iv_effect=10")
    expect(shown(page, ".lead")).to_contain_text("with the effects that you set")
    choose(page, "IV iron's effects", "Trials")
    expect(field(page, "IV iron's effect, g/L")).to_have_value("5.3")
    page.get_by_role("checkbox", name="Discount at 3% a year").check()
    expect(shown(page, ".trust")).to_contain_text("Discounted at 3% a year")
    type_into(page, "Screening test, US$", "2")

    result = IronScenarios(effects="trials", discount_rate=0.03, screening_cost=2, **SETTINGS).run()
    expect(headline(page, "cost_per_daly_antenatal")).to_have_text(dollars(result.summary["cost_per_daly_antenatal"]))
    expect(shown(page, "[data-part=key_tables]")).to_contain_text("perfect information is worth")
    assert "effects=trials" in page.url and "iv_effect=" not in page.url


@pytest.mark.slow
def test_the_threshold_follows_the_place_until_it_is_set(server, visit):
    page, label = visit(f"{server.url}?view=iron&method=formulas&draws=0"), "Willingness to pay, US$ per DALY"

    def expect_own(place):
        own = IronScenarios(location=place).willingness_to_pay
        expect(field(page, label)).to_have_value(f"{own:g}")
        expect(shown(page, ".lead")).to_contain_text(f"worth ${own:,.0f} (the local threshold)")
        assert "willingness" not in page.url

    expect_own("Ethiopia")
    go_to(page, "Kenya")
    expect_own("Kenya")
    type_into(page, label, "900")
    go_to(page, "Uganda")
    expect(shown(page, ".lead")).to_contain_text("For Uganda")
    expect(shown(page, ".lead")).to_contain_text("worth $900, the best")
    type_into(page, label, "")
    expect_own("Uganda")


def test_nothing_moves_or_goes_empty_while_the_intervals_are_on_their_way(server, visit):
    page = visit(f"{server.url}?view=iron&method=formulas&iv_effect=20&draws=20&decision_draws=100")

    def layout():
        return [each.bounding_box() for each in shown(page, ".headline, .first .plot").all()], axis_ranges(page)

    wait_for_intervals(page)
    wait_until_drawn(page)
    settled, decision = layout(), chart(page, "chance_best")
    grab(page, "IV iron's effect", 0.52)
    expect(decision).to_contain_text("Updating…")
    assert layout() == settled and "95%:" not in shown(page, ".answer").inner_text()
    assert decision.locator(".plot").evaluate("plot => getComputedStyle(plot).opacity") == "0.3"
    page.mouse.up()
    wait_for_intervals(page)
    expect(decision).not_to_contain_text("Updating…")
    assert layout()[0] == settled[0]
