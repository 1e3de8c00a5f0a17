"""Children by formulas, for a batch of runs.

`birth_weight` gives their weights, `neonatal` their deaths to day 28, `growth` their wasting and stunting then, and
`childhood` the rest of their lives to age five.
"""

import numpy as np

from pregcore.inputs.figures.birth_table import grid_of
from pregcore.inputs.values import Batch
from pregcore.models.births.formulas import yearly_births
from pregcore.models.children.formulas.birth_weight import birth_weights
from pregcore.models.children.formulas.childhood import Illness, by_group
from pregcore.models.children.formulas.growth import Growth
from pregcore.models.children.formulas.neonatal import NeonatalSurvival
from pregcore.models.children.settings import ChildhoodSettings
from pregcore.models.children.tally import CHILD_AGE_GROUPS, NEONATAL_EDGES, Cause, Lives, Newborns, Quantity, Severity
from pregcore.models.maternal.definitions import SCENARIOS, Category, Regimen
from pregcore.models.maternal.formulas import present_values, years_of_life_lost
from pregcore.models.maternal.formulas.timeline import period_edges
from pregcore.models.maternal.settings import IV_BIRTH_WEIGHT
from pregcore.models.pregnancy.definitions import Sex
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.units import Floats, ratio


class Childhoods:
    """The work that does not depend on IV iron's effect on birth weight, done once for a batch of runs."""

    def __init__(self, settings: ChildhoodSettings, values: Batch) -> None:
        self.weights, illness = birth_weights(values), Illness(values)
        self._neonatal = NeonatalSurvival(values, self.weights)
        survivors = self._neonatal.to_day_28(self.weights.oral)
        self._growth = Growth(values, self.weights, survivors[..., :2, :])
        rates, self._shares = illness.calibrate(self._growth)
        self._without_iv = self._growth.by_class(self._shares, self.weights.oral, survivors)
        self._years, self._later = illness.outcomes(settings, rates)
        self._later_dalys = self._later[Quantity.YLDS].sum(axis=(0, 1)) + self._later[Quantity.YLLS].sum(axis=(0, 1))

        ages, rate = NEONATAL_EDGES[:-1] + np.diff(NEONATAL_EDGES) / 2, settings.discount_rate
        self._period_ylls = years_of_life_lost(ages, values.life_expectancy, rate).T / (1 + rate) ** ages
        # The two periods' deaths lose nearly the same years, so every class's are valued at today's mix of the two.
        early = values.early_neonatal_share.T
        self._neonatal_ylls = np.vecdot(self._period_ylls, np.hstack([early, 1 - early]))[:, None, None, None, None]

    def dalys(self, iv_grams: Floats) -> Floats:
        """DALYs per birth: [run, *class, in the first 28 days or later]. One run can take several `iv_grams`."""
        children = self._children(iv_grams)
        later = self._later_dalys.reshape(children.shape[-1], -1).T
        sums = children.reshape(len(children), -1, later.shape[1]) @ np.stack([np.ones_like(later), later], axis=-1)
        dalys = sums.reshape(*children.shape[:-1], 2)
        dalys[..., 0] = (1 - dalys[..., 0]) * self._neonatal_ylls
        return dalys

    def lives(self, iv_grams: Floats) -> Lives:
        """Each run's Lives."""
        children = self._children(iv_grams)
        runs, by_class = len(children), children.shape[:-1]
        later = np.zeros((len(CHILD_AGE_GROUPS), len(Cause), len(Quantity), len(Severity), len(Severity), runs))
        for quantity, by_cause in self._later.items():
            later[2:, : len(by_cause), quantity] = by_group(by_cause).swapaxes(0, 1)
        per_child = later.reshape(-1, children.shape[-1], runs).T
        outcomes = (children.reshape(runs, -1, children.shape[-1]) @ per_child).reshape(*by_class, *later.shape[:3])

        deaths, ylls = self._neonatal_outcomes(iv_grams, 1 - children.sum(axis=-1))
        outcomes[..., :2, Cause.NEONATAL, Quantity.DEATHS] = deaths
        outcomes[..., :2, Cause.NEONATAL, Quantity.YLLS] = ylls

        years = np.zeros((runs, 1, 1, 1, 1, len(CHILD_AGE_GROUPS), len(Severity), len(Severity)))
        years[:, 0, 0, 0, 0, 2:] = np.moveaxis(by_group(self._years), -1, 0)
        return Lives(outcomes, children.reshape(*by_class, 1, *years.shape[-2:]) * years)

    def _neonatal_outcomes(self, iv_grams: Floats, by_day_28: Floats) -> tuple[Floats, Floats]:
        """Share out the deaths `by_day_28`, and their YLLs, between the two periods: [run, *class, period]."""
        treatment = (self.weights.oral[..., None] + iv_grams[:, None, None] * [0, 1]).reshape(len(iv_grams), -1)
        by_day_7 = 1 - self._neonatal.to_day_7(treatment).reshape(by_day_28.shape)
        deaths = np.stack([by_day_7, by_day_28 - by_day_7], axis=-1).clip(0)
        lost = deaths * self._period_ylls[:, None, None, None, None]
        return deaths, lost * ratio(by_day_28 * self._neonatal_ylls, lost.sum(axis=-1), empty=0)[..., None]

    def _children(self, iv_grams: Floats) -> Floats:
        """Survivors to day 28 per birth: [run, *class, wasting × stunting]."""
        treatment = self.weights.oral + iv_grams[:, None]
        with_iv = self._growth.by_class(self._shares, treatment, self._neonatal.to_day_28(treatment))
        return np.stack(np.broadcast_arrays(self._without_iv, with_iv), axis=-2)


def calculate(settings: ChildhoodSettings, values: Batch, births: Floats | None) -> Newborns:
    """`births` are the mothers', as [run × scenario, period, *class]. Without them, children come from birth counts."""
    childhoods, iv_grams = Childhoods(settings, values), values.of(IV_BIRTH_WEIGHT)[0]
    weights, grid = childhoods.weights, grid_of(values)
    return Newborns(
        births=_from_counts(settings, values, weights.today) if births is None else births,
        discount=present_values(settings),
        at_birth=weights.at_birth(iv_grams),
        lives=childhoods.lives(iv_grams),
        grid=grid,
        cell_shares=weights.births[..., grid.row_of_cell, grid.band_of_cell],
        cell_rrs=values.lbwsg_rr.T,
    )


def _from_counts(settings: ChildhoodSettings, values: Batch, today: Floats) -> Floats:
    """Births as [run × scenario, period, *class]. `today` are their shares: [run, Category, no regimen or IFA]."""
    pregnancy_ends(settings, values)  # which refuses rates at which no one becomes pregnant
    per_year = yearly_births(settings, values) * settings.size / (values.girls_under_5 + values.boys_under_5)
    lengths = np.diff(period_edges(settings.years))
    births = np.zeros((len(today), len(lengths), len(Sex), len(Category), len(Regimen), 2))
    births[:, :-1, :, :, :2, 0] = np.einsum("y,yxn,ncr->nyxcr", lengths[:-1], per_year, today)
    return births.repeat(SCENARIOS, axis=0)
