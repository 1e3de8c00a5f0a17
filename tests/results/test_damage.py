"""A damaged result is never read as a sound one, and an edited one says so."""

import csv
import io
import json
import shutil
import warnings
from dataclasses import replace

import numpy as np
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
        with warnings.catch_warnings(action="ignore"):
            return pregcore.load(folder)
    except InputError as error:
        return assert_clear(error)
    finally:
        (folder / name).write_bytes(original)


@settings(max_examples=200)
@given(st.data())
def test_any_damage_gives_the_same_result_a_named_edit_or_one_clear_error(stored, data):
    folder, sound = stored
    name = data.draw(st.just("result.json") | st.sampled_from(sorted(path.name for path in folder.iterdir())))
    if loaded := load_with(folder, name, data.draw(damaged((folder / name).read_bytes()))):
        assert (loaded.summary, loaded.settings) == (sound.summary, sound.settings)
        assert loaded.notes[len(loaded.edited) :] == sound.notes
        assert loaded.edited == () or (loaded.edited == (name,) and name in loaded.notes[0])
        for table in (table for table in sound.tables if f"{table}.csv" not in loaded.edited):
            pd.testing.assert_frame_equal(loaded.tables[table], sound.tables[table], check_exact=True)


def test_other_line_endings_are_no_damage(stored):
    folder, sound = stored
    loaded = load_with(folder, "outcomes.csv", (folder / "outcomes.csv").read_bytes().replace(b"\r\n", b"\n"))
    pd.testing.assert_frame_equal(loaded.tables["outcomes"], sound.tables["outcomes"])


def resaved(content, delimiter=",", digits=17, encoding="utf-8", end="\r\n"):
    """A table as a spreadsheet saves it. With semicolons come decimal commas."""

    def cell(text):
        try:
            return f"{float(text):.{digits}G}".replace(".", "," if delimiter == ";" else ".")
        except ValueError:
            return text.upper() if text in ("True", "False") else text.removeprefix("'")

    out = io.StringIO()
    rows = csv.reader(io.StringIO(content.decode(), newline=""))
    csv.writer(out, delimiter=delimiter).writerows([cell(each) for each in row] for row in rows)
    return (out.getvalue().removesuffix("\r\n") + end).encode(encoding)


ODD = pd.DataFrame(
    {
        "place": ["Côte d'Ivoire", "=A, B; C", "NA"],
        "is_best": [True, False, True],
        "women": [1234, 0, 250_000_000_000],
        "risk": [1e-05, np.nan, np.inf],
        "rate": [1.234, -0.5, 812.12345678912],
    }
)


@pytest.fixture
def odd(stored, tmp_path):
    replace(stored[1], tables={"odd": ODD}).save(tmp_path)
    return tmp_path, (tmp_path / "odd.csv").read_bytes()


@pytest.mark.parametrize("end", ["\r\n", "", "\r\n\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_table_that_a_spreadsheet_saved_opens_and_is_named(odd, delimiter, encoding, end):
    folder, content = odd
    (folder / "odd.csv").write_bytes(resaved(content, delimiter, 9, encoding, end))
    with pytest.warns(UserWarning, match=r"edited.*odd\.csv"):
        loaded = pregcore.load(folder)
    pd.testing.assert_frame_equal(loaded.tables["odd"], ODD, rtol=1e-8)
    assert loaded.edited == ("odd.csv",) and loaded.notes[0] in repr(loaded) and "odd.csv" in loaded._repr_html_()


def test_changed_values_and_added_columns_are_read_as_they_stand(odd):
    folder, content = odd
    changed = load_with(folder, "odd.csv", content.replace(b"1234,", b"12.5,").replace(b"-0.5", b"7%").rstrip())
    assert changed.tables["odd"]["women"][0] == 12.5 and changed.tables["odd"]["rate"][1] == 0.07 and changed.edited
    wider = load_with(folder, "odd.csv", content.replace(b"\r\n", b",mine\r\n") + b",,,,,\r\n")
    pd.testing.assert_frame_equal(wider.tables["odd"], ODD)
    assert load_with(folder, "odd.csv", content.replace(b"-0.5", b"#VALUE!")) is None


def test_a_spreadsheet_may_take_each_line_for_one_cell(odd):
    folder, content = odd
    out = io.StringIO()
    csv.writer(out, delimiter=";").writerows([*line.split(";"), ""][:2] for line in content.decode().splitlines())
    pd.testing.assert_frame_equal(load_with(folder, "odd.csv", out.getvalue().encode()).tables["odd"], ODD)


def test_a_cut_table_is_refused_wherever_it_is_cut(odd):
    folder, content = odd
    assert not any(load_with(folder, "odd.csv", content[:end]) for end in range(len(content) - 2))
    again = resaved(content, ";", 9)
    assert not any(load_with(folder, "odd.csv", again[:end]) for end in range(again.rindex(b";812") + 4))


@pytest.mark.parametrize("sample", ["result-1", "release-0.2/result"])
def test_an_earlier_releases_table_is_refused_when_cut_and_named_when_saved_again(tmp_path, sample):
    folder = shutil.copytree(ROOT / "tests/stored" / sample, tmp_path / "old")
    content = (folder / "steps.csv").read_bytes().rstrip()
    assert not any(load_with(folder, "steps.csv", content[:end]) for end in range(len(content) - 90, len(content)))
    loaded = load_with(folder, "steps.csv", resaved(content, ";", 9))
    pd.testing.assert_frame_equal(loaded.tables["steps"], pregcore.load(folder).tables["steps"], rtol=1e-8)
    assert (loaded.edited, pregcore.load(folder).edited) == (("steps.csv",), ())


def test_inputs_with_fewer_digits_still_give_the_line_list_and_an_edit_survives_saving(stored, tmp_path):
    folder, sound = stored
    loaded = load_with(folder, "inputs.csv", resaved((folder / "inputs.csv").read_bytes(), digits=6))
    assert loaded.simulants().equals(sound.simulants())
    loaded.save(tmp_path)
    assert "inputs.csv" in repr(pregcore.load(tmp_path))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "twins"}, "its model is 'twins'"),
        ({"summary": {"births": "many"}}, "damaged"),
        ({"settings": {}}, "damaged"),
        ({"settings": {"location": "India", "size": 1, "seed": 0, "inputs": 5}}, "damaged"),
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
