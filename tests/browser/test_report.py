import html
import re
import shlex

from playwright.sync_api import expect

import dashboard
from dashboard.cli import main
from pregcore import MODELS, ClosedCohort
from support import HOSTILE
from support.pages import headline


def test_a_report_switches_scenarios_offline_and_keeps_text_as_text(visit, tmp_path):
    results = {"Today": ClosedCohort(draws=5).run(), HOSTILE: ClosedCohort(draws=5, sbr_multiplier=2).run()}
    dashboard.report(results, tmp_path / "report.html", title=HOSTILE)
    page = visit((tmp_path / "report.html").as_uri(), offline=True)
    expect(page.locator("h1")).to_have_text(HOSTILE)
    for name, result in results.items():
        page.get_by_label("Show").select_option(label=name)
        expect(headline(page, "stillbirths")).to_have_text(f"{result.summary['stillbirths']:,}")
        expect(page.locator("section:visible .bk-Canvas")).to_have_count(8)
    for heading in (
        "Inputs and their sources",
        "Assumptions and limits",
        "Settings",
        "To reproduce these numbers",
    ):
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
    bars = page.locator("section:visible .plot").nth(1)
    bars.hover(position={"x": 200, "y": 60})
    expect(page.get_by_text(f"expected {result.expected['live_births'] / 1e5:.1%}").first).to_be_visible()
    assert page.evaluate("window.hacked") is None


def test_one_report_holds_every_model(visit, tmp_path):
    dashboard.report(
        {kind: model(size=5000, draws=3 * (kind != "checks")).run() for kind, model in MODELS.items()},
        tmp_path / "all.html",
    )
    page = visit((tmp_path / "all.html").as_uri(), offline=True)
    page.get_by_label("Show").select_option("all")
    expect(page.locator(".bk-Canvas")).to_have_count(page.locator("figure").count())


def test_a_report_of_all_locations_can_be_mailed(tmp_path):
    assert main(["report", "--all-locations", "--draws", "3", "--out", str(tmp_path / "report.html")]) == 0
    assert (tmp_path / "report.html").stat().st_size < 4_000_000


def test_a_reports_own_command_reproduces_it(tmp_path, monkeypatch):
    def content(name):
        return re.sub(r"<script.*?</script>", "", (tmp_path / name).read_text(), flags=re.DOTALL)

    monkeypatch.chdir(tmp_path)
    dashboard.report(
        {"A's": ClosedCohort(size=500, draw=2).run(), "-B": ClosedCohort(location="India").run()},
        "first.html",
    )
    command = html.unescape(re.findall("<pre>(.*?)</pre>", content("first.html"))[-1])
    assert main(shlex.split(command)[1:]) == 0
    assert content("report.html") == content("first.html")
