"""The slices of hemoglobin, against a fine grid of women who each follow the rules of care."""

import itertools

import numpy as np
import pytest
from scipy import stats

from pregcore.engine.threads import one_blas_thread
from pregcore.models.maternal.formulas.hemoglobin import MOMENTS, Care, Phase, UntreatedHemoglobin

MEAN, SD, ORAL = 104.0, 19.0, (-2.0, 6.0)
EDGES = np.array([70.0, 95.0, 110.0, 130.0])
BLEEDS = np.array([[0.85, 0.1, 0.05], [0.5, 0.3, 0.2]])  # without and with severe anemia
WEIGHTS = np.array([0.2, 0.5, 0.3])


def untreated_women():
    bounds = np.arange(-150, 260, 0.02)
    gamma = stats.gamma((MEAN / SD) ** 2, scale=SD**2 / MEAN)
    scale = SD * np.sqrt(6) / np.pi
    gumbel = stats.gumbel_l(MEAN + np.euler_gamma * scale, scale)
    return bounds[:-1] + 0.01, np.diff(0.4 * gamma.cdf(bounds) + 0.6 * gumbel.cdf(bounds))


def follow(h0, moment, oral, rise, left, threshold):
    """Each woman's hemoglobin at the moment, and whether she had severe anemia at the end and each dose."""
    phase, onset = moment.phase, moment.onset_after_end
    antenatal = (h0 + oral < threshold) & (phase >= Phase.AWAITING_IV)
    by_then = oral * (phase >= Phase.ON_ORAL) + rise * antenatal * (phase == Phase.ON_IV)
    if not moment.delivered:
        return h0 + by_then, np.zeros(len(h0), bool), antenatal, np.zeros(len(h0), bool)
    is_waiting = antenatal & (phase == Phase.AWAITING_IV)
    postpartum = (left * h0 + by_then < threshold) & ~is_waiting & moment.postpartum_acting
    since = onset * (oral if phase == Phase.BEFORE_ORAL else rise * antenatal) + rise * postpartum
    return left * h0 + by_then + since, h0 + by_then < 70, antenatal, postpartum


@pytest.mark.parametrize(
    ("threshold", "rises", "left"),
    [(100, (0, 12, 35), (1, 0.9, 0.8)), (64, (-3, -9, -20), (1, 0.9, 0.7)), (115, (4, 5, 6), (1, 1.05, 0.6))],
)
@one_blas_thread()
def test_every_moment_has_the_women_that_the_rules_give(threshold, rises, left):
    arrays = (ORAL, left, [BLEEDS], rises, WEIGHTS)
    care = Care(float(threshold), *(np.array([each], dtype=float) for each in arrays))
    found = UntreatedHemoglobin(np.array([[MEAN]]), np.array([[SD]])).under(care, MOMENTS, EDGES)
    h0, women = untreated_women()
    for (place, moment), oral in itertools.product(enumerate(MOMENTS), (0, 1)):
        below, powers, shares = np.zeros(len(EDGES)), np.zeros(2), np.zeros(16)
        for (rise, weight), bled in itertools.product(zip(rises, WEIGHTS), range(3)):
            level, severe, antenatal, postpartum = follow(h0, moment, ORAL[oral], rise, left[bled], threshold)
            mass = women * weight * BLEEDS[1 * severe, bled]
            below += (level < EDGES[:, None]) @ mass
            powers += [level @ mass, level**2 @ mass]
            shares += np.bincount(8 * severe + 4 * antenatal + 2 * postpartum + (h0 < 100), mass, 16)
        own = [each[place, oral, ..., 0, 0] for each in found]
        assert own[0] == pytest.approx(below, rel=1e-3, abs=1e-4), moment
        assert own[1] == pytest.approx(powers, rel=1e-4), moment
        assert own[2].ravel() == pytest.approx(shares, abs=3e-4), moment
