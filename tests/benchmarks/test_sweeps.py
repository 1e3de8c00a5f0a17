"""Every country, with and without draws. Each map is of a new year, so that its inputs are worked out afresh."""

import time
import tracemalloc
from itertools import cycle

import pytest

from dashboard.page import limits
from dashboard.views import VIEWS
from pregcore import ClosedCohort, IronScenarios, across_countries, locations
from pregcore.models.sweeps import sweep_of_places
from support.timing import cpu_seconds, cpu_seconds_beside_peer

pytestmark = pytest.mark.benchmark

IRON = IronScenarios(child_dalys=True, depression=True)
YEARS = cycle(range(1990, 2051))


@pytest.mark.parametrize(("draws", "most"), [(0, 1 / 40), (200, 2)])
def test_iv_iron_in_every_country_against_one_run_of_vivarium(draws, most):
    def one_map():
        across_countries(IRON.replace(year=next(YEARS)), draws=draws)

    ours, theirs = cpu_seconds_beside_peer(one_map, "vivarium_baseline.py", "open", "100000")
    ratio = f"{ours / theirs:.2f}" if draws else f"1/{theirs / ours:.1f}"
    print(f"\nevery country with children, {draws} draws: {ours:.2f} s; Vivarium {theirs:.1f} s; ratio {ratio}")
    assert ours <= most * theirs


def test_memory_grows_no_faster_than_the_draws():
    def peak_megabytes(draws):
        tracemalloc.start()
        across_countries(IRON.replace(year=next(YEARS)), locations=locations("countries")[::12], draws=draws)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6

    across_countries(IRON, locations=["Nepal"], draws=2)  # which compiles it
    few, many = peak_megabytes(200), peak_megabytes(1000)
    print(f"\n20 countries: {few:.0f} MB with 200 draws, and {many:.0f} MB with 1,000")
    assert many <= 5 * few


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("closed", {}),
        ("open", {}),
        ("open", {"start": "empty"}),
        ("open", {"years": 50, "rates": "by_year"}),
        ("births", {"years": 20, "rates": "by_year"}),
        ("iron", {}),
        ("iron", {"years": 30, "rates": "by_year"}),
        ("iron", {"start": "empty"}),
        ("children", {}),
    ],
)
def test_no_maps_draws_take_over_three_times_the_work_that_is_counted(kind, settings):
    model = VIEWS[kind].settings(**settings, draws=128)
    sweep = sweep_of_places(model, locations("countries")[::24])
    sweep.run_draws([0])
    started = time.process_time()
    sweep.run_draws(range(1, 10))
    seconds = time.process_time() - started
    unit = cpu_seconds(ClosedCohort, repeats=3, size=10**7) / 10**7
    ratio = seconds / unit / limits.of_map_draws(model, 9).total
    print(f"\n{kind} {settings}: {ratio:.2f} times the work counted, at {1e9 * unit:.0f} ns a unit")
    assert ratio < 3
