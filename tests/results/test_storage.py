import errno
import json
import os
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pregcore
from pregcore import ClosedCohort, InputError
from pregcore.files import guarded, unguarded
from pregcore.messages import Advice, Named, Note, NoteKind
from pregcore.version import VERSION
from support import HOSTILE, SIMULATIONS


@pytest.mark.parametrize("model", SIMULATIONS.values())
def test_a_saved_result_comes_back_whole(model, tmp_path):
    result = model(location="India", size=300, draws=2).run()
    result.save(tmp_path / "out")
    loaded = pregcore.load(tmp_path / "out")
    assert (loaded.model, loaded.settings, loaded.notes) == (result.model, result.settings, result.notes)
    assert loaded.summary == pytest.approx(result.summary, nan_ok=True, rel=0, abs=0)
    assert loaded.version == result.version == VERSION
    assert list(loaded.tables) == list(result.tables)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)
    pd.testing.assert_frame_equal(loaded.inputs, result.inputs)
    pd.testing.assert_frame_equal(loaded.simulants(), result.simulants())


def test_a_note_comes_back_with_its_kind_subject_and_parts(tmp_path):
    note = Note.warning(
        NoteKind.METHOD, Named("years"), " is long: ", Advice("age_in", True), " or ", Advice("seed"), subject="years"
    )
    replace(ClosedCohort(size=10).run(), notes=(note,)).save(tmp_path)
    (loaded,) = pregcore.load(tmp_path).notes
    assert loaded == note and vars(loaded) == vars(note)


def test_a_folder_may_start_from_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    ClosedCohort(size=10).run().save("~/out")
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    assert pregcore.load("~/out").settings["size"] == 10


def test_a_full_disk_leaves_the_earlier_result(tmp_path, monkeypatch):
    ClosedCohort(size=10).run().save(tmp_path / "out")
    before = sorted(tmp_path.rglob("*"))

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    for folder in ("out", "new"):
        with pytest.raises(InputError, match="No space left"):
            ClosedCohort(size=20).run().save(tmp_path / folder, overwrite=True)
    assert sorted(tmp_path.rglob("*")) == before
    assert pregcore.load(tmp_path / "out").settings["size"] == 10


def test_a_missing_damaged_or_newer_result_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no pregcore result"):
        pregcore.load(tmp_path)
    ClosedCohort(size=10).run().save(tmp_path)
    lines = (tmp_path / "gestation.csv").read_text().splitlines()
    (tmp_path / "gestation.csv").write_text("\n".join(lines[:9]))
    with pytest.raises(InputError, match=r"gestation\.csv no longer"):
        pregcore.load(tmp_path)
    (tmp_path / "result.json").write_text(json.dumps({"format_version": 4}))
    with pytest.raises(InputError, match="format 4"):
        pregcore.load(tmp_path)


def test_text_cannot_become_a_formula_and_still_comes_back(tmp_path):
    result = ClosedCohort(size=10).run()
    replace(result, inputs=result.inputs.assign(source=HOSTILE)).save(tmp_path)
    assert pd.read_csv(tmp_path / "inputs.csv")["source"].str.startswith("'=").all()
    assert (pregcore.load(tmp_path).inputs["source"] == HOSTILE).all()


@given(st.text("'=+-@ \t\ra", max_size=5))
def test_guarding_is_reversible(text):
    assert unguarded(guarded(text)) == text
    assert not guarded(text).lstrip().startswith(("=", "+", "-", "@"))
