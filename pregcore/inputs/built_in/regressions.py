"""National figures that the UN's table lacks, as regressions on those that it holds."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from pregcore.inputs.built_in.demography import FIRST_YEAR, LAST_ESTIMATE, demography, has_death_rates
from pregcore.inputs.built_in.zones import zones
from pregcore.units import AGES_15_TO_49, Floats


class Formula(NamedTuple):
    """A regression: link(figure) = the zone's intercept + the sum of each slope × ln(its predictor).

    The link is the logarithm for a ratio to live births, and the logit for a share.
    """

    intercepts: tuple[float, ...]  # by Zone
    sd: float  # of its error on the link's scale, with each country left out of the fit in turn
    children: float  # the slope for under-5 deaths per 1,000 live births
    fertility: float = 0  # for total fertility
    women: float = 0  # for the mean of women's death rates at 15–49, per 1,000
    per: float = 0  # the number of live births that a ratio is per; 0 for a share

    def link(self, values: Floats) -> Floats:
        return np.log(values * self.per) if self.per else logit(values)

    def unlink(self, linked: Floats) -> Floats:
        return np.exp(linked) / self.per if self.per else expit(linked)


FORMULAS = {
    "sbr": Formula((0.484, 0.516, 0.669, 0.297, 0.513, 0.424, 0.196, 0.17), 0.229, 0.597, per=1000),
    "maternal_mortality_ratio": Formula(
        (1.749, 1.206, 1.974, 1.613, 2.024, 1.969, 0.558, 0.569), 0.526, 0.795, women=0.385, per=100_000
    ),
    "abortion_miscarriage_ratio": Formula((5.385, 5.375, 5.521, 5.205, 6.167, 4.914, 5.631, 5.5), 0.5, 0.017, per=1000),
    "ectopic_ratio": Formula((4.276, 3.974, 4.227, 4.151, 4.121, 4.553, 4.523, 4.506), 0.457, -0.096, per=1000),
    "neonatal_mortality": Formula(
        (-0.424, -0.19, -0.054, -0.34, -0.172, -0.329, -0.249, -0.322), 0.217, 0.847, per=1000
    ),
    "pregnancy_anemia": Formula((-1.245, -1.396, -1.213, -1.365, -1.604, -1.249, -1.572, -1.609), 0.316, 0.259),
    "low_bmi": Formula((-3.814, -4.499, -3.089, -3.258, -4.506, -5.072, -4.535, -4.548), 0.413, 0.381),
    "antenatal_care": Formula((7.506, 6.541, 6.253, 6.778, 6.778, 6.381, 7.46, 5.314), 1.099, -1.048, fertility=-0.431),
    "skilled_birth_attendance": Formula(
        (8.12, 8.579, 7.016, 7.53, 7.969, 8.379, 8.5, 7.304), 1.264, -0.861, fertility=-2.254
    ),
    "low_birth_weight": Formula((-2.16, -2.38, -1.778, -2.382, -2.403, -2.374, -2.852, -2.879), 0.325, 0.099),
    "preterm_birth": Formula((-2.511, -2.487, -2.273, -2.724, -2.553, -2.531, -2.726, -2.673), 0.254, 0.058),
    "wasting": Formula((-4.947, -4.79, -4.051, -4.518, -5.36, -4.593, -4.976, -5.247), 0.736, 0.514),
    "severe_wasting": Formula((-6.377, -5.909, -5.495, -5.941, -6.608, -5.648, -6.153, -6.26), 0.693, 0.514),
    "stunting": Formula(
        (-4.803, -4.538, -4.048, -4.011, -4.621, -4.815, -5.037, -4.963), 0.619, 0.719, fertility=0.584
    ),
    "diarrhea_death_ratio": Formula(
        (-6.99, -6.976, -6.535, -6.213, -6.707, -5.979, -6.823, -7.312), 0.842, 2.025, per=1000
    ),
    "lri_death_ratio": Formula(
        (-4.307, -4.227, -4.022, -3.813, -4.225, -3.728, -3.632, -4.699), 0.497, 1.503, per=1000
    ),
}


@cache
def linked(measure: str) -> Floats:
    """A formula's figure on its link's scale, by country and year, with a last axis of one cell."""
    formula = FORMULAS[measure]
    slopes = formula.children, formula.fertility, formula.women
    return np.array(formula.intercepts)[zones(), None, None] + np.tensordot(slopes, _predictors(), axes=1)


@cache
def _predictors() -> Floats:
    """The predictors' logarithms, held within what the UN has estimated, as no formula was tried beyond that."""
    women = demography("female_mortality")[..., AGES_15_TO_49].mean(axis=2, keepdims=True)
    logs = np.log([1000 * demography("under5_mortality"), demography("total_fertility"), 1000 * women])
    seen = logs[:, has_death_rates(), : LAST_ESTIMATE - FIRST_YEAR + 1]
    return logs.clip(seen.min(axis=(1, 2), keepdims=True), seen.max(axis=(1, 2), keepdims=True))
