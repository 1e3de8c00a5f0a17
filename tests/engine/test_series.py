"""The samplers' own exp and log, against the standard library's."""

import math

import numpy as np
import pytest

from pregcore.engine.series import exp, log


def test_exp_is_close_over_every_relative_risk_and_vanishes_below():
    for x in np.linspace(-10, 10, 401):
        assert exp(x) == pytest.approx(math.exp(x), rel=1e-9)
    assert exp(0.0) == 1
    assert all(abs(exp(x) - math.exp(x)) < 1e-14 for x in (-15.0, -40.0, -64.0, -1e9))


def test_log_is_within_rounding_for_every_rank_and_wait():
    edges = [2.0**-53, 1 - 2.0**-53, 1.0, *np.nextafter(math.sqrt(0.5), [0, 1]), math.sqrt(2)]
    for x in [*edges, *np.geomspace(1e-16, 40, 500), *np.linspace(0.5, 2, 500)]:
        assert log(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)
