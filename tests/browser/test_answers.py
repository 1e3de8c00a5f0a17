"""One answer, said once: the sentence, the cards, the line on trust and the charts, as a visitor meets them."""

import re

import pytest
from playwright.sync_api import expect

from pregcore import ClosedCohort
from pregcore.results.display import brief
from support.pages import chart, choose, headline, open_tab, shown, type_into, unfold

FRAMES_WITH_NOTHING = """figures => figures
    .filter(each => !each.querySelector(".plot") && getComputedStyle(each).borderTopStyle != "none")
    .map(each => each.dataset.chart)"""
IS_WHOLE = """element => {
    const range = document.createRange()
    range.selectNodeContents(element.querySelector("span"))
    const frame = element.getBoundingClientRect()
    return element.scrollWidth <= element.clientWidth && range.getBoundingClientRect().right <= frame.right
}"""


def empty_frames(page):
    return shown(page, "figure").evaluate_all(FRAMES_WITH_NOTHING)


def test_iv_irons_sentence_names_the_best_choice_and_agrees_with_its_chart(server, visit):
    page = visit(f"{server.url}?view=iron&location=Bangladesh&method=formulas&draws=0")
    page.get_by_label("Count children's DALYs").uncheck()
    expect(shown(page, ".lead")).to_contain_text("in mothers alone")
    cost = headline(page, "cost_per_daly_antenatal").inner_text()
    expect(shown(page, ".lead")).to_contain_text(f"costs {cost} per DALY")
    assert f'"{cost}"' in chart(page, "answers").locator(".plot").get_attribute("data-frame")

    page.get_by_label("Count depression").uncheck()
    type_into(page, "IV iron's price, US$", "12.5")
    expect(shown(page, ".lead")).to_contain_text("at $12.50 a dose")
    expect(shown(page, ".lead")).to_contain_text(re.compile("For Bangladesh in 2021, .* best choice is today's care"))
    expect(shown(page, "[data-part=key_tables]")).to_contain_text("Today's care (best)")
    assert chart(page, "chance_best").locator(".plot").count() == 1 and empty_frames(page) == []
    assert not re.search(r"--[a-z]|`", shown(page, "[role=tabpanel]").text_content())


def test_a_comparison_leads_with_the_national_change(server, visit):
    page = visit(f"{server.url}?location=Kenya")
    page.get_by_role("button", name="Pin as reference").click()
    expect(shown(page, ".lead")).to_contain_text("This is the reference")
    unfold(page, "Fertility by age group")
    type_into(page, "Ages 15–19", "0.5")
    values = ClosedCohort(location="Kenya").resolve_inputs().values()
    fewer = brief(0.5 * values.female_population[2] * values.asfr[1])
    expect(shown(page, ".lead")).to_contain_text(re.compile(f"^Kenya in 2021 has {fewer} fewer live births"))
    change = shown(page, '[data-name="live_births"] .change')
    expect(change).to_contain_text(f"Nationally −{fewer} a year from reference (−")


def test_on_a_phone_one_whole_line_names_the_warning_and_opens_on_the_rest(server, visit):
    page = visit(f"{server.url}?view=iron&location=Kosovo&method=formulas&draws=0", width=390, height=844)
    line = shown(page, ".trust > summary")
    expect(line).to_contain_text("Take care: no figure of anemia is published here.")
    assert line.evaluate(IS_WHOLE) and shown(page, ".answer > *").count() == 3  # the sentence, the cards and the line
    for table, main in enumerate(["Cost per DALY", "Its step's cost per DALY"]):
        rows = shown(page, "[data-part=key_tables] table").nth(table)
        column = rows.locator("th").all_text_contents().index(main)
        cell = rows.locator("tbody tr").last.locator("td").nth(column).bounding_box()
        assert cell["x"] + cell["width"] <= 390

    expect(page.locator(".trust .terms")).to_be_hidden()
    line.press("Enter")
    for part in (".warning", ".mix", ".method", ".terms", ".notes"):
        expect(page.locator(f".trust {part}")).to_be_visible()
    page.get_by_role("button", name="Type your figure").click()
    expect(page.get_by_role("tabpanel", name="Inputs")).to_be_visible()


def test_answers_with_nothing_to_avert_say_so_and_leave_no_empty_frame(server, visit):
    page = visit(f"{server.url}?view=open&location=Uganda&reach_by=2030&stillbirth_target=12&draws=0")
    expect(shown(page, ".lead")).to_contain_text("so a target of 12 adds nothing")
    assert empty_frames(page) == []

    open_tab(page, "Children")
    choose(page, "Children come from", "Births")
    expect(page.get_by_role("slider", name="Target coverage")).to_have_count(0)  # the controls are laid out anew
    type_into(page, "Follow children to age", "1")
    expect(shown(page, '[data-name="baseline_under5_deaths_per_1000"]')).to_contain_text("Infant deaths")
    expect(shown(page, ".lead")).to_contain_text("iron does not reach them")
    assert "averted" not in shown(page, ".results").inner_text() and empty_frames(page) == []


def test_the_sentence_says_what_was_asked_for(server, visit):
    page = visit(f"{server.url}?view=open&location=Nigeria&reach_by=2030&stillbirth_target=12&draws=0")
    expect(shown(page, ".lead")).to_contain_text("reaching 12 stillbirths per 1,000 births by 2030")
    type_into(page, "Target stillbirths per 1,000", "")
    shown(page, '[name="real:sbr_multiplier"]').fill("12")
    page.keyboard.press("Enter")
    expect(shown(page, ".lead")).to_contain_text("below the trend (to about 12 stillbirths per 1,000 births)")

    open_tab(page, "Births")
    choose(page, "Sex", "Female")
    expect(shown(page, ".lead")).to_contain_text("live births of girls")
    millions = re.search(r"([\d.]+) million", shown(page, ".lead").inner_text())[1]
    expect(shown(page, '[data-name="births"] .national')).to_have_text(f"Nationally {millions}M a year")


@pytest.mark.slow
def test_checks_on_too_few_women_show_no_green_pass(server, visit):
    page = visit(f"{server.url}?view=checks&size=1000")
    expect(shown(page, ".lead")).to_contain_text("a cohort of 1,000 is too small")
    expect(shown(page, ".finding").filter(has_text="Open cohort").locator(".tag")).to_have_text("too few to tell")
