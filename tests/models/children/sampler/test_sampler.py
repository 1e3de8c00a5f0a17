"""The sampler's parts against check values worked out apart from this code."""

import numpy as np
import pytest
from scipy import stats

from pregcore import Children
from pregcore.inputs.values import Values
from pregcore.models.children.sampler import calibrated_model
from pregcore.models.children.sampler.birth_weight import relative_risks, risk_surface, weight_shifts
from pregcore.models.children.sampler.childhood import by_severities, growth_links, normal_correlation, shifted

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


@pytest.mark.parametrize("spearman", [0, 0.3, -0.95])
def test_a_few_scores_share_children_out_as_all_of_them_would(spearman):
    model = calibrated_model(VALUES, 5)
    values = VALUES | {"wasting_correlation": np.array([spearman]), "stunting_correlation": np.array([abs(spearman)])}
    growth = growth_links(Values(values), model.shifts, model.neonatal.survivors)
    children, cuts = model.neonatal.survivors[0, 0, 0, 0], np.array([[0.3, -1.1, -2], [0.5, -0.4, -1.2]])
    wasting, stunting = (
        -np.diff(stats.norm.cdf(cut, rho * growth.scores[0, 0, :, None], np.sqrt(1 - rho**2)), prepend=1, append=0)
        for cut, rho in zip(cuts, growth.correlations)
    )
    found = by_severities(children @ growth.to_nodes[0, 0], cuts, growth)
    assert found == pytest.approx((wasting.T * children) @ stunting, abs=1e-9)
