"""The sampler's parts against check values worked out apart from this code."""

import numpy as np
import pytest

from pregcore import Children
from pregcore.models.children.sampler.birth_weight import relative_risks, risk_surface, weight_shifts
from pregcore.models.children.sampler.childhood import normal_correlation, shifted

SOUTH_ASIA = Children(location="South Asia", source="gbd")
VALUES = SOUTH_ASIA.resolve_inputs().values()


def test_maternal_shifts_are_centred():
    shifts = weight_shifts(VALUES, np.array([0.5858, 0.1657, 0.1395, 0.1090]))
    assert shifts.maternal == pytest.approx([70.9, -23.1, -111.1, -204.1], abs=0.05)
    assert shifts.treatment[3, 1] == pytest.approx(57.73 * (1 - 0.74) + 45.16 + 66.96 + 50)


@pytest.mark.parametrize(
    ("weeks", "grams", "risk"), [(39, 2500, 3.632), (39, 2550, 3.200), (35.5, 2100, 12.256), (38, 3500, 1)]
)
def test_the_risk_surface(weeks, grams, risk):
    risks = relative_risks(risk_surface(VALUES.lbwsg_rr), np.array([[weeks]]), np.array([[grams]]))
    assert risks.item() == pytest.approx(risk, abs=5e-4)


def test_birth_weight_moves_wasting_both_ways():
    shares = np.array([0.64, 0.22, 0.10, 0.04])
    assert shifted(shares, 5.75e-5 * 100)[[3, 2, 0]] == pytest.approx([0.038357, 0.095893, 0.64], abs=1e-6)
    assert shifted(shares, -5.75e-5 * 100)[3] > 0.04


def test_correlations():
    assert normal_correlation(np.array([0.3083, 0.5646])) == pytest.approx([0.3215, 0.5827], abs=1e-4)
