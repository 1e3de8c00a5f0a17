import html
import re
import shlex

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import dashboard
from dashboard.cli import main
from pregcore import MODELS, ClosedCohort, IronScenarios
from pregcore.results.display import dollars
from support import HOSTILE
from support.pages import chart, headline, in_sight, save_chart, shown, slider, swipe, wait_until_drawn
from support.shared_runs import checks_result

A4_HEIGHT = 1000  # in pixels, within the margins


def test_a_report_switches_scenarios_offline_and_keeps_text_as_text(visit, tmp_path):
    results = {"Today": ClosedCohort(draws=5).run(), HOSTILE: ClosedCohort(draws=5, sbr_multiplier=2).run()}
    dashboard.report(results, tmp_path / "report.html", title=HOSTILE, sliders={"loss_multiplier": [2]})
    page = visit((tmp_path / "report.html").as_uri(), offline=True)
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.get_by_text("95% intervals are in brackets.")).to_be_visible()
    expect(page.locator(".subject").first.locator("li")).to_have_text(["Ethiopia in 2021", f"{HOSTILE}: Stillbirth ×2"])
    for name, result in results.items():
        page.get_by_label("Show").select_option(label=name)
        expect(headline(page, "stillbirths")).to_have_text(f"{result.summary['stillbirths']:,}")
        expect(page.locator("section:visible .bk-Canvas")).to_have_count(8)
    for heading in (
        "Inputs and their sources",
        "Assumptions and limits",
        "The report's own settings",
        "To reproduce these numbers",
    ):
        expect(page.get_by_role("heading", name=heading, exact=True)).to_be_visible()
    bars = page.locator("section:visible .plot").nth(1)
    wait_until_drawn(page, 18)
    bars.hover(position={"x": 200, "y": 52})
    expect(page.get_by_text(f"expected {result.expected['live_births'] / 1e5:.1%}").first).to_be_visible()
    assert page.evaluate("window.hacked") is None


def test_a_report_opens_on_its_comparison_on_screen_and_on_paper_and_its_words_follow_its_sliders(visit, tmp_path):
    base = ClosedCohort(location="Kenya", method="formulas")
    result, reference = base.replace(asfr_by_age={"15-19": 0.5}).run(), base.replace(location="Ghana").run()
    dashboard.report(result, tmp_path / "report.html", sliders={"sbr_multiplier": [2]}, reference=reference)
    page = visit((tmp_path / "report.html").as_uri(), offline=True)
    words = ["Kenya in 2021", "Fertility at 15–19 ×0.5", "Method: Formulas"]
    compared = "Reference: Ghana in 2021; Fertility at 15–19 ×1"
    expect(shown(page, "section .subject li")).to_have_text([*words, compared])
    expect(headline(page, "stillbirths")).to_have_text(f"{result.summary['stillbirths']:,.0f}")
    assert in_sight(shown(page, ".lead").first) and in_sight(chart(page, "outcomes").locator("h3"))

    slider(page, "Stillbirth").hover()
    expect(shown(page, "[role=tooltip]")).to_contain_text("Every stop is a run")
    assert shown(page, "[role=tooltip]").bounding_box()["y"] > shown(page, ".headlines").bounding_box()["y"]

    slider(page, "Stillbirth").press("End")
    words.insert(2, "Stillbirth ×2")
    expect(shown(page, "section .subject li")).to_have_text([*words, f"{compared}; Stillbirth ×1"])
    data = pd.read_csv(save_chart(page, "outcomes", "CSV"))
    assert set(data["run"]) == {"current", "reference"}
    assert data[["place", "period", "differences"]].drop_duplicates().values.tolist() == [
        ["Kenya", 2021, " · ".join(words[1:])]
    ]

    wait_until_drawn(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    notes, charts = shown(page, ".notes").bounding_box(), shown(page, ".charts").first.bounding_box()
    assert charts["y"] + charts["height"] < A4_HEIGHT < notes["y"]
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll')].every(each => each.scrollWidth <= each.clientWidth)"
    )


def test_a_swipe_on_a_phone_scrolls_a_report_and_moves_no_slider(visit, tmp_path):
    dashboard.report(ClosedCohort(method="formulas").run(), tmp_path / "report.html", sliders={"sbr_multiplier": [2]})
    page = visit((tmp_path / "report.html").as_uri(), width=390, height=844, has_touch=True, is_mobile=True)
    wait_until_drawn(page, 1)
    before, track = headline(page, "stillbirths").text_content(), slider(page, "Stillbirth").bounding_box()
    swipe(page, (track["x"] + 0.9 * track["width"], track["y"] + track["height"] / 2), 10, -90)
    page.wait_for_function("scrollY > 0")
    assert (slider(page, "Stillbirth").input_value(), headline(page, "stillbirths").text_content()) == ("0", before)


