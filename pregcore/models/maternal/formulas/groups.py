"""The age groups' hemoglobin and graded risks, by whether oral, antenatal IV and postpartum IV iron reach a woman."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import (
    FLOOR,
    TMREL,
)
from pregcore.models.maternal.formulas.care import Care, Moment, Stage
from pregcore.models.maternal.formulas.levels import BELOW, Axis, Untreated
from pregcore.models.maternal.formulas.risks import at_every_age, death_risk
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP
from pregcore.settings import Settings
from pregcore.units import Floats

BIN_EDGES = LEVEL_STEP * np.arange(1.0, LEVEL_BINS)  # every bound of anemia is one of them

_RISK_EDGES = np.arange(FLOOR, TMREL + 1, 2)
_RISK_LEVELS = np.concatenate([[FLOOR], _RISK_EDGES[:-1] + 1, [TMREL]])


class Groups:
    """Age groups with the same inputs are worked out once."""

    def __init__(self, settings: Settings, values: Values) -> None:
        hemorrhage = at_every_age(values["hemorrhage_per_pregnancy"])
        inputs = list(zip(values["hemoglobin_mean"].tolist(), values["hemoglobin_sd"].tolist(), hemorrhage.tolist()))
        unlike = list(dict.fromkeys(inputs))
        self._place = np.array([unlike.index(each) for each in inputs])
        self._cares = cares = [Care(settings, values, *each) for each in unlike]
        self._distribution = cache(lambda moment: np.array([_distribution(care, moment) for care in cares]))
        self.at_baseline = cares[0].at_baseline

        self.death, self.disorder, self.lost_to_cap = self._graded_risks(values)  # by Stage, age group and care
        eligible = self.by_age(lambda care: care.pregnant[Stage.AWAITING_IV].mean(BELOW[Axis.AT_WEEK_13]))
        self.antenatal_doses = eligible[..., None, None] * [[0, 0], [1, 1]]
        free = [shares_between(Untreated.of(mean, sd).rank(BIN_EDGES)) for mean, sd, _ in unlike]
        self.bins_when_not_pregnant = np.array(free)[self._place]

    def by_age(self, work: Callable[[Care], Floats]) -> Floats:
        return np.array([work(care) for care in self._cares])[self._place]

    def levels(self, moment: Moment) -> Floats:
        """By age group and care: the share in each bin of hemoglobin, then the mean level and its mean square."""
        by_iv = [
            [self._distribution(moment.reached_by(first, second)) for second in (False, True)]
            for first in (False, True)
        ]
        return np.array(by_iv).transpose(2, 3, 0, 1, 4)[self._place]

    def _graded_risks(self, values: Values) -> Floats:
        """The chances of death and of a disorder, which rise as hemoglobin falls, and what their cap at 1 loses."""
        effects = (Stage.BEFORE_ORAL, Stage.ON_ORAL, Stage.ON_IV)
        below = self.by_age(lambda care: np.array([care.pregnant[stage].below(_RISK_EDGES) for stage in effects]))
        women = shares_between(below)  # by age group, effect, oral iron and level
        relative = values["disorders_rr"] ** ((TMREL - _RISK_LEVELS) / 10)
        risks = np.array([death_risk(values), at_every_age(values["disorders_per_pregnancy"])])
        chances = (risks / self.at_baseline((women[:, 1] @ relative).T))[..., None] * relative
        capped = np.minimum(chances, 1)
        by_effect = np.einsum("geol,rgl->rego", women, [*capped, (chances - capped).sum(axis=0)])
        acting = [[0, 0], [1, 1], [1, 1], [1, 2]]  # the effect, by Stage and whether antenatal IV iron reaches her
        return np.moveaxis(by_effect[:, acting], 2, -1)[..., None]


def shares_between(below: Floats) -> Floats:
    """From shares below some edges, on the last axis, to shares between and beyond them."""
    shares = np.empty((*below.shape[:-1], below.shape[-1] + 1))
    shares[..., :-1], shares[..., -1] = below, 1
    shares[..., 1:] -= below
    return shares


def _distribution(care: Care, moment: Moment) -> Floats:
    women = care.at(moment)
    return np.concatenate([shares_between(women.below(BIN_EDGES) * (BIN_EDGES > FLOOR)), women.moments()], axis=1)
