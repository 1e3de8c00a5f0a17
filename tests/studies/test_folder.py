"""A study replaces or removes only what it wrote."""

import shutil
import zipfile

import pandas as pd
import pytest

import dashboard
from pregcore import InputError, load_study, run_study
from pregcore.files import zip_bytes
from pregcore.messages import Named
from pregcore.studies import runner
from support import ROOT
from support.designs import design
from support.folders import contents, fill, kills

SMALL = (
    'title = "First"\nmodel = "births"\ndraws = 2\ntables = ["by_year"]\n[settings]\nmethod = "formulas"\nyears = 0.1\n'
)
MINE = {"summary.csv": b"a", "report.html": b"b", "parts/0.npz": b"c", ".lock": b"d", ".pregcore-notes/e": b"e"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    return dashboard.run_study(design(home, SMALL), home / "out")


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "out")


def assert_refused(file, folder, words, monkeypatch):
    """Before any run, and with nothing changed."""
    before = contents(folder)
    monkeypatch.delattr(runner, "on_threads", raising=False)
    with pytest.raises(InputError, match=words) as refusal:
        run_study(file, folder)
    assert contents(folder) == before
    assert (Named("out") in refusal.value.message.parts) == ("new folder" in str(refusal.value))


def test_a_copy_of_its_archive_does_not_make_a_folder_the_studys(finished, tmp_path, monkeypatch):
    fill(tmp_path / "w", MINE | {"results.zip": (finished.folder / "results.zip").read_bytes()})
    assert_refused(design(tmp_path, SMALL), tmp_path / "w", "holds other files", monkeypatch)


def test_edits_stay_and_only_its_own_report_follows_a_new_title(copy, tmp_path, capsys):
    dashboard.run_study(design(tmp_path, SMALL.replace("First", "Second")), copy)
    report = (copy / "report.html").read_bytes()
    assert b"<h1>Second" in report and not list(copy.glob("*.changed.*"))
    mine = fill(copy, MINE | {"report.html": report.replace(b"<h1>Second", b"<h1>Ours")})
    with zipfile.ZipFile(copy / "results.zip", "a") as archive:
        archive.writestr("notes.txt", "mine")
    assert dashboard.run_study(design(tmp_path, SMALL), copy).title == "First"
    assert mine.items() <= contents(copy).items() and capsys.readouterr().err.count("left as it is") == 2
    with zipfile.ZipFile(copy / "results.changed.zip") as archive:
        assert archive.read("notes.txt") == b"mine"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("by_year.parquet", pd.DataFrame({"mine": [1]}).to_parquet()),
        ("results.zip", zip_bytes({"mine.txt": b"mine"})),
        ("results.zip", (ROOT / "tests/stored/study-1.zip").read_bytes()),
    ],
    ids=["table", "zip", "another study"],
)
def test_a_sound_file_of_anothers_under_one_of_its_names_is_refused(copy, tmp_path, monkeypatch, name, content):
    fill(copy, {name: content})
    assert_refused(design(tmp_path, SMALL), copy, f"holds {name}", monkeypatch)


def test_it_never_writes_over_what_it_read(copy, tmp_path, monkeypatch):
    (copy / "study.json").write_text(SMALL)
    assert_refused(copy / "study.json", copy, r"read study\.json", monkeypatch)
    (copy / "summary.csv").write_bytes((design(tmp_path).parent / "sbr.csv").read_bytes())
    assert_refused(design(tmp_path, SMALL + 'inputs = "out/summary.csv"'), copy, r"read summary\.csv", monkeypatch)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_an_earlier_releases_study_is_left_as_it_is_and_the_advice_works(release, tmp_path, monkeypatch):
    monkeypatch.setattr("pregcore.studies.folder.VERSION", "0.9.0")
    monkeypatch.setattr("pregcore.studies.design.VERSION", "0.9.0")
    file = ROOT / "tests/stored/study.toml"
    folder = shutil.copytree(file.parent / f"release-{release}/study", tmp_path / "old")
    assert_refused(file, folder, f"finished by pregcore {release}.0.*still opens.*new folder with out", monkeypatch)
    assert load_study(folder).title == "Two ratios"
    (folder / "results.zip").unlink()
    assert_refused(file, folder, f"Only pregcore {release}.0 can resume it.*new folder with out", monkeypatch)


def test_a_study_that_is_killed_at_any_step_resumes_and_spares_all_else(finished, tmp_path):
    file, hidden = design(tmp_path, SMALL), {name: MINE[name] for name in MINE if name.startswith(".")}
    fill(tmp_path / "out", hidden)
    with kills(tmp_path / "out", tmp_path / "kills") as copies:
        run_study(file, tmp_path / "out")
    states = {tuple(sorted(contents(copy))): copy for copy in copies}
    expected = {name: content for name, content in contents(finished.folder).items() if name[0] != "."}
    assert len(states) > 12
    for copy in states.values():
        mine = fill(copy, {"parts/mine.txt": b"mine"}) if (copy / "study.json").exists() else {}
        assert run_study(file, copy).summary.equals(finished.summary)
        after = {name: content for name, content in contents(copy).items() if "lock-" not in name}
        assert after.keys() == expected.keys() - {"report.html"} | hidden.keys() | mine.keys()
        assert (hidden | mine | {"summary.csv": expected["summary.csv"]}).items() <= after.items()
