from itertools import cycle

import pytest

from pregcore import IronScenarios
from support.timing import cpu_seconds_beside_peer, peak_megabytes

pytestmark = pytest.mark.benchmark

WORLD = {"location": "World", "method": "formulas", "child_dalys": True, "depression": True}


@pytest.mark.parametrize("change", ["year", "asfr_multiplier"])
def test_a_thousand_draws_of_the_world_against_one_run_of_vivarium(change):
    """In a new year, every country's inputs are found and drawn afresh. After any other change, they are in hand."""
    values = cycle(range(1990, 2051) if change == "year" else (0.9, 1.1))

    def one_run():
        IronScenarios(**WORLD, **{change: next(values)}, draws=1000).run()

    ours, theirs = cpu_seconds_beside_peer(one_run, "vivarium_baseline.py", "open", "100000")
    print(f"\nthe World, a new {change}: {ours:.1f} s; Vivarium {theirs:.1f} s; ratio 1/{theirs / ours:.1f}")
    assert ours <= theirs / 8


def test_memory_grows_no_faster_than_the_draws():
    """Beyond what two draws need, four times the draws may need four times the memory, and a tenth more for noise."""
    IronScenarios(**WORLD | {"location": "Kenya + Peru"}, draws=2).run()  # compiling takes memory of its own
    least, some, many = (peak_megabytes(IronScenarios, 100_000, **WORLD, draws=draws) for draws in (2, 250, 1000))
    print(f"\nthe World's 250 and 1,000 draws need {some - least:.0f} and {many - least:.0f} MB more than two")
    assert many - least <= 1.1 * 4 * (some - least)
