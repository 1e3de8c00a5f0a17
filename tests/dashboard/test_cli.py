import json
import re
import shlex
import subprocess
import sys

import pytest

import pregcore
from dashboard.cli import main
from dashboard.reports.command import run_command
from dashboard.views import VIEWS


@pytest.mark.parametrize("kind", pregcore.MODELS)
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
        ("run closed --sbr-multiplier -1", "sbr_multiplier must be"),
        ("run closed --size nan", "size must be"),
        ("run closed --location Indai", "Did you mean India"),
        ("run closed --asfr-multiplier 0 --loss-multiplier 0", "zero at every age"),
        ("run closed --years 3", "unrecognized arguments"),
        ("run sideways", "invalid choice"),
        ("report --size 10", "--out"),
        ("report --out unwritten.html --scenario A sbr", "not a pair"),
        ("report --out unwritten.html --slider sbr", "no setting 'sbr'"),
        ("report --out unwritten.html --slider seed", "--slider seed=1,2,3"),
        ("report --out unwritten.html --slider location", "cannot have a slider for location"),
        ("report --out unwritten.html --slider sbr_multiplier=1,x", "sbr_multiplier must be"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, cause, capsys):
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and cause in err and err.count("\n") == 1


@pytest.mark.parametrize("kind", pregcore.MODELS)
def test_a_run_ends_with_a_short_answer_in_plain_words(kind, capsys):
    assert main(["run", kind, "--location", "India", "--size", "2000"]) == 0
    out, err = capsys.readouterr()
    assert "India" in out.splitlines()[0] and len(out.splitlines()) <= 15 and "_" not in out + err
    if kind != "checks":
        line, result = VIEWS[kind].headlines[1], pregcore.MODELS[kind](location="India", size=2000).run()
        assert re.search(f"{re.escape(line.label)} +{re.escape(line.text(result.summary[line.name]))}", out)


def test_check_lists_every_criterion_only_when_asked(capsys):
    for flags, lines in (([], 3), (["--all"], 5 + len(pregcore.check(pregcore.ClosedCohort(size=2000))))):
        assert main(["check", "closed", "--size", "2000", *flags]) == 0
        out = capsys.readouterr().out
        assert len(out.splitlines()) == lines and "_" not in out


def test_out_writes_a_result_and_asks_before_replacing_it(tmp_path, capsys):
    command = ["run", "closed", "--location", "Pakistan", "--out", str(tmp_path / "out"), "--size"]
    assert main([*command, "10"]) == 0
    assert "borrows" in capsys.readouterr().err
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


def test_run_imports_no_plotting_library():
    script = (
        "import sys; from dashboard.cli import main; main(['run', 'closed', '--size', '5']);"
        "sys.exit(any(name in sys.modules for name in ('panel', 'holoviews', 'bokeh')))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
