import time
import tracemalloc

import pytest

from pregcore import read_inputs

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
    seconds = []
    for megabytes in (50, 500):
        path, started = bulk_file(tmp_path / "bulk.csv", megabytes), time.process_time()
        assert read_inputs(path).figures
        seconds.append(time.process_time() - started)
    print(f"\n50 MB: {seconds[0]:.1f} s; 500 MB: {seconds[1]:.1f} s; ratio {seconds[1] / seconds[0]:.1f}")
    assert seconds[1] <= 12 * seconds[0]


def test_other_years_are_not_kept(tmp_path):
    path = bulk_file(tmp_path / "bulk.csv", 50)
    tracemalloc.start()
    read_inputs(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2
