"""Work that outlasts a reload, travels in a link or a file, and is always in sight."""

import json
import re
import zipfile

import pytest
from playwright.sync_api import expect

import dashboard
from dashboard.workspace.link import write_link
from dashboard.workspace.own_figures import OwnFigures
from dashboard.workspace.workspace import Workspace
from pregcore import ClosedCohort
from pregcore.inputs.files.typed import Typed
from support.pages import (
    download,
    field,
    go_to,
    headline,
    open_tab,
    shown,
    slider,
    stillbirths,
    type_into,
    upload,
    violations,
)
from support.world import value

NAME = "<b>survey.csv"
SURVEY = b"location,measure,value,unit\nKenya,sbr,0.05,ratio\n"
TYPED = write_link(Workspace(figures=OwnFigures(typed=(Typed("Ethiopia", "stillbirth_rate", "", 2021, 40),))))
FORBID_STORAGE = """for (const name of ["localStorage", "sessionStorage", "indexedDB"])
    Object.defineProperty(window, name, {get() { throw new DOMException("denied", "SecurityError") }})"""
FILL_STORAGE = """IDBObjectStore.prototype.put = function() { const request = this.count(); this.transaction.abort(); return request }"""  # noqa: E501
STORED = """async () => {
    const opening = indexedDB.open(`pregcore:${location.pathname}`)
    opening.onupgradeneeded = () => opening.result.createObjectStore("files")
    await new Promise(resolve => opening.onsuccess = resolve)
    const count = opening.result.transaction("files").objectStore("files").count()
    await new Promise(resolve => count.onsuccess = resolve)
    opening.result.close()
    return [localStorage.length, count.result]
}"""


def at_ratio(sbr, location="Ethiopia", **settings):
    """The closed cohort's stillbirths at this ratio, by way of the multiplier."""
    return stillbirths(location=location, sbr_multiplier=sbr / value(location, "sbr").item(), **settings)


def chips(page):
    return shown(page, ".chips li:not(.none)")


def open_menu(page):
    page.locator(".workspace > summary").click()
    return page.locator(".workspace")


def with_survey(page):
    open_tab(page, "Inputs")
    upload(page, {"name": NAME, "mimeType": "text/csv", "buffer": SURVEY})
    expect(chips(page)).to_have_text([NAME])
    open_tab(page, "Closed cohort")
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(0.05, "Kenya"))
    return page


def test_files_the_reference_and_other_tabs_settings_outlast_a_reload_until_they_are_forgotten(server, visit):
    page = visit(server.url + "?location=Kenya&also.age_end=10")
    page.get_by_role("button", name="Pin as reference").click()
    with_survey(page)
    open_tab(page, "Inputs")
    assert page.evaluate(STORED) == [1, 1]
    page.reload()
    open_tab(page, "Closed cohort")
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(0.05, "Kenya"))
    expect(chips(page)).to_have_text([f"Reference: without {NAME}", NAME])

    later = visit(server.url, is_new=False)
    expect(headline(later, "stillbirths")).to_have_text(at_ratio(0.05, "Kenya"))
    open_tab(later, "Births")
    expect(chips(later)).to_contain_text(["Under age 10"])
    assert violations(open_menu(later).page) == []
    later.get_by_role("button", name="Forget my figures").click()
    expect(chips(later)).to_have_text(["Under age 10"])
    assert later.evaluate(STORED) == [0, 0] and "#" not in later.url
    later.get_by_role("button", name="Undo").click()
    expect(chips(later)).to_contain_text([NAME])


def test_back_and_forward_step_through_tabs_places_and_comparisons_and_keep_her_figures(server, visit):
    page = visit(server.url + TYPED)
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(40 / 960))
    open_tab(page, "World")
    shown(page, "td [data-country=PER]").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Peru"))
    page.get_by_role("button", name="Pin as reference").click()
    slider(page, "Stillbirth").press("End")
    expect(page).to_have_url(re.compile("sbr_multiplier=3"))
    expect(chips(page)).to_have_text(["Stillbirth ×3", "Reference: Stillbirth ×1"])
    page.go_back()
    expect(chips(page)).to_have_count(0)
    page.go_back()
    expect(page.get_by_role("tabpanel", name="World")).to_be_visible()
    page.go_back()
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(40 / 960))
    page.evaluate("history.go(3)")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Peru", sbr_multiplier=3))
    page.get_by_role("button", name="Reset").click()
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(40 / 960))
    page.go_back()
    expect(chips(page)).to_have_text(["Stillbirth ×3", "Reference: Stillbirth ×1"])


