"""A workspace as one file: from a notebook and the page, and into Python, the terminal and the page."""

import io
import json
import zipfile

import pandas as pd
import pytest

import dashboard
from dashboard.cli import main
from dashboard.views import VIEWS
from dashboard.workspace.link import read_link, write_link
from dashboard.workspace.saved_file import read_workspace, workspace_bytes
from pregcore import InputError, InputFile, load, read_inputs
from pregcore.files import zip_bytes
from pregcore.inputs.files.typed import Typed, typed_datasets
from support.visitors import FakeBrowser

YEARS = b"location,year,measure,value,unit\nGhana,2005,sbr,0.04,ratio\nGhana,2020,sbr,0.02,ratio\nMali,2020,sbr,0.06,ratio\n"  # noqa: E501


def sbr(workspace, **settings):
    return workspace.model("closed").replace(**settings).resolve_inputs().values().sbr.item()


@pytest.fixture
def app():
    app = dashboard.explore("births", location="Ghana", size=100, age_end=10, method="formulas")
    browser = FakeBrowser(app)
    browser.send("pin")
    browser.send("tab:inputs")
    browser.upload(YEARS, "../years.csv")
    app.page.change_figures(app.workspace.figures.with_typed(Typed("Peru", "stillbirth_rate", "", 2021, 50)))
    return app


@pytest.fixture
def saved(app, tmp_path):
    app.save(tmp_path / "work.zip")
    return tmp_path / "work.zip"


def test_a_saved_workspace_has_every_place_year_and_tab(app, saved):
    opened = dashboard.load_workspace(saved)
    for place, year, ratio in (("Ghana", 2005, 0.04), ("Ghana", 2020, 0.02), ("Mali", 2020, 0.06)):
        assert sbr(opened, location=place, year=year) == pytest.approx(ratio)
    assert sbr(opened, location="Peru") == pytest.approx(50 / 950)
    assert (opened.tab, opened.model().age_end, opened.reference.model().inputs) == ("inputs", 10, ())
    for kind in VIEWS:
        assert opened.model(kind).replace(inputs=()).values() == app.workspace.model(kind).replace(inputs=()).values()
    assert dashboard.explore("closed", saved).result.summary == app.workspace.model("closed").run().summary
    assert not any("/../" in name for name in zipfile.ZipFile(saved).namelist())


def test_a_workspace_that_is_opened_with_other_settings_can_be_saved_again(saved):
    app = dashboard.explore("open", saved, location="mali", rates="by_year", years=1)
    again = read_workspace("a.zip", workspace_bytes(app.workspace))
    assert again.location == "Mali" and sbr(again, year=2020) == pytest.approx(0.06)


def test_a_file_is_not_replaced_unasked(app, saved):
    with pytest.raises(InputError, match="exists"):
        app.save(saved)


