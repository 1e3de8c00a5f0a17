import csv
import statistics
import subprocess
import sys
import time
import tracemalloc

import pytest

from pregcore import read_inputs
from support import ROOT
from support.files import zipped

pytestmark = pytest.mark.benchmark

HEADER = (
    "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,VarID,Variant,"
    "Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale,PopTotal\n"
)


def bulk_file(path, megabytes):
    """Made-up numbers in the UN's layout: single years of age, 1950–2100, for as many places as it takes."""
    years = [
        f"{year},{year}.5,{age},{age},1,101.125,102.25,203.375\n" for year in range(1950, 2101) for age in range(101)
    ]
    with path.open("w") as file:
        file.write(HEADER)
        for place in range(10_000, 20_000):
            file.write(f"1,{place},,,,{place},4,Country/Area,900,Place {place},2,Medium,".join(["", *years]))
            if file.tell() > megabytes * 1e6:
                break
    return path


def test_reading_time_is_linear_up_to_500_megabytes(tmp_path):
    """The small file is read five times before the large and five after, so that changes of speed reach both."""

    def seconds(path):
        started = time.process_time()
        assert read_inputs(path).figures
        return time.process_time() - started

    small, large = (bulk_file(tmp_path / f"{megabytes}.csv", megabytes) for megabytes in (50, 500))
    times = [seconds(path) for path in [small] * 5 + [large] + [small] * 5]
    long, short = times.pop(5), statistics.mean(times)
    print(f"\n50 MB: {short:.1f} s; 500 MB: {long:.1f} s; ratio {long / short:.1f}")
    assert long <= 12 * short


def test_other_years_are_not_kept(tmp_path):
    path = bulk_file(tmp_path / "bulk.csv", 50)
    tracemalloc.start()
    read_inputs(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2


def test_reading_against_splitting_the_same_file_into_cells(tmp_path):
    """In several pairs, as any one may pay for collecting the garbage of the whole process."""
    path = bulk_file(tmp_path / "bulk.csv", 50)

    def ratio():
        started = time.process_time()
        with path.open(newline="") as file:
            assert sum(1 for _ in csv.reader(file))
        split = time.process_time()
        read_inputs(path)
        return (time.process_time() - split) / (split - started)

    times = statistics.median(ratio() for _ in range(7))
    print(f"\nReading takes {times:.1f} times as long as csv.reader alone")
    assert times <= 4


TIDY = b"location,measure,value,unit\n"
CAPPED = (
    "import resource, sys; resource.setrlimit(resource.RLIMIT_DATA, (1500 * 10**6,) * 2);"
    "from dashboard.cli import main; sys.exit(main(['inputs', 'validate', sys.argv[1]]))"
)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("values", lambda: zipped(a=TIDY + b"India,sbr,0.02,ratio\n" * 20_000_000)),
        ("locations", lambda: TIDY + b"".join(b"Ward %d,sbr,0.02,ratio\n" % each for each in range(10**6))),
        ("row", lambda: zipped(a=TIDY + b"," * 500_000_000)),
    ],
)
def test_a_refusal_in_1500_megabytes_of_memory_against_reading_500_megabytes(tmp_path, name, content):
    def seconds(path, code):
        started = time.perf_counter()
        done = subprocess.run([sys.executable, "-c", CAPPED, path], cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == code and (not code or "limit" in done.stderr), done.stderr
        return time.perf_counter() - started

    (tmp_path / "beyond").write_bytes(content())
    refusal, reading = seconds(tmp_path / "beyond", 2), seconds(bulk_file(tmp_path / "bulk.csv", 500), 0)
    print(f"\nPast the limit on {name}: {refusal:.1f} s, against {reading:.1f} s")
    assert refusal <= reading
