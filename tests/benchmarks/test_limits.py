"""The page's count of work, against the time that runs really take."""

import time

import pytest

from dashboard.page import limits
from dashboard.views import VIEWS
from pregcore import ClosedCohort

pytestmark = pytest.mark.benchmark

BY_YEAR = {"rates": "by_year", "method": "formulas"}


def seconds(model):
    started = time.process_time()
    model.run()
    return time.process_time() - started


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("closed", {"location": "World", "size": 100, "draws": 500}),
        ("open", {"years": 10}),
        ("open", {"start": "table", "draws": 32}),
        ("open", {"years": 25, "age_shift": "mean", "draws": 32, **BY_YEAR}),
        ("open", {"location": "World", "years": 50, "draws": 64, **BY_YEAR}),
        ("open", {"location": "Kenya", "years": 50, "draws": 500, **BY_YEAR}),
        ("births", {"location": "Africa", "years": 20, **BY_YEAR}),
        ("iron", {"location": "Africa"}),
        ("iron", {"location": "Asia", "years": 10, "draws": 10, "decision_draws": 200, **BY_YEAR}),
        ("iron", {"years": 50, "draws": 20, "decision_draws": None, "method": "formulas"}),
        ("iron", {"start": "table", "draws": 10, "decision_draws": None}),
        ("iron", {"draws": 20, "simulate_draws": True}),
        ("children", {"location": "World"}),
    ],
)
def test_no_run_takes_over_three_times_the_work_that_is_counted(kind, settings):
    model, yardstick = VIEWS[kind].settings(**settings), ClosedCohort(size=10**7)
    model.replace(location="Nepal", size=100, draws=2).run()  # which compiles it
    unit = min(seconds(yardstick) for _ in range(3)) / yardstick.size
    ratio = seconds(model) / unit / limits.of_run(VIEWS[kind], model).total
    print(f"\n{kind} {settings}: {ratio:.2f} times the work counted, at {1e9 * unit:.0f} ns a unit")
    assert ratio < 3