def test_the_flag_gives_the_pages_numbers_and_other_flags_lie_over_it(app, saved, tmp_path, capsys):
    assert main(["run", "--workspace", str(saved), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["summary"] == pytest.approx(app.result.summary)
    flags = ["--location", "MLI", "--year", "2020", "--sbr-multiplier", "2", "--out", str(tmp_path / "out")]
    assert main(["run", "closed", "--workspace", str(saved), *flags]) == 0
    summary = load(tmp_path / "out").summary
    assert summary["stillbirths"] / summary["live_births"] == pytest.approx(0.12)
    assert main(["report", f"--workspace={saved}", "--no-sliders", "--out", str(tmp_path / "a.html")]) == 0
    assert "Under age 10" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_flag_leaves_a_lender_with_its_place(tmp_path, capsys):
    dashboard.explore(location="Kenya", like="Ghana", size=10).save(tmp_path / "a.zip")
    for place, lender in (("Kenya", "Ghana"), ("Japan", None)):
        assert main(["run", "--workspace", str(tmp_path / "a.zip"), "--location", place, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["settings"]["like"] == lender


def test_a_report_of_several_places_lends_only_to_the_borrower_and_never_replaces_its_workspace(tmp_path, monkeypatch):
    dashboard.explore(location="Kenya", like="Ghana", size=10).save(path := tmp_path / "a.zip")
    reported = {}
    monkeypatch.setattr(dashboard, "report", lambda results, *_: reported.update(results))
    command = ["report", "--workspace", str(path), "--location", "KEN", "--location", "Japan", "--overwrite", "--out"]
    assert main([*command, str(path)]) == 2 and not reported
    assert main([*command, str(tmp_path / "a.html")]) == 0
    assert {place: each.settings["like"] for place, each in reported.items()} == {"Kenya": "Ghana", "Japan": None}


def test_what_a_notebook_gave_is_saved_whole_and_needs_its_paths_no_more(tmp_path):
    (path := tmp_path / "years.csv").write_bytes(YEARS)
    (plain := tmp_path / "plain.csv").write_text("Year,Share\n2021,52\n")
    frame = pd.DataFrame({"location": ["Ghana"], "measure": ["low_bmi"], "value": [0.2], "unit": ["share"]})
    given = [InputFile(path, year=2005), InputFile(plain, measure="male_share", unit="percent"), frame]
    app = dashboard.explore("iron", location="Ghana", year=2020, draws=0, method="formulas", inputs=given)
    app.settings.inputs += typed_datasets((Typed("Ghana", "antenatal_care", "", 2020, 50),))
    content, before = workspace_bytes(app.workspace), app.result.summary
    path.unlink(), plain.unlink()
    opened = read_workspace("a.zip", content)
    assert opened.model().run().summary == pytest.approx(before, nan_ok=True) and len(opened.figures.typed) == 1


def test_a_dataset_that_was_read_for_one_year_keeps_to_it():
    app = dashboard.explore(location="Ghana", year=2020, size=10)
    app.settings.inputs = [read_inputs(YEARS, year=2005)]
    assert sbr(read_workspace("a.zip", workspace_bytes(app.workspace))) == sbr(app.workspace) > 0.025


def rewritten(content, change):
    archive = zipfile.ZipFile(io.BytesIO(content))
    files = {name: archive.read(name) for name in archive.namelist()}
    change(files, index := json.loads(files["workspace.json"]))
    return zip_bytes(files | {"workspace.json": json.dumps(index).encode()})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: content[:-30], "is damaged"),
        (lambda content: content[:60] + b"x" * 20 + content[80:], "is damaged"),
        (lambda content: rewritten(content, lambda files, index: index.update(format=2)), "newer pregcore"),
        (lambda content: rewritten(content, lambda files, index: index["settings"].update(v="4")), "newer pregcore"),
        (lambda content: rewritten(content, lambda files, index: index.pop("figures")), "is damaged"),
        (lambda content: rewritten(content, lambda files, index: index["settings"].update(seed="x")), "“Seed” must"),
        (lambda content: rewritten(content, lambda files, index: files.popitem()), "years.csv is missing"),
        (lambda content: rewritten(content, lambda files, _: files.update({[*files][-1]: YEARS[:-1]})), "was changed"),
    ],
)
@pytest.mark.parametrize("action", ["open_workspace", "upload"])
def test_a_damaged_or_newer_file_is_refused_by_name_and_the_open_work_stays(app, spoil, cause, action):
    browser, before = FakeBrowser(app), app.workspace
    browser.send_piece("theirs.zip", spoil(workspace_bytes(before)))
    said = browser.send(action)["inputs/chips"]
    assert "theirs.zip" in said and cause in said and app.workspace is before


@pytest.mark.parametrize("content", [b"", YEARS, zip_bytes({"a.csv": YEARS}), zip_bytes({"workspace.json": b"[]"})])
def test_another_kind_of_file_is_refused_in_the_terminal(content, tmp_path, capsys):
    (tmp_path / "a.zip").write_bytes(content)
    assert main(["run", "closed", "--workspace", str(tmp_path / "a.zip")]) == 2
    assert "a.zip is damaged, or is not a pregcore workspace" in capsys.readouterr().err


def test_a_workspace_that_lacks_a_file_is_not_saved_as_if_whole(app):
    linked = read_link(write_link(app.workspace.pinned())).workspace
    with pytest.raises(InputError, match=r"not be whole without \.\./years\.csv"):
        workspace_bytes(linked)
    assert len(read_workspace("a.zip", workspace_bytes(linked.without_lacking())).figures.typed) == 1
