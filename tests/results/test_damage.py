"""A damaged result is never read as a sound one."""

import json
import shutil

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pregcore
from pregcore import ClosedCohort, InputError
from support import ROOT
from support.damage import assert_clear, damaged


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    ClosedCohort(size=100, draws=2).run().save(folder)
    return folder, pregcore.load(folder)


def load_with(folder, name, content):
    original = (folder / name).read_bytes()
    (folder / name).write_bytes(content)
    try:
        return pregcore.load(folder)
    except InputError as error:
        return assert_clear(error)
    finally:
        (folder / name).write_bytes(original)


@settings(max_examples=200)
@given(st.data())
def test_any_damage_gives_the_same_result_or_one_clear_error(stored, data):
    folder, sound = stored
    name = data.draw(st.just("result.json") | st.sampled_from(sorted(path.name for path in folder.iterdir())))
    if loaded := load_with(folder, name, data.draw(damaged((folder / name).read_bytes()))):
        assert (loaded.summary, loaded.settings, loaded.notes) == (sound.summary, sound.settings, sound.notes)
        for table in sound.tables:
            pd.testing.assert_frame_equal(loaded.tables[table], sound.tables[table], check_exact=True)


def test_other_line_endings_are_no_damage(stored):
    folder, sound = stored
    loaded = load_with(folder, "outcomes.csv", (folder / "outcomes.csv").read_bytes().replace(b"\r\n", b"\n"))
    pd.testing.assert_frame_equal(loaded.tables["outcomes"], sound.tables["outcomes"])


def test_a_cut_table_of_the_first_release_is_refused_without_a_checksum(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/result-1", tmp_path / "old")
    content = (folder / "steps.csv").read_bytes()
    assert not any(load_with(folder, "steps.csv", content[:end]) for end in range(len(content) - 60, len(content) - 1))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "twins"}, "its model is 'twins'"),
        ({"summary": {"births": "many"}}, "damaged"),
        ({"settings": {}}, "damaged"),
    ],
)
def test_a_manifest_that_makes_no_sense_is_refused(tmp_path, change, words):
    folder = shutil.copytree(ROOT / "tests/stored/result-2", tmp_path / "old")
    (folder / "result.json").write_text(json.dumps(json.loads((folder / "result.json").read_text()) | change))
    with pytest.raises(InputError, match=words):
        pregcore.load(folder)


def test_overwriting_leaves_no_table_of_the_earlier_result(tmp_path):
    ClosedCohort(size=10, draws=2).run().save(tmp_path / "twice")
    (tmp_path / "twice/mine.csv").write_text("kept")
    for name in ("twice", "once"):
        ClosedCohort(size=10).run().save(tmp_path / name, overwrite=True)
    twice, once = ({path.name for path in (tmp_path / name).iterdir()} for name in ("twice", "once"))
    assert twice == once | {"mine.csv"}