def test_a_colleague_gets_the_same_numbers_from_the_saved_file_and_is_told_what_a_link_lacks(server, visit, tmp_path):
    page = with_survey(visit(server.url + "?location=Kenya"))
    expect(open_menu(page)).to_contain_text("It lacks your files")
    saved = download(page, "Save as a file")
    assert f"{dashboard.load_workspace(saved).model().run().summary['stillbirths']:,}" == at_ratio(0.05, "Kenya")

    theirs = visit(page.url)
    expect(theirs.get_by_role("alert")).to_contain_text(f"This link lacks {NAME}")
    expect(headline(theirs, "stillbirths")).to_have_text(stillbirths(location="Kenya"))
    shown(theirs, "[name=supply]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": SURVEY})
    expect(headline(theirs, "stillbirths")).to_have_text(at_ratio(0.05, "Kenya"))

    go_to(theirs, "Peru")
    with zipfile.ZipFile(newer := tmp_path / "newer.zip", "w") as archive:
        archive.writestr("workspace.json", json.dumps({"format": 2}))
    open_menu(theirs).locator("[type=file]").set_input_files(newer)
    expect(theirs.get_by_role("alert")).to_contain_text("newer.zip was saved by a newer pregcore")
    expect(headline(theirs, "stillbirths")).to_have_text(stillbirths(location="Peru"))
    open_menu(theirs).locator("[type=file]").set_input_files(saved)
    expect(headline(theirs, "stillbirths")).to_have_text(at_ratio(0.05, "Kenya"))
    expect(open_menu(theirs).get_by_role("button", name="Peru")).to_be_visible()
    theirs.go_back()
    expect(headline(theirs, "stillbirths")).to_have_text(stillbirths(location="Peru"))


def test_a_colleagues_link_opens_as_it_was_sent_and_leaves_her_own_work_kept(server, visit):
    page = with_survey(visit(server.url + "?location=Kenya"))
    page.goto(server.url + TYPED)
    type_into(page, "Seed", "3")
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(40 / 960, seed=3))
    expect(chips(page)).to_have_text(["Seed 3", re.compile("stillbirth rate 40")])
    open_menu(page).get_by_role("button", name=NAME).click()
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(0.05, "Kenya"))
    page.goto(server.url + "?seed=5")
    page.get_by_role("button", name="Back to my work").click()
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(40 / 960, seed=3))


def test_work_whose_opening_fails_is_still_kept(server, visit):
    page = with_survey(visit(server.url + "?location=Kenya"))
    spoil = """const send = WebSocket.prototype.send
        WebSocket.prototype.send = function(part) { send.call(this, sessionStorage.mended ? part : part.replace?.("%22digest", "%22x") ?? part) }"""  # noqa: E501
    page.add_init_script(spoil)
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("cut short or damaged")
    type_into(page, "Seed", "3")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Kenya", seed=3))
    page.evaluate("sessionStorage.mended = true")
    open_menu(page).get_by_role("button", name=NAME).click()
    expect(headline(page, "stillbirths")).to_have_text(at_ratio(0.05, "Kenya"))


@pytest.mark.parametrize("script", [FORBID_STORAGE, FILL_STORAGE], ids=["forbidden", "full"])
def test_a_store_that_cannot_keep_the_work_is_said_so_and_the_page_goes_on(script, server, visit):
    page = with_survey(visit(server.url + "?location=Kenya", prepare=lambda page: page.add_init_script(script)))
    expect(page.get_by_role("alert")).to_contain_text("cannot keep your work")


def test_chips_name_what_other_tabs_set_on_the_map_too_and_a_lender_stays_with_its_place(server, visit):
    page = visit(server.url + "?location=Kenya&like=Ghana&asfr_by_age=15-19%3D0.5")
    expect(chips(page)).to_have_text(["Fertility at 15–19 ×0.5", "Borrows from Ghana"])
    go_to(page, "Japan")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Japan", asfr_by_age={15: 0.5}))
    open_tab(page, "World")
    expect(chips(page)).to_have_text(["Fertility at 15–19 ×0.5", "Kenya borrows from Ghana"])
    page.get_by_role("button", name="Remove Fertility at 15–19").click()
    expect(chips(page)).to_have_count(1)
    shown(page, "td [data-country=KEN]").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Kenya", like="Ghana"))
    page.get_by_role("button", name="Remove Borrows from Ghana").click()
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(location="Kenya"))
    assert ClosedCohort(location="Kenya", like="Ghana").run().summary != ClosedCohort(location="Kenya").run().summary


def test_a_target_waits_in_sight_while_another_tab_has_moved_the_year_past_it(server, visit):
    page = visit(server.url + "?view=open&reach_by=2030&stillbirth_target=12&draws=0&method=formulas")
    open_tab(page, "Closed cohort")
    expect(field(page, "Year")).to_have_value("2026")
    type_into(page, "Year", "2035")
    open_tab(page, "Open cohort")
    expect(chips(page).filter(has_text="Target year 2030")).to_contain_text("not used, as it is not after 2035")
    expect(shown(page, ".lead")).to_contain_text("2035")
    type_into(page, "Year", "2026")
    expect(shown(page, ".lead")).to_contain_text("by 2030")
    expect(page.get_by_role("alert")).to_have_count(0)