@pytest.mark.slow
def test_a_closed_reports_sliders_show_real_runs_offline_and_on_paper(visit, tmp_path):
    assert main(["report", "--location", "Nigeria", "--out", str(tmp_path / "report.html")]) == 0
    assert (tmp_path / "report.html").stat().st_size < 4_000_000
    page = visit((tmp_path / "report.html").as_uri(), offline=True)
    wait_until_drawn(page, 8)
    assert Axe().run(page).response["violations"] == []
    slider(page, "Stillbirth").press("End")
    slider(page, "Fertility").press("Home")
    result = ClosedCohort(location="Nigeria", sbr_multiplier=3, asfr_multiplier=0.5).run()
    expect(headline(page, "stillbirths")).to_have_text(f"{result.summary['stillbirths']:,}")
    expect(page.locator("section pre")).to_contain_text("--asfr-multiplier 0.5 --sbr-multiplier 3")
    assert pd.read_csv(save_chart(page, "outcomes", "CSV"))["count"].equals(result.tables["outcomes"]["count"])
    assert save_chart(page, "outcomes", "PNG").read_bytes().startswith(b"\x89PNG")
    page.emulate_media(media="print")
    expect(shown(page, ".sliders")).to_contain_text("stillbirths per 1,000 births (×3)")
    page.emulate_media(media="screen")
    page.get_by_role("button", name="Back to the report's own settings").click()
    expect(headline(page, "stillbirths")).to_have_text(
        f"{ClosedCohort(location='Nigeria').run().summary['stillbirths']:,}"
    )


@pytest.mark.slow
def test_an_iron_reports_sliders_keep_their_intervals(visit, tmp_path):
    model = IronScenarios(size=5000, draws=4)
    dashboard.report(model.run(), tmp_path / "report.html", sliders={"iv_cost": 200, "willingness_to_pay": 10_000})
    page = visit((tmp_path / "report.html").as_uri(), offline=True)
    wait_until_drawn(page, 1)
    slider(page, "IV iron's price").press("End")
    slider(page, "Willingness to pay").press("End")
    result = model.replace(iv_cost=200, willingness_to_pay=10_000).run()
    low, high = result.interval("cost_per_daly_antenatal")
    expect(headline(page, "cost_per_daly_antenatal")).to_have_text(dollars(result.summary["cost_per_daly_antenatal"]))
    expect(shown(page, ".headlines")).to_contain_text(f"95%: {dollars(low)} to {dollars(high)}")
    expect(shown(page, "[data-part=key_tables]")).to_contain_text("At $10,000 per DALY, perfect information is worth")
    expect(chart(page, "tornado_antenatal")).not_to_contain_text("stays at the report's own settings")


@pytest.mark.slow
def test_a_stop_that_cannot_run_says_why(visit, tmp_path):
    sliders = {"asfr_multiplier": [0], "loss_multiplier": [0]}
    dashboard.report(ClosedCohort(size=500).run(), tmp_path / "report.html", sliders=sliders)
    page = visit((tmp_path / "report.html").as_uri(), offline=True)
    wait_until_drawn(page, 1)
    for label in ("Fertility", "Loss"):
        slider(page, label).press("Home")
    expect(page.get_by_role("alert")).to_contain_text("zero at every age")
    expect(page.locator(".plot")).to_have_count(0)
    slider(page, "Loss").press("End")
    expect(headline(page, "other_outcomes")).to_have_text("500")


@pytest.mark.slow
def test_one_report_holds_every_model(visit, tmp_path):
    results = {kind: model(size=5000, draws=3).run() for kind, model in MODELS.items() if kind != "checks"}
    dashboard.report(results | {"checks": checks_result()}, tmp_path / "all.html", sliders=())
    page = visit((tmp_path / "all.html").as_uri(), offline=True)
    page.get_by_label("Show").select_option("all")
    expect(page.locator(".bk-Canvas")).to_have_count(page.locator(".plot").count())


@pytest.mark.slow
def test_a_report_of_all_locations_can_be_mailed(tmp_path):
    assert main(["report", "--all-locations", "--draws", "3", "--out", str(tmp_path / "report.html")]) == 0
    assert (tmp_path / "report.html").stat().st_size < 4_000_000


@pytest.mark.slow
def test_a_reports_own_command_reproduces_it(tmp_path, monkeypatch):
    def content(name):
        return re.sub(r"<script.*?</script>", "", (tmp_path / name).read_text(), flags=re.DOTALL)

    monkeypatch.chdir(tmp_path)
    dashboard.report(
        {"A's": ClosedCohort(size=500, draw=2).run(), "-B": ClosedCohort(location="India").run()},
        "first.html",
        sliders={"sbr_multiplier": [0.5, 2], "age_shift": None},
    )
    command = html.unescape(re.findall("<pre>(.*?)</pre>", content("first.html"))[-1])
    assert main(shlex.split(command)[1:]) == 0
    assert content("report.html") == content("first.html")
