import argparse
import io
import json
import os
import re
import shlex
import socket
import subprocess
import sys

import pytest

import pregcore
from dashboard.cli import main
from dashboard.cli.serve import panel_options
from dashboard.reports.commands import run_command
from dashboard.views import VIEWS
from pregcore.inputs import order_of_trust
from pregcore.inputs.values import Values
from support import ROOT
from support.files import gbd, write

every_model = pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.slow) if kind == "checks" else kind for kind in pregcore.MODELS]
)


@every_model
def test_json_holds_the_librarys_result_and_nothing_else(kind, capsys):
    assert main(["run", kind, "--location", "163", "--size", "1", "--seed", "3", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    result = pregcore.MODELS[kind](location="India", size=1, seed=3).run()
    assert list(printed) == ["summary", "tables", "settings"]
    assert printed["summary"] == {name: value if value == value else None for name, value in result.summary.items()}
    assert list(printed["tables"]) == list(result.tables)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run closed --sbr-multiplier -1", "--sbr-multiplier must be"),
        ("run closed --size nan", "--size must be"),
        ("run closed --location Indai", "Did you mean India"),
        ("run closed --asfr-multiplier 0 --loss-multiplier 0", "zero at every age"),
        ("run closed --years 3", "unrecognized arguments"),
        ("run closed --size 100.000", "is that 100 or 100000"),
        ("run iron --iv-threshold 10.5", "g/dL? Then give 105"),
        ("run iron --target-coverage 90", "a percentage such as 50%"),
        ("run closed --measure asfr", "Name one with --inputs"),
        ("run sideways", "invalid choice"),
        ("report --size 10", "--out"),
        ("report --out unwritten.html --scenario A sbr", "not a pair"),
        ("report --out unwritten.html --slider sbr", "no setting 'sbr'"),
        ("report --out unwritten.html --slider seed", '--slider "seed=1,2,3"'),
        ("report --out unwritten.html --slider location", "cannot have a slider for location"),
        ("report --out unwritten.html --slider sbr_multiplier=1,x", "--sbr-multiplier must be"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, cause, capsys):
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and cause in err and err.count("\n") == 1


@every_model
def test_a_run_ends_with_a_short_answer_in_plain_words(kind, capsys):
    assert main(["run", kind, "--location", "India", "--size", "2000"]) == 0
    out, err = capsys.readouterr()
    assert "India" in out.splitlines()[0] and "_" not in out + err
    assert len(out.splitlines()) <= (30 if kind == "iron" else 15)  # which has its table of answers and its terms
    if kind != "checks":
        line, result = VIEWS[kind].headlines[1], pregcore.MODELS[kind](location="India", size=2000).run()
        assert re.search(f"{re.escape(line.label)} +{re.escape(line.text(result.summary[line.name]))}", out)


def test_check_lists_every_criterion_only_when_asked(capsys):
    for flags, lines in (([], 3), (["--all"], 5 + len(pregcore.check(pregcore.ClosedCohort(size=2000))))):
        assert main(["check", "closed", "--size", "2000", *flags]) == 0
        out = capsys.readouterr().out
        assert len(out.splitlines()) == lines and "_" not in out


def test_out_writes_a_result_and_asks_before_replacing_it(tmp_path, capsys):
    command = ["run", "closed", "--location", "Pakistan", "--notes", "--out", str(tmp_path / "out"), "--size"]
    assert main([*command, "10"]) == 0
    assert "are modelled" in capsys.readouterr().err
    assert main([*command, "20"]) == 2
    assert pregcore.load(tmp_path / "out").settings["size"] == 10
    assert main([*command, "20", "--overwrite"]) == 0
    assert pregcore.load(tmp_path / "out").settings["size"] == 20


def test_the_printed_command_reproduces_a_result(capsys):
    result = pregcore.ClosedCohort(location="SSA", size=777, asfr_by_age={15: 0.1}, draw=0, loss_multiplier=1 / 3).run()
    main([*shlex.split(run_command(result))[1:], "--json"])
    assert json.loads(capsys.readouterr().out)["summary"] == result.summary


@pytest.mark.parametrize("kind", pregcore.MODELS)
def test_help_lists_every_setting(kind, capsys):
    with pytest.raises(SystemExit):
        main(["run", kind, "--help"])
    text = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')}" in text for name in pregcore.MODELS[kind].declarations())


def test_a_command_imports_only_what_it_uses():
    script = r"""
import re, sys
from dashboard.cli import main

def check(unwanted):
    assert not (found := [name for name in sys.modules if re.match(rf"({unwanted})\b", name)]), found

assert main([]) == 0
check("numpy|pandas|param")
assert main(["run", "closed", "--method", "formulas"]) == 0
check("numba|scipy|requests|urllib3|pycountry|jinja2|tqdm|chardet|filelock")
check(r"pregcore.(studies|checks|loading|inputs.files.(reading|formats|downloads)|models.(?!closed)\w+.run)")
assert main(["run", "closed", "--size", "5"]) == 0
check("panel|holoviews|bokeh")
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_a_setting_in_a_studys_file_is_not_called_by_a_flag(tmp_path, capsys):
    (path := tmp_path / "a.toml").write_text('model = "closed"\n[vary]\nsbr_multiplier = [-1]')
    assert main(["study", str(path), "--out", str(tmp_path / "out")]) == 2
    assert "sbr_multiplier must be" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_everything_prints_in_a_windows_code_page(tmp_path, monkeypatch, encoding):
    rows = gbd(cause="Maternal hemorrhage", location="पटना") + gbd("Deaths", "Maternal hemorrhage", location="पटना")[1:]
    (path,) = write(tmp_path, a=rows)
    out = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", out)
    assert main(["inputs", "show", "--inputs", str(path), "--location", "पटना", "--like", "India"]) == 0
    out.seek(0)
    assert "(Incidence - deaths)" in out.read()


def test_several_files_follow_one_flag_or_a_pattern_that_the_shell_left(tmp_path, capsys):
    header = ["location", "measure", "value", "unit"]
    paths = write(
        tmp_path, **{name: [header, ["Ethiopia", "sbr", ratio, "ratio"]] for name, ratio in (("a", 0.02), ("b", 0.03))}
    )
    for named in (paths, [tmp_path / "*.csv"]):
        assert main(["inputs", "show", "--inputs", *map(str, named), "sbr"]) == 0
        out, err = capsys.readouterr()
        assert "0.03" in out and "asfr" not in out and "which b.csv replaces" in err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only Unicode in a file's name")
def test_a_file_name_that_is_not_utf8(tmp_path):
    path = tmp_path / os.fsdecode(b"enqu\xeate.csv")
    path.write_text("location,measure,value,unit\nEthiopia,sbr,0.03,ratio")
    flags = ["--inputs", str(path), "--size", "10"]
    assert main(["run", "closed", *flags, "--out", str(tmp_path / "out")]) == 0
    assert pregcore.load(tmp_path / "out").inputs["source"].str.startswith("enquête.csv").any()
    assert main(["report", *flags, "--no-sliders", "--out", str(tmp_path / "a.html")]) == 0


def test_listing_many_locations_looks_each_measure_up_once(tmp_path, capsys, monkeypatch):
    rows = [["location", "measure", "value", "unit"], *([f"Ward {n}", "sbr", 0.02, "ratio"] for n in range(20))]
    borrowed, borrow = [], order_of_trust.borrow
    monkeypatch.setattr(order_of_trust, "borrow", lambda *all: borrowed.append(all[1:3]) or borrow(*all))
    assert main(["inputs", "list", "--inputs", str(write(tmp_path, a=rows)[0]), "--like", "Ethiopia"]) == 0
    assert re.search("Ward 19 +closed, open, births, iron, children", capsys.readouterr().out)
    assert borrowed.count(("Ward 19", Values.asfr)) == 1


@pytest.mark.parametrize(
    ("address", "hosts", "allowed"),
    [
        ("127.0.0.1", [], ["localhost:80", "127.0.0.1:80"]),
        ("::1", [], ["localhost:80"]),
        ("0.0.0.0", ["lab.example.org"], ["lab.example.org:80", "localhost:80", "127.0.0.1:80", "ward:80"]),
    ],
)
def test_serve_allows_the_names_that_reach_it_and_says_how_to_add_more(address, hosts, allowed, capsys, monkeypatch):
    from bokeh.server.util import create_hosts_allowlist

    monkeypatch.setattr(socket, "gethostname", lambda: "Ward")
    words = panel_options(argparse.Namespace(address=address, port=80, host=hosts, panel=[], show=False))
    origins = [word.partition("=")[2] for word in words if word.startswith("--allow-websocket-origin")]
    assert create_hosts_allowlist(origins, 80) == allowed
    assert ("--host NAME" in capsys.readouterr().err) == (address != "127.0.0.1")


def test_show_gives_a_measure_that_no_model_reads_directly(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("location,measure,value,unit\nTogo,stillbirth_rate,23.5,per 1000")
    for words in (["stillbirth_rate", "--inputs", str(path)], ["--inputs", str(path), "stillbirth_rate"]):
        assert main(["inputs", "show", "--location", "Togo", *words]) == 0
        assert "23.5" in capsys.readouterr().out
    assert main(["inputs", "show", "stilbirth_rate"]) == 2
    assert "Did you mean stillbirth_rate?" in capsys.readouterr().err
