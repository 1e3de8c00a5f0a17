import itertools
import statistics

import pytest

from pregcore import Births, Children, IronScenarios, OpenCohort
from pregcore.inputs.places.countries import countries
from support.pages import REPAINT, shown, slider, wait_until_drawn
from support.timing import cpu_seconds_beside_peer, cpu_seconds_in_turn, peak_megabytes

pytestmark = pytest.mark.benchmark


@pytest.mark.parametrize(
    "fixed",
    [
        *(model(years=years, age_in=True) for model in (OpenCohort, IronScenarios) for years in (3, 30)),
        Children(age_in=True),
        Births(),
    ],
    ids=lambda model: f"{model.kind}-{model.years:g}",
)
def test_rates_by_year_against_fixed_rates(fixed):
    """Girls age in to both, so that they follow as many women."""
    usual, by_year = cpu_seconds_in_turn(fixed, fixed.replace(rates="by_year"))
    print(f"\n{fixed.kind}, {fixed.years:g} years: {usual * 1000:.0f} ms fixed; by year {by_year / usual:.2f} times")
    assert by_year <= 1.5 * usual


def test_a_target_against_the_two_runs_with_fixed_rates_that_a_comparison_takes():
    fixed = OpenCohort(year=2021, years=30, age_in=True, method="simulation")
    usual, target = cpu_seconds_in_turn(fixed, fixed.replace(rates="by_year", reach_by=2030, stillbirth_target=12))
    print(f"\na target and its trend: {target / usual:.2f} times one run with fixed rates")
    assert target <= 1.5 * 2 * usual


@pytest.mark.parametrize("target", [{"stillbirth_target": 12}, {"fertility_target": 2.1}], ids=str)
def test_two_hundred_draws_of_a_target_against_one_run_of_vivarium(target):
    """Each run is of another country, so its time includes working out and drawing every year's inputs."""
    model, places = OpenCohort(reach_by=2035, years=24, draws=200, **target), itertools.cycle(countries())
    ours, theirs = cpu_seconds_beside_peer(
        lambda: model.replace(location=next(places)).run(), "vivarium_baseline.py", "open", "100000"
    )
    print(f"\n24 years, 200 draws, {target}: {ours:.2f} s; Vivarium {theirs:.1f} s; ratio 1/{theirs / ours:.0f}")
    assert ours <= theirs / 30


def test_a_projections_memory_is_flat():
    settings = {"rates": "by_year", "years": 30, "reach_by": 2030, "stillbirth_target": 12, "method": "simulation"}
    OpenCohort(size=1, **settings).run()  # compiling takes memory of its own
    growth = peak_megabytes(OpenCohort, 10**7, **settings) - peak_megabytes(OpenCohort, 10**5, **settings)
    print(f"\n10 million need {growth:.1f} MB more than 100,000")
    assert growth < 100


def test_thirty_years_follow_a_slider_about_as_fast_as_three_with_fixed_rates(server, visit):
    """All by the formulas, which is what the page runs while a slider is held."""
    links = ("", "&rates=by_year&years=30", "&rates=by_year&years=30&reach_by=2030&stillbirth_target=12&draws=0")
    pages, times = [visit(f"{server.url}?view=open&method=formulas&year=2021{link}") for link in links], [[], [], []]
    for page in pages:
        wait_until_drawn(page)
    for step in range(24):
        for page, measured in zip(pages, times):
            page.wait_for_timeout(400)
            measured.append(slider(page, "Fertility (ASFR)").evaluate(REPAINT, 0.4 + 0.05 * (step % 12)))
    assert "2051" in shown(pages[2], ".lead").inner_text()
    usual, *projections = map(statistics.median, times)
    print(
        f"\nfixed {usual:.0f} ms; thirty years, and with a target: {[round(each / usual, 2) for each in projections]}"
    )
    assert max(projections) <= 1.5 * usual
