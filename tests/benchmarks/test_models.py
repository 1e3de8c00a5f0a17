import statistics
import time
from functools import partial

import pytest

from pregcore import Children, ClosedCohort, IronScenarios, OpenCohort
from pregcore.engine.progress import no_progress
from pregcore.models.iron.settings import without
from support.timing import cpu_seconds, cpu_seconds_beside_peer, peak_megabytes, peer_cpu_seconds

pytestmark = pytest.mark.benchmark


def speed_up(model, *peer):
    ours, theirs = cpu_seconds(model), peer_cpu_seconds(*peer)
    print(f"\n{model.kind}: {ours * 1000:.1f} ms; {' '.join(peer)}: {theirs:.1f} s; ratio 1/{theirs / ours:,.0f}")
    return theirs / ours


def test_the_closed_cohort_against_vivarium():
    assert speed_up(ClosedCohort, "vivarium_baseline.py", "closed", "100000") >= 1000


def test_the_open_cohort_against_vivarium():
    assert speed_up(OpenCohort, "vivarium_baseline.py", "open", "100000") >= 1500


def test_the_open_cohort_against_starsim():
    assert speed_up(OpenCohort, "starsim_baseline.py", "starsim", "100000", "--dt", "week") >= 150


def test_five_iron_scenarios_against_one_of_vivarium():
    assert speed_up(IronScenarios, "vivarium_baseline.py", "open", "100000") >= 400


@pytest.mark.parametrize("location", ["Ethiopia", "South Asia"])
def test_children_add_little_to_the_maternal_run(location):
    """A whole run always follows children, for its table of answers. So this times the simulation alone."""

    def seconds(model):
        values, times = model.resolve_inputs().values(), []
        values = without("children", values) if isinstance(model, IronScenarios) else values
        for _ in range(15):
            started = time.process_time()
            model.simulate(values, no_progress)
            times.append(time.process_time() - started)
        return statistics.median(times)

    mothers, both = (
        seconds(model(location=location)) for model in (partial(IronScenarios, child_dalys=False), Children)
    )
    print(f"\n{location}: mothers {mothers * 1000:.0f} ms, with children {both * 1000:.0f} ms: {both / mothers:.2f}")
    assert both <= 3 * mothers


def test_time_grows_linearly():
    times = [cpu_seconds(ClosedCohort, size=size) for size in (10**5, 10**6, 10**7)]
    print(f"\nten times the cohort: {times[1] / times[0]:.1f} and {times[2] / times[1]:.1f} times the time")
    assert max(times[1] / times[0], times[2] / times[1]) <= 11


@pytest.mark.parametrize("model", [ClosedCohort, OpenCohort, IronScenarios, Children])
def test_memory_is_flat(model):
    model(size=1).run()  # compiling takes memory of its own
    growth = peak_megabytes(model, 10**7) - peak_megabytes(model, 10**5)
    print(f"\n{model.kind}: 10 million need {growth:.1f} MB more than 100,000")
    assert growth < 100


def test_the_concepts_whole_design():
    ours = cpu_seconds(IronScenarios, repeats=1, location="South Asia", draws=66)
    theirs = 66 * 5 * peer_cpu_seconds("vivarium_baseline.py", "open", "100000")
    print(f"\n66 draws × 100,000 women × 5 scenarios: {ours:.1f} s; Vivarium at least {theirs / 3600:.1f} h")
    assert theirs / ours >= 500


@pytest.mark.parametrize("model", [ClosedCohort, OpenCohort, IronScenarios, Children])
def test_formulas_against_simulation(model):
    small, large = (cpu_seconds(model, method="formulas", size=size) for size in (10**5, 10**8))
    simulated = cpu_seconds(model)
    print(f"\n{model.kind}: formulas {small * 1000:.1f} ms, 1/{simulated / small:.1f} of simulating")
    print(f"at 100 million, {large / small:.2f} times as long")
    assert small <= simulated / 3 and large <= 2 * small


@pytest.mark.parametrize("effects", ["target", "trials"])
def test_a_thousand_draws_with_children_against_one_run_of_vivarium(effects):
    model = IronScenarios(method="formulas", effects=effects, draws=1000, child_dalys=True, depression=True)
    ours, theirs = cpu_seconds_beside_peer(model.run, "vivarium_baseline.py", "open", "100000")
    print(f"\n1,000 draws with children, {effects}: {ours:.2f} s; Vivarium {theirs:.1f} s; ratio 1/{theirs / ours:.1f}")
    assert ours <= theirs / 30
