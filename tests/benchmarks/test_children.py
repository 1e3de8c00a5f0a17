import pytest

from pregcore import Children
from support.timing import cpu_seconds_beside_peer

pytestmark = pytest.mark.benchmark


def test_a_thousand_draws_of_children_against_one_run_of_vivarium():
    """Each repeat makes its draws afresh, and gives every table its intervals."""
    model = Children(method="formulas", draws=1000)
    ours, theirs = cpu_seconds_beside_peer(model.run, "vivarium_baseline.py", "open", "100000")
    print(f"\nChildren, 1,000 draws: {ours:.2f} s; Vivarium {theirs:.1f} s; ratio 1/{theirs / ours:.1f}")
    assert ours <= theirs / 30
