import pandas as pd
import pytest
from playwright.sync_api import expect

from pregcore import run_study
from pregcore.studies.design import read_design
from support.pages import choose, download, headline, shown, unfold, upload, violations


@pytest.mark.slow
def test_the_page_opens_a_finished_study(server, visit, tmp_path):
    (tmp_path / "study.toml").write_text(
        'title = "<b>Mine"\nmodel = "closed"\nlocations = ["India", "Nigeria"]\ndraws = 3\n'
        "[vary]\nsbr_multiplier = [1, 0.5]"
    )
    study = run_study(tmp_path / "study.toml", tmp_path / "out")
    page = visit(server.url + "?tab=study")
    expect(page.get_by_text("A study runs a model")).to_be_visible()
    unfold(page, "How to run a study")
    (tmp_path / "first.toml").write_text(shown(page, "pre").inner_text())
    assert len(read_design(tmp_path / "first.toml").variants) == 4  # the tab's example is a sound study
    upload(page, tmp_path / "study.toml")
    expect(page.get_by_role("alert")).to_contain_text("not the results.zip")
    upload(page, tmp_path / "out/results.zip")
    expect(page.get_by_role("heading", name="<b>Mine: 4 combinations")).to_be_visible()
    choose(page, "Figure", "Stillbirths a year")
    expect(shown(page, ".lead")).to_contain_text("Stillbirths a year")
    assert violations(page) == []
    page.reload()
    expect(shown(page, ".lead")).to_contain_text("Stillbirths a year")
    totals = [each.summary["national_stillbirths"] for each in study.results.values()]
    table = pd.read_csv(download(page, "This table (CSV)"))
    sums = [totals[0] + totals[2], totals[1] + totals[3]]
    assert table["national_stillbirths"].tolist() == pytest.approx([*sorted(totals, reverse=True), *sums])
    assert table["difference"].iloc[-1] == pytest.approx(sums[1] - sums[0])
    page.get_by_role("button", name="Nigeria (Stillbirth ×0.5)").click()
    halved = study.results["Nigeria, sbr_multiplier = 0.5"]
    expect(headline(page, "stillbirths")).to_have_text(f"{halved.summary['stillbirths']:,.0f}")
    page.go_back()
    expect(shown(page, ".ranking")).to_be_visible()
