"""pregcore replaces or removes only what it wrote, and never what the run read."""

import errno
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dashboard
import pregcore
from dashboard.cli import main
from pregcore import Births, InputError, InputFile, read_inputs
from pregcore.files import write_file
from pregcore.messages import Advice, Note, NoteKind
from support import ROOT
from support.folders import contents, fill, kills

SBR = b"location,measure,value,unit\nEthiopia,sbr,0.04,ratio\n"
RUN = ["run", "births", "--method", "formulas", "--years", "0.1"]
STUDY = 'model = "births"\ntables = ["by_year"]\n[settings]\nmethod = "formulas"\nyears = 0.1\n'
NAMES = [
    *("notes.txt", "patients.csv", "steps.csv", "draws.csv", "inputs.csv", "codebook.csv", "result.json"),
    *("summary.csv", "report.html", "study.json", "results.zip", "by_year.parquet", "parts/mine.npz"),
    *(
        "line_list.parquet",
        "parts/0-point-0.npz",
        "parts/.pregcore-notes/a",
        ".lock",
        ".pregcore-notes",
        f".pregcore-{'ab' * 16}/a",
    ),
]
every_link = pytest.mark.skipif(os.name == "nt", reason="links and modes are Unix's")


def births(**settings):
    return Births(method="formulas", years=0.1, **settings).run()


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """Folders that pregcore has written, and an empty one."""
    home = tmp_path_factory.mktemp("earlier")
    births(draws=2).save(home / "result")
    (home / "study.toml").write_text(STUDY)
    pregcore.run_study(home / "study.toml", home / "study")
    shutil.copytree(ROOT / "tests/stored/result-1", home / "old", copy_function=shutil.copyfile)
    (home / "empty").mkdir()
    return home


@settings(max_examples=80)
@given(
    st.sampled_from(["empty", "result", "old", "study"]),
    st.dictionaries(st.sampled_from(NAMES), st.sampled_from([b"mine", b'{"tables": ["patients"]}', SBR]), max_size=4),
    st.sampled_from(["run", "overwrite", "overwrite", "study", "study", "template"]),
)
def test_whatever_else_is_in_a_folder_is_still_there_after_any_command(earlier, start, files, command):
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(earlier / start, Path(scratch) / "out")
        fill(folder, files)
        before = contents(folder)
        words = {
            "run": [*RUN, "--out", folder],
            "overwrite": [*RUN, "--out", folder, "--overwrite"],
            "template": ["inputs", "template", "--out", folder / "notes.txt"],
        }
        try:
            if command == "study":
                pregcore.run_study(earlier / "study.toml", folder)
            is_refused = command != "study" and main(list(map(str, words[command]))) == 2
        except InputError:
            is_refused = True
        after = contents(folder)
        if is_refused:
            assert after == before
        for name, content in files.items():
            is_mended = command == start == "study" and name.endswith((".json", ".zip", "year.parquet", "point-0.npz"))
            stem, _, suffix = name.rpartition(".")
            assert content in (after.get(name), is_mended and after.get(f"{stem}.changed.{suffix}"))


@every_link
def test_a_kill_at_any_step_of_saving_leaves_the_old_result_or_the_new(tmp_path):
    old, new, home = births(draws=2), births(location="India"), tmp_path / "home"
    old.save(home / "out")
    (home / "out/steps.csv").rename(home / "linked.csv")
    (home / "out/steps.csv").symlink_to("../linked.csv")
    mine = fill(home, {"out/notes.txt": b"mine", "out/.pregcore-notes/a": b"mine too"})

    def check(copy, results):
        loaded = pregcore.load(copy / "out")
        saved = {each.settings["location"]: each for each in results}[loaded.settings["location"]]
        assert not loaded.edited and list(loaded.tables) == list(saved.tables)
        assert loaded.tables["steps"].equals(saved.tables["steps"]) and loaded.inputs.equals(saved.inputs)
        assert mine.items() <= contents(copy).items() and (copy / "out/steps.csv").is_symlink()
        return loaded.settings["location"]

    with kills(home, tmp_path / "first") as copies:
        new.save(home / "out", overwrite=True)
    places = [check(copy, [old, new]) for copy in copies]
    assert set(places) == {"Ethiopia", "India"} and places == sorted(places)
    third = births(location="Nigeria")
    for copy in copies[places.index("India") - 1 :: 2]:  # and again, while saving over what a kill left
        with kills(copy, tmp_path / f"after-{copy.name}") as again:
            third.save(copy / "out", overwrite=True)
        assert [check(each, [old, new, third]) for each in (*again, copy)][-1] == "Nigeria"
        assert not (copy / "out/draws.csv").exists()


def test_a_table_that_was_edited_after_a_kill_is_kept(tmp_path):
    births().save(tmp_path / "out")
    new = births(size=7)
    with kills(tmp_path / "out", tmp_path / "kills") as copies:
        new.save(tmp_path / "out", overwrite=True)
    for copy in copies:
        (copy / "steps.csv").write_bytes(b"mine")
        with pytest.raises(InputError, match=r"holds steps\.csv"):
            new.save(copy, overwrite=True)
        assert (copy / "steps.csv").read_bytes() == b"mine"


