"""Fingers, wheels and keys do what the visitor means, and nothing covers or hides what she needs next."""

import json
import re

import pytest
from playwright.sync_api import expect

from pregcore import ClosedCohort
from support.pages import (
    field,
    headline,
    in_sight,
    open_tab,
    shown,
    slider,
    stillbirths,
    swipe,
    type_into,
    upload,
    wait_until_drawn,
)

PHONE = {"width": 390, "height": 844, "has_touch": True, "is_mobile": True}


def recording(visit, url, **options):
    """A page, and a list that grows by the name and value of each change of a setting that it sends."""
    sent = []

    def note(frame):
        for message in re.findall(r'\["name","(?:slide|set):(\w+)"\],\["value",("[^"]*")\]', str(frame)):
            sent.append((message[0], json.loads(message[1])))

    page = visit(url, prepare=lambda page: page.on("websocket", lambda line: line.on("framesent", note)), **options)
    wait_until_drawn(page, 1)
    return page, sent


def on_track(control, share):
    control.evaluate("control => control.scrollIntoView({block: 'center'})")
    box = control.bounding_box()
    return box["x"] + box["width"] * share, box["y"] + box["height"] / 2


def test_a_swipe_scrolls_the_tray_and_only_a_sideways_drag_moves_a_slider(server, visit):
    page, sent = recording(visit, server.url, **PHONE)
    tray, stillbirth = shown(page, ".controls"), slider(page, "Stillbirth")
    for across, down in ((0, -70), (25, -70), (-20, 50)):
        start = on_track(stillbirth, 0.85)
        before = tray.evaluate("tray => tray.scrollTop")
        swipe(page, start, across, down)
        assert (tray.evaluate("tray => tray.scrollTop") - before) * down < 0
    page.touchscreen.tap(*on_track(stillbirth, 0.85))
    expect(shown(page, "[role=tooltip]")).to_have_text(ClosedCohort.declaration("sbr_multiplier").doc)
    assert not overlap(shown(page, "[role=tooltip]"), shown(page, ".controls, .answer"))
    assert (sent, stillbirth.input_value()) == ([], "1")

    swipe(page, on_track(stillbirth, 1 / 3), 250, 6, end="touchCancel")
    expect(stillbirth).to_have_value("1")
    swipe(page, on_track(stillbirth, 1 / 3), 250, 6)
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(sbr_multiplier=3))
    assert sent[-1] == ("sbr_multiplier", "3")
    stillbirth.press("Home")
    expect(headline(page, "stillbirths")).to_have_text("0")


def test_the_wheel_and_a_press_that_does_not_move_change_nothing(server, visit):
    page, sent = recording(visit, f"{server.url}?loss_multiplier=1.013", height=500)
    for control in (slider(page, "Loss"), page.get_by_role("combobox", name="Age shift")):
        control.focus()
        page.mouse.move(*on_track(control, 0.5))
        page.mouse.wheel(0, 60)
    slider(page, "Loss").click()  # on its handle, which is in the middle
    type_into(page, "Seed", "4")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(loss_multiplier=1.013, seed=4))
    assert sent == [("seed", "4")]


def test_leaving_a_place_box_takes_what_was_typed_or_pointed_at(server, visit):
    page, sent = recording(visit, server.url)
    box, options = page.get_by_role("combobox", name="Location"), page.get_by_role("listbox").get_by_role("option")
    box.fill("keny")
    expect(options.first).to_have_text("Kenya")
    box.press("Tab")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Kenya"))
    box.fill("niger")
    box.press("ArrowDown")
    shown(page, ".lead").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Nigeria"))
    for text, keys in (("Ghana", ["Escape", "Tab"]), ("", ["Tab"])):
        box.fill(text)
        for key in keys:
            box.press(key)
        expect(box).to_have_value("Nigeria")
    box.click()
    box.press("Tab")
    box.fill("Kenia")
    box.press("Tab")
    expect(page.get_by_role("alert")).to_contain_text("Did you mean Kenya?")
    expect(box).to_have_value("Nigeria")
    assert [value for _, value in sent] == ["Kenya", "Nigeria", "Kenia"]

    open_tab(page, "Inputs")
    lender = page.get_by_role("combobox", name=re.compile("^Borrow"))
    for text in ("Ghana", ""):
        lender.fill(text)
        lender.press("Tab")
        expect(lender).to_have_attribute("value", text)  # which Python writes


def overlap(tooltip, others):
    """The text of those that the tooltip covers some of."""
    return others.evaluate_all(
        """(others, over) => others.filter(other => {
            const {left, right, top, bottom} = other.getBoundingClientRect()
            return left < over.x + over.width - 1 && over.x < right - 1
                && top < over.y + over.height - 1 && over.y < bottom - 1
        }).map(other => other.innerText)""",
        tooltip.bounding_box(),
    )


def test_an_explanation_covers_no_control_sentence_or_card(server, visit):
    page = visit(server.url)
    wait_until_drawn(page)
    tooltip, needed = shown(page, "[role=tooltip]"), shown(page, "header, .controls, .answer")
    for explained in shown(page, ".explained").all():
        page.keyboard.press("Shift")
        explained.evaluate("each => (each.querySelector('input, select, button') ?? each).focus()")
        expect(tooltip).to_have_text(explained.get_by_role("tooltip", include_hidden=True).text_content())
        box = tooltip.bounding_box()
        assert overlap(tooltip, needed) == [] and box["y"] + box["height"] <= 901
    slider(page, "Loss").hover()
    expect(tooltip).to_have_text(ClosedCohort.declaration("loss_multiplier").doc)
    slider(page, "Loss").press("ArrowLeft")
    expect(tooltip).to_have_count(0)


@pytest.mark.parametrize("screen", [{"height": 600}, PHONE], ids=["laptop", "phone"])
def test_a_refusal_or_a_form_comes_into_sight(screen, server, visit, tmp_path):
    page = visit(server.url, **screen)
    wait_until_drawn(page, 1)
    alert = shown(page, "main [role=alert]").first
    field(page, "Seed").evaluate("field => field.scrollIntoView({block: 'end'})")
    field(page, "Seed").focus()
    expect(shown(page, "[role=tooltip]")).to_be_visible()  # the refusal takes its place among the parts
    field(page, "Seed").evaluate("""field => {
        field.value = "some"
        field.dispatchEvent(new Event("change", {bubbles: true}))
    }""")
    expect(alert).to_be_in_viewport(ratio=0.99)
    open_tab(page, "Inputs")
    (tmp_path / "empty.csv").touch()
    for _ in range(2):  # the second refusal is the same as the first
        shown(page, ".content").evaluate("content => { content.style.minHeight = '4000px'; scrollTo(0, 3000) }")
        upload(page, tmp_path / "empty.csv")
        expect(alert).to_be_in_viewport(ratio=0.99)
        assert in_sight(alert)
    rows = "".join(f"\nDistrict {number},{10 + number},{1000 * number}" for number in range(1, 9))
    (tmp_path / "districts.csv").write_text(f"District,Stillbirths per 1000 births,Women 15-49{rows}")
    page.evaluate("scrollTo(0, 3000)")
    upload(page, tmp_path / "districts.csv")
    heading = page.get_by_role("heading", name="What does districts.csv hold?")
    expect(heading).to_be_in_viewport(ratio=0.99)
    assert in_sight(heading)
