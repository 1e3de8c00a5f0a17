"""Scenarios in which a woman's health is the same are worked out once."""

import numpy as np
import pytest

from pregcore import IronScenarios
from pregcore.engine.progress import no_progress
from pregcore.models.maternal import sampler
from pregcore.models.maternal.tally import Count


def tally_of(**settings):
    model = IronScenarios(size=3000, years=6.5, ifa_coverage=0.2, **settings)
    return sampler.simulate(model, model.resolve_inputs().values(), no_progress)


@pytest.mark.parametrize("estimator", IronScenarios.param.estimator.objects)
def test_sharing_gives_what_following_every_scenario_does(estimator):
    """With strata, every scenario is followed for every pregnancy."""
    shared, each = tally_of(estimator=estimator), tally_of(estimator=estimator, strata=True)
    each.counts[..., [Count.CONCEPTIONS, Count.TO_POSTPARTUM, Count.TO_NOT_PREGNANT]] = 0
    each = each._replace(time=each.time.sum(axis=3, keepdims=True), counts=each.counts.sum(axis=3, keepdims=True))
    for found, expected in zip(shared, each):
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)


def test_iron_without_effect_leaves_health_exactly_as_it_was():
    tally = tally_of(oral_effect=0, iv_effect=0)
    assert tally.counts[-1, ..., Count.ANTENATAL_IV].sum() > 0
    for health in (tally.time, tally.counts[..., Count.MATERNAL_DEATHS], tally.levels):
        assert (health == health[0]).all()