@pytest.mark.parametrize("sample", ["result-1", "result-2", "release-0.1/iron", "release-0.2/result"])
def test_an_earlier_releases_result_is_replaced_only_while_untouched(sample, tmp_path):
    folder, new = shutil.copytree(ROOT / "tests/stored" / sample, tmp_path / "old"), births()
    for path in folder.iterdir():
        os.utime(path, (1e9, 1e9))
    for name in {"inputs.csv", "codebook.csv"} & set(contents(folder)):
        content = (folder / name).read_bytes()
        for edit, when in ((content.replace(b"1", b"2", 1), 1e9 + 60), (content + b"my note\r\n", 1e9)):
            (folder / name).write_bytes(edit)
            os.utime(folder / name, (when, when))
            with pytest.raises(InputError, match=f"holds {name}"):
                new.save(folder, overwrite=True)
        (folder / name).write_bytes(content)
        os.utime(folder / name, (1e9, 1e9))
    new.save(folder, overwrite=True)
    assert sorted(contents(folder)) == ["by_year.csv", "codebook.csv", "inputs.csv", "result.json", "steps.csv"]


def test_a_refusal_comes_before_the_run_and_its_advice_works(tmp_path, monkeypatch, capsys):
    command, sizes, run = [*RUN, "--size", "900", "--out", str(tmp_path)], [], Births.run
    births(draws=2).save(tmp_path)
    fill(tmp_path, {"steps.csv": b"edited", "codebook.csv": b"edited", "draws.csv": b"edited"})
    monkeypatch.setattr(Births, "run", lambda self, *given: sizes.append(self.size) or run(self, *given))
    assert main(command) == 2 and 900 not in sizes
    said = capsys.readouterr().err
    assert "holds steps.csv and codebook.csv" in said and "move them away and " in said
    with pytest.raises(InputError) as refusal:
        births().save(tmp_path)
    assert Advice("overwrite", True) in refusal.value.message.parts
    for name in ("steps.csv", "codebook.csv"):
        (tmp_path / name).unlink()
    assert main([*command, "--overwrite"]) == 0
    assert (tmp_path / "draws.csv").read_bytes() == b"edited" and not (tmp_path / "intervals.csv").exists()


@every_link
@pytest.mark.parametrize("named", ["b/inputs.csv", "b", "b/../b/inputs.csv?year=2021", "soft.csv", "hard.csv", "~/b"])
def test_no_command_writes_over_what_it_read_or_advises_it(named, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    births().save("b")
    Path("soft.csv").symlink_to("b/inputs.csv")
    Path("hard.csv").hardlink_to("b/inputs.csv")
    before = contents(tmp_path)
    monkeypatch.delattr(pregcore.models.base.Model, "run")
    for *command, out in ([*RUN, "b"], ["report", "b/inputs.csv"], ["inputs", "template", "soft.csv"]):
        for flags in ([], ["--overwrite"]):
            assert main([*command, "--out", out, "--inputs", named, *flags]) == 2
            assert "overwrite" not in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize("given_as", [str, read_inputs, lambda path: InputFile(path, year=2021)])
def test_python_never_writes_over_what_a_result_was_made_from(given_as, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    births().save("b")
    result, loaded, before = births(size=5, inputs=given_as("b/inputs.csv")), pregcore.load("b"), contents(tmp_path)
    monkeypatch.chdir("b")
    loaded.save(".", overwrite=True)  # which changes nothing
    for write in (
        lambda: result.save(".", overwrite=True),
        lambda: replace(loaded, notes=(Note(NoteKind.METHOD, "Mine"),)).save(".", overwrite=True),
        lambda: dashboard.report(iter([result]), "inputs.csv", overwrite=True),
        lambda: dashboard.report(loaded, "result.json", overwrite=True),
    ):
        with pytest.raises(InputError, match="read"):
            write()
    assert contents(tmp_path) == before


@every_link
def test_a_file_that_is_replaced_keeps_its_mode_and_its_links(tmp_path):
    births().save(tmp_path / "out")
    (tmp_path / "private.csv").write_text("old")
    (tmp_path / "link.csv").symlink_to("private.csv")
    for name in ("private.csv", "out/steps.csv"):
        (tmp_path / name).chmod(0o600)
    assert main(["inputs", "template", "--out", str(tmp_path / "link.csv"), "--overwrite"]) == 0
    births(location="India").save(tmp_path / "out", overwrite=True)
    assert (tmp_path / "link.csv").is_symlink() and "asfr" in (tmp_path / "private.csv").read_text()
    assert [(tmp_path / name).stat().st_mode & 0o777 for name in ("private.csv", "out/steps.csv")] == [0o600, 0o600]


@every_link
def test_no_spelling_gets_past_a_refusal_and_only_a_file_is_replaced(tmp_path):
    (tmp_path / "mine").write_text("mine")
    os.mkfifo(tmp_path / "pipe")
    for name, overwrite in (
        ("absent/../mine", False),
        ("pipe", True),
        ("mine/a", True),
        ("a" * 300, True),
        ("\0", True),
    ):
        with pytest.raises(InputError):
            write_file(tmp_path / name, b"new", overwrite)
    assert contents(tmp_path) == {"mine": b"mine"} and (tmp_path / "pipe").is_fifo()


def test_a_full_disk_gives_one_line_and_a_workbook_needs_no_temporary_folder(tmp_path, monkeypatch, capsys):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert main(["inputs", "template", "--out", str(tmp_path / "a.xlsx")]) == 0
    assert "asfr" in pd.read_excel(tmp_path / "a.xlsx", "inputs", engine="openpyxl")["measure"].tolist()
    monkeypatch.setattr(os, "fsync", full)
    capsys.readouterr()
    for *command, out in (["inputs", "template", "b.xlsx"], [*RUN, "b"]):
        assert main([*command, "--out", str(tmp_path / out)]) == 2
        assert capsys.readouterr().err == f"pregcore: Cannot write {tmp_path / out}: No space left on device.\n"
    monkeypatch.setattr("sys.stdout.write", full)
    assert main(RUN) == 2
    assert capsys.readouterr().err.endswith("pregcore: No space left on device.\n")
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]
