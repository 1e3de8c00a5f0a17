"""Links, results and templates as release 0.2 made them. Never rewrite these samples.

links.json has, for each link, the settings that 0.2 read from it and from its reference, and their summaries.
"""

import json
import re
import tarfile
from pathlib import Path
from urllib.parse import parse_qsl

import pandas as pd
import pytest

import dashboard.cli
import pregcore
from dashboard.page.explorer import Explorer
from dashboard.reports.commands import run_command
from dashboard.workspace.link import read_link, write_link
from support import ROOT
from support.visitors import FakeBrowser

HERE = Path(__file__).parent / "release-0.2"
LINKS = json.loads((HERE / "links.json").read_text())
SOURCES = {
    **dict.fromkeys(("closed-like", "open-adolescent", "open-long", "iron-nigeria", "children-india"), "gbd"),
    **dict.fromkeys(("closed-kenya", "closed-mixed", "open-target", "births-target", "iron-kenya"), "un"),
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release-0.2")
    with tarfile.open(HERE / "samples.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def models_of(link):
    return [each.model() for each in (link.workspace, link.workspace.reference) if each]


def assert_gives(model, summary):
    """A simulation's figures hold to six digits. The formulas' may move by 0.2%, with their grids."""
    now = model.replace(draws=0).run().summary
    tolerance = 0.002 if model.by_formulas else 1e-6
    assert {name: now[name] for name in summary} == pytest.approx(summary, rel=tolerance, nan_ok=True)


@pytest.mark.parametrize("address", LINKS)
def test_a_link_and_its_reference_give_the_numbers_that_they_gave(address):
    link = read_link(address)
    again = read_link(write_link(link.workspace))  # which is what the browser's address becomes
    assert link.refused == again.refused == () and len(models_of(link)) == len(LINKS[address])
    for model, rewritten, then in zip(models_of(link), models_of(again), LINKS[address]):
        settings = json.loads(json.dumps(model.values()))
        stated = {name: value for name, value in then["settings"].items() if value is not None}
        stated.pop("flat_iv_effect", None)  # which followed `effects`; trials_spread=0 has the same result
        assert {name: settings[name] for name in stated} == stated
        assert rewritten.values() == model.values()
        assert_gives(model, then["summary"])


@pytest.mark.parametrize(
    ("fields", "source"),
    [
        ("location=Kenya", "un"),
        ("location=World", "un"),
        ("location=India %2B Kenya", "un"),
        ("location=India&like=Kenya", "un"),
        ("location=India&tab=world", "un"),
        ("location=Kenya&like=IND", "gbd"),
        ("location=Kenya = IND %2B SSA", "gbd"),
        ("location=Atlantis", "gbd"),  # which leaves Ethiopia
    ],
)
def test_a_link_has_gbds_figures_wherever_there_are_any(fields, source):
    settings = read_link(f"v=2&view=iron&{fields}").workspace.model()
    assert (settings.source, settings.keep_ifa) == (source, False) and settings.inputs_in()


def test_the_page_says_that_a_link_is_old_and_reset_gives_todays_defaults():
    app = Explorer(read_link("v=2&view=closed&size=100"))
    assert "from pregcore 0.2.0" in app.screen.start["parts"]["closed/chips"]
    assert "from pregcore" not in FakeBrowser(app).send("reset")["closed/chips"]
    assert app.settings.values() == pregcore.ClosedCohort(draws=128, simulate_draws=False).values()


@pytest.mark.parametrize("name", SOURCES)
def test_a_result_opens_with_its_numbers_its_source_and_its_line_list(samples, name, tmp_path):
    result, saved = pregcore.load(samples / name), json.loads((samples / name / "result.json").read_text())
    summary = {name: value for name, value in saved["summary"].items() if value is not None}
    assert result.summary.items() >= summary.items() and result.settings["source"] == SOURCES[name]
    rows = result.simulants()  # which refuses unless the run behind it has the stored tables
    if result.model == "closed":
        assert (rows["outcome"] == "live_birth").sum() == summary["live_births"]
    if SOURCES[name] == "gbd":
        assert_gives(pregcore.MODELS[result.model](**result.settings), summary)
    result.save(tmp_path)
    assert pregcore.load(tmp_path).settings == result.settings


def test_the_line_list_of_one_draw_comes_from_the_stored_intervals(samples):
    result = pregcore.load(samples / "closed-india-draw")
    assert (result.simulants()["outcome"] == "live_birth").sum() == result.summary["live_births"]


@pytest.mark.parametrize(
    ("name", "source", "repeats"),
    [("open-adolescent", "GBD", True), ("iron-nigeria", "GBD", True), ("open-target", "pregcore 0.2.0", False)],
)
def test_a_report_names_the_source_and_says_whether_its_command_still_gives_it(
    samples, name, source, repeats, tmp_path
):
    dashboard.report(pregcore.load(samples / name), tmp_path / "report.html", sliders=[])
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.search(f"Source: [^<]*{source}", html) and ("does not give these numbers" not in html) == repeats


@pytest.mark.parametrize("name", ["open-adolescent", "open-long", "iron-nigeria"])
def test_the_command_for_a_result_gives_its_numbers(samples, name, capsys):
    result = pregcore.load(samples / name)
    assert dashboard.cli.main([*run_command(result).split()[1:], "--json"]) == 0
    summary = pd.Series(json.loads(capsys.readouterr().out)["summary"], dtype=float)
    assert summary[list(result.summary)].to_dict() == pytest.approx(result.summary, rel=1e-7, nan_ok=True)


@pytest.mark.parametrize(("place", "source"), [("Nigeria", "un"), ("Nigeria", "gbd"), ("Kenya", "un")])
def test_a_template_opens_whole_and_keeps_its_figures(samples, place, source):
    stored = pregcore.load(samples / f"iron-{place.lower()}")
    result = pregcore.IronScenarios(**stored.settings | {"source": source, "inputs": samples / f"{place}.csv"}).run()
    assert {name: result.summary[name] for name in stored.summary} == pytest.approx(stored.summary, nan_ok=True)
    assert not result.inputs["source"].str.contains("Edited").any()


@pytest.mark.parametrize("name", ["closed-kenya", "iron-kenya", "open-target"])
def test_another_countrys_stored_inputs_restore_its_numbers(samples, name):
    stored = pregcore.load(samples / name)
    assert_gives(
        pregcore.MODELS[stored.model](**stored.settings | {"inputs": samples / name / "inputs.csv"}), stored.summary
    )


@pytest.mark.parametrize("address", LINKS)
def test_the_changelogs_settings_restore_the_old_numbers(address):
    """A script of 0.2 names some settings. With the changelog's for the rest, it gives what it gave."""
    changes = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8").split("### Results that change")[1].split("###")[0]
    advice = [row.split(" | ")[-1] for row in changes.splitlines() if row.startswith("| ")]
    restoring = dict(re.findall(r'`(\w+)="?([\w.]+)"?`', " ".join(advice)))
    then, named = LINKS[address][0], dict(parse_qsl(address[1:]))
    model = pregcore.MODELS[named["view"]]
    if "rates" in named:  # girls have always joined a run by year
        del restoring["age_in"]
    named = [*named, "years", "all_shifts", *(["method"] if "reach_by" in named else [])]
    named += ["child_dalys", "depression"]  # which the page had on
    script = {name: then["settings"][name] for name in named if name in then["settings"]}
    settings = {name: value for name, value in restoring.items() if name in model.declarations()} | script
    assert_gives(model(**settings), then["summary"])
