"""Past a limit a file is refused, and any reading can be cancelled."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from pregcore import InputError, read_inputs
from pregcore.inputs.files import collector, opening
from support import ROOT
from support.files import RATES, figure, saved, tidy, workbook, zipped

BLANK_LINES = (b" " * 999 + b"\n") * 3000


class Cancelled(Exception):
    pass


def with_cell_at(address, sheets=1):
    row = address.lstrip("ABCDEFX")
    cell = f'<row r="{row}"><c r="{address}" t="inlineStr"><is><t>note</t></is></c></row></sheetData>'
    with zipfile.ZipFile(io.BytesIO(workbook(**{f"Sheet {each}": tidy() for each in range(sheets)}))) as book:
        return zipped(**{name: book.read(name).replace(b"</sheetData>", cell.encode()) for name in book.namelist()})


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(big=content)])
def test_a_file_beyond_the_limit_is_refused_packed_or_not(pack, monkeypatch):
    monkeypatch.setattr(opening, "UPLOAD_LIMIT", 1_000_000)
    with pytest.raises(InputError, match="2 MB; the limit is 1 MB"):
        read_inputs(pack(saved(tidy()) + b"\n" * 2_000_000))


def test_a_gzip_that_understates_its_size_is_stopped(monkeypatch):
    monkeypatch.setattr(opening, "UPLOAD_LIMIT", 1_000_000)
    with pytest.raises(InputError, match="unpacks to over"):
        read_inputs(gzip.compress(saved(tidy()) + b"\n" * 2_000_000) + gzip.compress(b"\n"))


@pytest.mark.parametrize("address", ["A1500000000", "XFD1048576", "XFD5000"])
def test_a_sheet_that_spans_too_much_is_refused(address):
    with pytest.raises(InputError, match="A sheet may span 20,000,000 cells"):
        read_inputs(with_cell_at(address))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: with_cell_at("F20000", sheets=2), "sheets together span more cells"),
        (lambda: zipped(a=with_cell_at("F20000"), b=with_cell_at("F20000")), "b .*sheets together span more cells"),
        (lambda: zipped(**dict.fromkeys("ab", zipped(a=b" " * 600_000))), "unpacks to 1 MB; the limit"),
    ],
)
def test_the_limit_is_on_all_of_a_files_parts_together(content, words, monkeypatch):
    monkeypatch.setattr(opening, "UPLOAD_LIMIT", 1_000_000)
    assert figure(with_cell_at("F20000"), "asfr").values == pytest.approx(RATES)
    with pytest.raises(InputError, match=words):
        read_inputs(content())


WITHOUT_A_DISK = """
import resource, sys
from pregcore import read_inputs
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))  # no byte can be written to any file, here or by a child
print(*read_inputs(sys.stdin.buffer.read()).figures.popitem()[1].values)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of files")
def test_an_upload_is_never_written_to_disk():
    content = gzip.compress(zipped(**{"a.xlsx": workbook(Sheet=tidy())}))
    done = subprocess.run([sys.executable, "-B", "-c", WITHOUT_A_DISK], input=content, cwd=ROOT, capture_output=True)
    assert list(map(float, done.stdout.split())) == pytest.approx(RATES), done.stderr


def test_a_workbooks_process_ends_with_a_refusal(monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *what, **how: started.append(start(*what, **how)) or started[-1])
    with pytest.raises(InputError, match="newer format") as _kept:
        read_inputs(workbook(a=[["format_version", *tidy()[0]], [2, *tidy()[1]]], b=tidy() * 300))
    assert [each.returncode is not None for each in started] == [True]


def test_a_stray_note_far_below_the_table_does_no_harm():
    assert figure(with_cell_at("A200000"), "asfr").values == pytest.approx(RATES)


@pytest.mark.parametrize("cell", [b"1,", b'"\n",'])
def test_a_row_without_end_is_refused(cell):
    with pytest.raises(InputError, match="line 11: a row runs on for over 2 MB"):
        read_inputs(saved(tidy()) + cell * 2_000_000)


@pytest.mark.parametrize(
    ("limit", "words"), [("MOST_VALUES", "over 50 values"), ("MOST_LOCATIONS", "over 50 locations")]
)
def test_too_many_values_or_places_are_refused(limit, words, monkeypatch):
    monkeypatch.setattr(collector, limit, 50)
    with pytest.raises(InputError, match=words):
        read_inputs(saved([tidy()[0], *([f"Place {number}", "sbr", "", 0.02, "ratio"] for number in range(51))]))


def test_a_zip_of_too_many_files_is_refused():
    with pytest.raises(InputError, match="1,001 files"):
        read_inputs(zipped(**{f"{number}.csv": "a" for number in range(1001)}))


@pytest.mark.parametrize(
    "content",
    [
        lambda: saved(tidy()) + BLANK_LINES,
        lambda: zipped(a=saved(tidy()) + BLANK_LINES),
        lambda: gzip.compress(saved(tidy()) + BLANK_LINES),
        lambda: workbook(Sheet=tidy() * 500),
        lambda: saved([tidy()[0], *([f"Place {number}", "sbr", "", 0.02, "ratio"] for number in range(100))]),
    ],
)
def test_every_kind_of_reading_keeps_asking_whether_to_go_on(content):
    shares = []

    def progress(share):
        shares.append(share)
        if len(shares) == 8:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_inputs(content(), progress=progress)
    assert len(shares) == 8 and all(0 <= share <= 1 for share in shares)
