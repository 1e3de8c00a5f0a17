"""A study refuses what is absurd before it starts, and mends its own folder."""

import shutil

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pregcore import InputError, load_study, run_study
from pregcore.studies import design as designs
from pregcore.studies import runner
from support.damage import assert_clear, damaged
from support.designs import design
from support.folders import contents

SMALL = 'title = "First"\nmodel = "closed"\ndraws = 2\ntables = ["outcomes"]\n[settings]\nsize = 200\n'


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A finished study, and a copy of its folder from just before its tables were written."""
    folder, finish = tmp_path_factory.mktemp("study"), runner._finish
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            runner, "_finish", lambda *all: shutil.copytree(folder / "out", folder / "unfinished") and finish(*all)
        )
        return run_study(design(folder, SMALL), folder / "out")


def assert_same(study, sound, summary=None):
    pd.testing.assert_frame_equal(study.summary, sound.summary, check_exact=True)
    pd.testing.assert_frame_equal(study.table("outcomes"), sound.table("outcomes"), check_exact=True)
    assert (study.folder / "summary.csv").read_bytes() == (
        (sound.folder / "summary.csv").read_bytes() if summary is None else summary
    )


@pytest.mark.slow
@settings(max_examples=40)
@given(st.sampled_from(["out", "unfinished"]), st.data())
def test_running_again_mends_any_damaged_or_deleted_file(sound, state, data):
    home = sound.folder.parent
    shutil.rmtree(home / "copy", ignore_errors=True)
    folder = shutil.copytree(home / state, home / "copy")
    path = data.draw(st.sampled_from(sorted(each for each in folder.rglob("[!.]*") if each.is_file())))
    content = data.draw(damaged(path.read_bytes())) if data.draw(st.integers(0, 4)) else None
    if content is None:
        path.unlink()
    else:
        path.write_bytes(content)
    assert_same(run_study(home / "study.toml", folder), sound, content if path.name == "summary.csv" else None)
    if content is not None and path.suffix != ".npz":  # a part that is still sound is the study's to remove
        assert content in contents(folder).values()


def test_only_the_damaged_part_is_run_again(sound, tmp_path, monkeypatch, capsys):
    folder = shutil.copytree(sound.folder.parent / "unfinished", tmp_path / "out")
    shutil.copy(folder / "parts/0-0-0.npz", folder / "parts/0-1-0.npz")
    ran, on_threads = [], runner.on_threads
    monkeypatch.setattr(
        runner, "on_threads", lambda study, tasks, beat: ran.extend(tasks) or on_threads(study, tasks, beat)
    )
    assert_same(run_study(design(tmp_path, SMALL), folder), sound)
    assert [task.name for task in ran] == ["0-1-0"] and "0-1-0.npz is damaged" in capsys.readouterr().err


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_archive_gives_the_same_study_or_one_clear_error(sound, data):
    try:
        study = load_study(data.draw(damaged((sound.folder / "results.zip").read_bytes())))
    except InputError as error:
        assert_clear(error)
    else:
        pd.testing.assert_frame_equal(study.summary, sound.summary, check_exact=True)


def test_a_damaged_long_table_is_refused(sound, tmp_path):
    folder = shutil.copytree(sound.folder, tmp_path / "out")
    sound.table("outcomes").assign(value=0.0).to_parquet(folder / "outcomes.parquet")
    with pytest.raises(InputError, match=r"outcomes\.parquet is damaged"):
        load_study(folder).table("outcomes")


def test_a_new_title_needs_no_run(sound, tmp_path, monkeypatch):
    folder = shutil.copytree(sound.folder, tmp_path / "out")
    monkeypatch.delattr(runner, "on_threads")
    study = run_study(design(tmp_path, SMALL.replace("First", "Second")), folder)
    assert study.title == load_study(folder).title == "Second"
    assert_same(study, sound)


@pytest.mark.parametrize(("count", "words"), [(1000, "over 10,000,000 runs"), (100, "1,000,000 combinations")])
def test_an_absurd_design_is_refused_before_any_of_it_is_built(tmp_path, monkeypatch, count, words):
    monkeypatch.delattr(designs, "_variant")
    values = [number / 1000 for number in range(1, count + 1)]
    varied = "".join(f"{name}_multiplier = {values}\n" for name in ("sbr", "asfr", "loss"))
    with pytest.raises(InputError, match=words):
        run_study(design(tmp_path, f'model = "closed"\n[vary]\n{varied}'), tmp_path / "out")


@pytest.mark.parametrize(
    ("text", "words"),
    [("a = " + "[" * 2000 + "]" * 2000, "nested too deeply"), (SMALL + 'inputs = "C:\\data\\a.csv"', "/ in place of")],
)
def test_a_file_that_is_no_design_gets_one_line(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        run_study(design(tmp_path, text), tmp_path / "out")


@settings(max_examples=100)
@given(st.data())
def test_a_damaged_design_is_read_or_gets_one_line(sound, data):
    path = sound.folder.parent / "damaged.toml"
    path.write_bytes(data.draw(damaged((SMALL + "[vary]\nsbr_multiplier = [1, 2]").encode())))
    try:
        assert designs.read_design(path).variants
    except InputError as error:
        assert_clear(error)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_design_in_any_encoding_runs_into_a_folder_that_a_file_manager_has_seen(tmp_path, encoding):
    (tmp_path / "a.toml").write_text(SMALL.replace("First", "Côte"), encoding=encoding)
    (tmp_path / "out").mkdir()
    for name in (".DS_Store", "Thumbs.db"):
        (tmp_path / "out" / name).touch()
    assert run_study(tmp_path / "a.toml", tmp_path / "out").title == "Côte"


@pytest.mark.parametrize(
    ("model", "varied", "labels"),
    [
        ("closed", 'like = ["none", "India"]', [None, "India"]),
        ("iron", 'ifa_coverage = ["none", 0.5]', [None, 0.5]),
        ("iron", "child_dalys = [false, true]", [False, True]),
        ("children", 'entry = ["births", "mothers"]', ["births", "mothers"]),
        ("open", "years = [1, 2.5]", [1, 2.5]),
    ],
)
def test_a_setting_may_vary_in_kind_or_change_the_tables(tmp_path, model, varied, labels):
    text = f'model = "{model}"\n[settings]\nmethod = "formulas"\n[vary]\n{varied}'
    study = run_study(design(tmp_path, text), tmp_path / "out")
    column = study.table("run_summary").iloc[:, 1].drop_duplicates()
    assert [None if pd.isna(each) else each for each in column] == labels
    assert all(len(study.table(name)) for result in study.results.values() for name in result.tables)


def test_a_plain_table_is_described_in_the_design(tmp_path):
    (tmp_path / "rate.csv").write_text("Year,Ratio\n2021,0.05\n")
    described = 'inputs = [{path = "rate.csv", measure = "sbr", unit = "ratio"}]'
    summary = (
        run_study(design(tmp_path, f'model = "closed"\n[settings]\nsize = 10\n{described}'), tmp_path / "out")
        .results["Ethiopia"]
        .summary
    )
    assert summary["national_stillbirths"] / summary["national_live_births"] == pytest.approx(0.05)
