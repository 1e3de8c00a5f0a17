"""A stored result or study that would multiply work or memory is refused before any table is read."""

import io
import json
import random
import struct
import tracemalloc
import zipfile

import pytest

import dashboard
import pregcore
from pregcore import InputError, load_study
from pregcore.files import zip_bytes
from pregcore.results import storage
from pregcore.studies.finished import TooLargeToUpload
from support import ROOT
from support.damage import assert_clear
from support.folders import contents, fill
from support.visitors import FakeBrowser

SOUND = contents(ROOT / "tests/stored/result-1")  # which has no checksums to forge
MANIFEST = json.loads(SOUND["result.json"])
NOISE = random.Random(0).randbytes(3_000_000)  # it makes a zip large enough to deserve much work


def layout(rows, columns=1, kind="float64"):
    return {"keys": [], "columns": {f"c{number}": kind for number in range(columns)}, "rows": rows}


def result(tables=None, files=None, **changes):
    manifest = MANIFEST | {"tables": MANIFEST["tables"] | (tables or {})} | changes
    return SOUND | {"result.json": json.dumps(manifest).encode()} | (files or {})


def study(files, count=1, more=None, **changes):
    index = {"format_version": 1, "title": "t", "file": "f", "names": [*map(str, range(count))], "labels": [{}] * count}
    members = {f"{number}/{name}": content for number in range(count) for name, content in files.items()}
    return zip_bytes({"study.json": json.dumps(index | changes).encode()} | members | (more or {}))


def ones(rows):
    return b"c0\n" + b"1\n" * rows


RESULTS = {
    "one file under many names": lambda: result({f"{n}/x": layout(9000) for n in range(90)}, {"x.csv": ones(9000)}),
    "many tables": lambda: result({f"x{n}": layout(0) for n in range(5000)}),
    "many rows": lambda: result({"x": layout(10**12)}, {"x.csv": ones(5)}),
    "rows that cancel out": lambda: result({"x": layout(10**12), "y": layout(-(10**12))}),
    "many columns": lambda: result({"x": layout(0, 50_000)}),
    "a huge type": lambda: result({"x": layout(5, kind="S900000000")}, {"x.csv": ones(5)}),
    "many figures": lambda: result(summary=dict.fromkeys(map(str, range(100_000)), 1)),
    "a huge manifest": lambda: result(notes=[[]] * 2_000_000),
}
STUDIES = {name: lambda make=make: study(make(), more={"noise": NOISE}) for name, make in RESULTS.items()} | {
    "a highly packed table": lambda: study(result({"x": layout(2_000_000)}, {"x.csv": ones(2_000_000)})),
    "many such": lambda: study(result({"x": layout(200_000)}, {"x.csv": ones(200_000)}), 40),
    "a name many times": lambda: study(SOUND, names=["a"] * 999, labels=[{}] * 999),
    "a huge index": lambda: study(SOUND, title=[[]] * 2_000_000),
    "many labels": lambda: study(SOUND, labels=[dict.fromkeys(map(str, range(9000)), 1)]),
}


@pytest.fixture
def unread(monkeypatch):
    monkeypatch.setattr(storage, "_table", lambda *_: pytest.fail("a table was read"))


def assert_refused(load, source):
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refusal:
            load(source)
        assert tracemalloc.get_traced_memory()[1] < 60_000_000
    finally:
        tracemalloc.stop()
    assert_clear(refusal.value)


def test_these_helpers_make_a_study_that_opens():
    opened = load_study(study(result({"x": layout(9)}, {"x.csv": ones(9)}), count=3))
    assert opened.results["2"].tables["x"]["c0"].sum() == 9


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result(kind, tmp_path, unread):
    fill(tmp_path, RESULTS[kind]())
    assert_refused(pregcore.load, tmp_path)


@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_as_an_upload_or_a_file(kind, tmp_path, unread):
    (tmp_path / "results.zip").write_bytes(content := STUDIES[kind]())
    assert_refused(load_study, content)
    assert_refused(load_study, tmp_path)


def test_an_upload_has_limits_of_its_own(unread):
    for content in (
        study(SOUND, more=dict.fromkeys(map(str, range(25_000)), b"")),
        study(result({"x": layout(4_000_000)}), more={"noise": NOISE}),
        study(result({"x": layout(2_500_000)}), 20, {"noise": NOISE}),
    ):
        with pytest.raises(TooLargeToUpload):
            load_study(content)


@pytest.mark.parametrize("body", [b"1\n", b"11,", b'"\n",', b"\n"])
def test_a_table_that_is_larger_than_it_says_is_not_read_to_its_end(body, tmp_path):
    fill(tmp_path, result({"x": layout(1)}, {"x.csv": b"c0\n" + body * (12_000_000 // len(body))}))
    assert_refused(pregcore.load, tmp_path)


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_member_that_is_larger_than_it_says_is_not_unpacked(method):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method, compresslevel=1) as archive:
        archive.writestr("study.json", bytes(70_000_000))
    assert_refused(load_study, buffer.getvalue().replace(struct.pack("<I", 70_000_000), struct.pack("<I", 50)))


def test_opening_can_be_cancelled_within_a_table():
    content, shares = study(result({"x": layout(1_000_000)}, {"x.csv": ones(1_000_000)}), more={"noise": NOISE}), []

    def cancel(share):
        shares.append(share)
        if share > 0.85:  # the last of four tables starts at 0.775
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load_study(content, cancel)
    assert shares == sorted(shares) and shares[-1] < 0.9


def test_the_tab_keeps_what_it_shows_when_a_result_makes_no_sense():
    app, nonsense = dashboard.explore(size=10), result(summary={})
    browser = FakeBrowser(app)
    browser.send("tab:study")
    browser.upload(study(SOUND, 2, {"1/result.json": nonsense["result.json"]}))
    browser.send("study:show", "0")
    content = browser.send("study:show", "1")["study/content"]
    assert "cannot be shown" in content and "<h3>t: " in content and app.workspace.choices == {"study_show": "0"}
    content = browser.upload(study(nonsense, title="other"))["study/content"]
    assert "cannot be shown" in content and "<h3>t: " in content
