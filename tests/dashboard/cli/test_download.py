"""`pregcore inputs download` and `pregcore serve --no-downloads`."""

import shlex
import sys
from datetime import date
from types import SimpleNamespace

import pytest

from dashboard.cli import main
from pregcore.inputs.files.downloads.installation import is_allowed
from support.publishers import publishers, reply


@pytest.fixture
def services(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with publishers() as started:
        for name, value in (started.environment | {"PREGCORE_DOWNLOADS": "on"}).items():
            monkeypatch.setenv(name, value)
        yield started


def test_the_command_says_what_was_saved_what_failed_and_how_to_use_it(services, capsys):
    services.script["who"] = [reply(403)]
    assert main(["inputs", "download", "NGA", "--out", "my figures"]) == 0
    printed = capsys.readouterr()
    assert printed.out.count("Saved my figures") == 4
    assert printed.err == "Failed: WHO gave no figures: it answered with HTTP error 403.\n"
    assert main([*shlex.split(printed.out.partition("To use them: pregcore")[2]), "--method", "formulas"]) == 0


def test_the_command_fails_and_makes_no_folder_if_nothing_was_saved(services, tmp_path, capsys):
    services.script = {name: [reply(403)] for name in ("world-bank", "unicef", "who")}
    assert main(["inputs", "download", "Kenya"]) == 2
    assert capsys.readouterr().err.endswith("pregcore: Nothing was saved for Kenya.\n")
    assert list(tmp_path.iterdir()) == []


def test_files_are_replaced_only_when_asked_and_a_failure_removes_none(services, tmp_path, capsys):
    stem = f"KEN-{date.today()}"
    (tmp_path / stem).mkdir()
    bank, who = (tmp_path / stem / f"{stem}-{name}.json" for name in ("1-world-bank", "3-who"))
    for path in (bank, who):
        path.write_text("earlier")
    assert main(["inputs", "download", "Kenya"]) == main(["inputs", "download", "Kenya", "--out", str(who)]) == 2
    assert "--overwrite" in capsys.readouterr().err and services.requests == []
    services.script["who"] = [reply(403)]
    assert main(["inputs", "download", "Kenya", "--overwrite"]) == 0
    assert [path.read_text() == "earlier" for path in (bank, who)] == [False, True]
    assert main(["inputs", "download", "Kenya", "--overwrite"]) == 0  # in which the World Bank's is as it was
    kept = {path.name: path.read_text() for path in (tmp_path / stem / "replaced").iterdir()}
    assert kept[f"{bank.stem}.changed.json"] == "earlier" and f"{bank.stem}.changed-2.json" not in kept


@pytest.mark.parametrize("flags", [[], ["--no-downloads"]])
def test_a_server_allows_downloads_unless_told_not_to(flags, monkeypatch):
    allowed = []
    command = SimpleNamespace(main=lambda: allowed.append(is_allowed()))
    monkeypatch.setitem(sys.modules, "panel", SimpleNamespace(command=command))
    monkeypatch.setitem(sys.modules, "panel.command", command)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setenv("PREGCORE_DOWNLOADS", "on")
    main(["serve", *flags])
    assert allowed == [not flags]
