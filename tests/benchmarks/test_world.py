"""What every country and every year cost."""

import os
import shutil
import statistics
import subprocess
import sys
import time

import pytest

from pregcore import ClosedCohort, across_countries, locations
from support import ROOT
from support.pages import REPAINT, shown, slider, wait_until_drawn
from support.timing import cpu_seconds, unpack_version

pytestmark = pytest.mark.benchmark

BEFORE = "01932ae"  # the last commit with only the nine detailed locations
COUNTRIES = locations("countries")[::8]


@pytest.mark.parametrize(("view", "label"), [("closed", "Fertility"), ("open", "Fertility"), ("children", "Target")])
def test_another_country_or_year_repaints_about_as_fast_as_a_slider(view, label, server, visit):
    """No country or year comes twice, so none is remembered."""
    shown(page := visit(f"{server.url}?view=children"), ".tag.simulated").wait_for()  # by then all is compiled
    page.goto(f"{server.url}?view={view}&location=Kenya")
    wait_until_drawn(page)
    times = {"slider": [], "year": [], "country": []}
    for index, country in enumerate(COUNTRIES):
        for name, control, value in (
            ("slider", slider(page, label), 0.4 + 0.05 * (index % 12)),
            ("year", slider(page, "Year").first, 1990 + 2 * index),
            ("country", page.get_by_role("combobox", name="Location"), country),
        ):
            page.wait_for_timeout(400)
            shown(page, ".tag.simulated").wait_for()
            times[name].append(control.evaluate(REPAINT, value))
    usual, year, country = map(statistics.median, times.values())
    print(f"\n{view}: slider {usual:.0f} ms; year {year / usual:.2f}, country {country / usual:.2f} times that")
    assert max(year, country) <= 1.5 * usual


def test_the_map_costs_at_most_40_single_runs():
    """Each map is of a new year, so that every country's inputs are worked out afresh."""
    across_countries(ClosedCohort(year=1990))
    maps, runs = [], []
    for year in range(1995, 2050, 5):
        started = time.process_time()
        across_countries(ClosedCohort(year=year))
        maps.append(time.process_time() - started)
        runs.append(cpu_seconds(ClosedCohort, size=100_000))
    one_map, one_run = statistics.median(maps), statistics.median(runs)
    print(f"\nmap: {one_map:.2f} s, which is {one_map / one_run:.0f} runs of {1000 * one_run:.1f} ms")
    assert one_map <= 40 * one_run


def test_the_page_starts_hardly_slower_than_with_nine_locations(tmp_path):
    script = "import dashboard; dashboard.explore()"
    unpack_version(BEFORE, tmp_path / "before")
    for package in ("pregcore", "dashboard"):  # a copy too, so that both start with the same caches
        shutil.copytree(ROOT / package, tmp_path / "now" / package, ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}

    def seconds(folder):
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path / folder, env=environment, check=True, capture_output=True
        )
        return time.perf_counter() - started

    orders = [("now", "before"), ("before", "now")] * 13
    pairs = [{folder: seconds(folder) for folder in order} for order in orders][2:]  # the first ones compile
    ratio = statistics.median(pair["now"] / pair["before"] for pair in pairs)
    print(f"\nstart-up: {statistics.median(pair['now'] for pair in pairs):.2f} s, {ratio:.2f} times what it was")
    assert ratio <= 1.1
