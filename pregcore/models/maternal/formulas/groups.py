"""The age groups' hemoglobin and graded risks, by whether oral, antenatal IV and postpartum IV iron reach a woman.

Arrays end in the axes of age group and run. Before those, *care* is three axes of no or yes, one for each kind of iron.
A *group* on its own is all the age groups that have the same inputs.
"""

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import DEPRESSION_LEVEL, FLOOR, PREGNANT_BOUNDS, TMREL, UNDER_15_BOUNDS
from pregcore.models.maternal.formulas.care import Care, Moment, Stage
from pregcore.models.maternal.formulas.levels import Mark, Untreated, share_below
from pregcore.models.maternal.formulas.risks import at_every_age
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP
from pregcore.settings import Settings
from pregcore.units import Floats

BIN_EDGES = LEVEL_STEP * np.arange(1.0, LEVEL_BINS)  # every bound of anemia is one of them
_BOUNDS = np.unique([*PREGNANT_BOUNDS, *UNDER_15_BOUNDS, DEPRESSION_LEVEL])

_RISK_EDGES = np.arange(FLOOR, TMREL + 1, 2)
_RISK_LEVELS = np.concatenate([[FLOOR], _RISK_EDGES[:-1] + 1, [TMREL]])


class Groups:
    """The untreated hemoglobin of each group. Age groups with the same inputs are worked out once, as one group."""

    def __init__(self, values: Batch) -> None:
        hemorrhage = at_every_age(values.hemorrhage_per_pregnancy)
        inputs = np.stack([values.hemoglobin_mean, values.hemoglobin_sd, hemorrhage], axis=1)
        keys = [each.tobytes() for each in inputs]
        first, self.of_age = np.unique([keys.index(key) for key in keys], return_inverse=True)
        mean, sd, self.hemorrhage = inputs[first].swapaxes(0, 1)
        self.bins_when_not_pregnant = shares_between(share_below(BIN_EDGES[:, None, None], mean, sd))
        self.untreated = Untreated(mean * values.pregnancy_hemoglobin_factor, sd * values.pregnancy_sd_factor)


class Treated:
    """The groups' hemoglobin and risks under each kind of care, with one effect of IV iron for each run."""

    def __init__(self, settings: Settings, values: Batch, groups: Groups, death: Floats, in_detail: bool) -> None:
        """`death` is the risk per pregnancy at baseline. Without `in_detail`, what only tables show is left out."""
        self.in_detail, self.edges = in_detail, BIN_EDGES if in_detail else _BOUNDS
        self.care, self.of_age = Care(settings, values, groups.untreated, groups.hemorrhage), groups.of_age
        self._distributions: dict[Moment, Floats] = {}
        self.death, self.disorder, self.lost_to_cap = self._graded_risks(values, death)  # by Stage and care
        _, eligible = self.care.hemoglobin.shares(self.care.pregnant[Stage.AWAITING_IV], Mark.ANTENATAL_DOSE)
        self.eligible = self.by_age(eligible)  # at week 13, by oral iron

    def by_age(self, by_group: Floats) -> Floats:
        """Turn the axis of groups into one of age groups."""
        return by_group.take(self.of_age, axis=-2)

    def levels(self, moment: Moment) -> Floats:
        """The shares of women between `edges`, then the mean level and its mean square; by care, group and run."""
        by_iv = [
            [self._distribution(moment.reached_by(first, second)) for second in (False, True)]
            for first in (False, True)
        ]
        return np.array(by_iv).transpose(2, 3, 0, 1, 4, 5)

    def _distribution(self, moment: Moment) -> Floats:
        if moment not in self._distributions:
            women, hemoglobin = self.care.at(moment), self.care.hemoglobin
            below = hemoglobin.below(women, self.edges)
            below[self.edges <= FLOOR] = 0
            self._distributions[moment] = np.concatenate([shares_between(below), hemoglobin.moments(women)])
        return self._distributions[moment]

    def _graded_risks(self, values: Batch, death: Floats) -> Floats:
        """The chances of death and of a disorder, which rise as hemoglobin falls, and what their cap at 1 loses."""
        effects = (Stage.BEFORE_ORAL, Stage.ON_ORAL, Stage.ON_IV)
        below = [self.care.hemoglobin.below(self.care.pregnant[stage], _RISK_EDGES) for stage in effects]
        women = shares_between(np.stack(below, axis=1))  # by level, effect, oral iron, group and run
        relative = values["disorders_rr"] ** ((TMREL - _RISK_LEVELS[:, None]) / 10)
        mean = self.care.at_baseline(np.einsum("logn,ln->ogn", women[:, 1], relative))
        risks = np.array([death, at_every_age(values.disorders_per_pregnancy)]) / self.by_age(mean)
        chances = risks[:, None] * relative[:, None]
        capped = np.minimum(chances, 1)
        by_level = np.concatenate([capped, (chances - capped).sum(axis=0, keepdims=True)])
        by_effect = np.einsum("leogn,rlgn->reogn", self.by_age(women), by_level)
        acting = [[0, 0], [1, 1], [1, 1], [1, 2]]  # the effect, by Stage and whether antenatal IV iron reaches her
        return by_effect[:, acting].swapaxes(2, 3)[:, :, :, :, None]


def shares_between(below: Floats) -> Floats:
    """From shares below some edges, on the first axis, to shares between and beyond them."""
    shares = np.empty((len(below) + 1, *below.shape[1:]))
    shares[:-1], shares[-1] = below, 1
    shares[1:] -= below
    return shares
