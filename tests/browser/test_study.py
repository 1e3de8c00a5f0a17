import pytest
from playwright.sync_api import expect

from pregcore import run_study
from pregcore.studies.design import read_design
from support.pages import choose, headline, shown, upload


@pytest.mark.slow
def test_the_page_opens_a_finished_study(server, visit, tmp_path):
    (tmp_path / "study.toml").write_text(
        'title = "<b>Mine"\nmodel = "closed"\nlocations = ["India", "Nigeria"]\ndraws = 3'
    )
    study = run_study(tmp_path / "study.toml", tmp_path / "out")
    page = visit(server.url + "?tab=study")
    expect(page.get_by_text("A study runs a model")).to_be_visible()
    (tmp_path / "first.toml").write_text(shown(page, "pre").inner_text())
    assert len(read_design(tmp_path / "first.toml").variants) == 4  # the tab's example is a sound study
    upload(page, tmp_path / "study.toml")
    expect(page.get_by_role("alert")).to_contain_text("not the results.zip")
    upload(page, tmp_path / "out/results.zip")
    expect(page.get_by_role("heading", name="<b>Mine: India")).to_be_visible()
    choose(page, "Show", "Nigeria")
    expect(headline(page, "stillbirths")).to_have_text(f"{study.results['Nigeria'].summary['stillbirths']:,.0f}")
    expect(page.locator(".bk-Canvas")).to_have_count(8)
