"""The setting `source`, by each way in."""

import pandas as pd
import pytest

import dashboard
import pregcore
from dashboard.cli import main
from dashboard.page import run_stages
from dashboard.page.explorer import Explorer
from dashboard.workspace.link import read_link, write_link
from support.visitors import FakeBrowser


def sbr(source, location="Nigeria"):
    return pregcore.ClosedCohort(location=location, source=source).resolve_inputs().values().sbr.item()


def test_the_source_changes_the_answer_and_follows_the_visitor_into_her_link_and_other_tabs():
    app = dashboard.explore(location="Nigeria", size=1000)
    page = FakeBrowser(app)
    page.send("set:source", "gbd")
    assert app.result.summary == pregcore.ClosedCohort(location="Nigeria", size=1000, source="gbd").run().summary
    page.send("tab:births")
    assert read_link(write_link(app.workspace)).workspace.model().source == app.settings.source == "gbd"
    app.close()


@pytest.mark.parametrize(("tab", "prefix", "part"), [("closed", "set:", "controls"), ("inputs", "", "controls")])
def test_a_place_and_a_source_that_lacks_it_are_refused_in_either_order_with_the_way_out(tab, prefix, part):
    app = dashboard.explore(location="India", source="gbd", size=100)
    page = FakeBrowser(app)
    page.send(f"tab:{tab}")
    shown = page.send(f"{prefix}location", "Kenya")[f"{tab}/{part}"]
    assert "for Kenya" in shown and "Set “Source” to “UN”" in shown and app.settings.location == "India"
    page.send(f"{prefix}source", "un")
    page.send(f"{prefix}location", "Kenya")
    assert "for Kenya" in page.send(f"{prefix}source", "gbd")[f"{tab}/{part}"]
    assert (app.settings.location, app.settings.source) == ("Kenya", "un")


def test_a_link_to_a_place_that_its_source_lacks_is_refused_by_name():
    assert "for Kenya" in read_link("location=Kenya&source=gbd").refused[0]


def test_the_world_tab_has_the_control_and_says_why_gbds_map_is_nearly_empty():
    app = dashboard.explore(source="gbd", size=100, draws=0)
    page = FakeBrowser(app)
    assert 'name="set:source"' in page.send("tab:world")["world/controls"]
    app._tabs["world"]._running.wait()
    parts = page.send("country", "KEN")
    assert "for Kenya" in parts["world/content"] and "Set “Source” to “UN”" in parts["world/answer"]
    page.send("set:source", "un")
    app._tabs["world"]._running.wait()
    assert (app._tabs["world"].world.table["problem"] == "").all()


def test_a_typed_figure_lies_over_either_source():
    app = dashboard.explore(location="Nigeria", size=100)
    page = FakeBrowser(app)
    for name, value in (("tab:inputs", ""), ("measure", "male_share"), ("edit:male_share:", "52"), ("source", "gbd")):
        page.send(name, value)
    values = app.settings.resolve_inputs().values()
    assert (values.male_share.item(), values.sbr.item()) == (0.52, sbr("gbd"))


def test_a_server_keeps_each_sources_default_run_apart(monkeypatch):
    monkeypatch.setattr(run_stages, "_default_results", {})
    monkeypatch.setattr(run_stages, "_is_slow_default", lambda view, model: True)
    for source in ("un", "gbd"):
        app = Explorer(read_link(f"source={source}&size=100"), is_served=True)
        FakeBrowser(app).send("hello", 0)
        assert app.result.settings["source"] == source
    assert len({key[2] for key in run_stages._default_results}) == 2


@pytest.mark.parametrize("source", ["un", "gbd"])
def test_the_inputs_commands_take_the_source(source, tmp_path, capsys):
    flags, file = ["--location", "Nigeria", "--source", source], tmp_path / "a.csv"
    assert main(["inputs", "template", *flags, "--out", str(file)]) == 0
    assert pd.read_csv(file).set_index("measure")["value"]["sbr"] == pytest.approx(sbr(source))
    assert main(["inputs", "show", "sbr", *flags]) == 0
    assert float(capsys.readouterr().out.splitlines()[-1].split()[0]) == pytest.approx(sbr(source), rel=1e-4)
    assert main(["inputs", "list", "--source", source]) == 0
    listed = [line.split("  ")[0] for line in capsys.readouterr().out.splitlines()]
    assert listed == pregcore.locations("detailed" if source == "gbd" else "all")


@pytest.mark.parametrize("command", ["inputs show", "inputs template --out a.csv", "run closed", "report --out a.html"])
def test_each_command_refuses_a_place_that_the_source_lacks(command, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([*command.split(), "--location", "India + Kenya", "--source", "gbd"]) == 2
    out, err = capsys.readouterr()
    assert "for Kenya" in err and "Give --source un" in err and not out and not any(tmp_path.iterdir())


def test_a_study_varies_the_source_and_its_report_names_both(tmp_path):
    design = 'model = "closed"\nlocations = "Nigeria"\n[settings]\nsize = 100\n[vary]\nsource = ["un", "gbd"]'
    (tmp_path / "a.toml").write_text(design)
    study = dashboard.run_study(tmp_path / "a.toml", tmp_path / "out")
    for source in ("un", "gbd"):
        summary = study.results[f"Nigeria, source = {source}"].summary
        assert summary["national_stillbirths"] / summary["national_live_births"] == pytest.approx(sbr(source))
    html = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Source: the figures of the UN" in html and "Source: GBD" in html
