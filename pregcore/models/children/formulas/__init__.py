"""Children by formulas, for a batch of runs: `birth_weight` to day 28, and `childhood` from then on."""

import numpy as np

from pregcore.inputs.figures.birth_table import birth_table
from pregcore.inputs.values import Batch, Values, batch_of
from pregcore.models.births.formulas import yearly_births
from pregcore.models.children.formulas.birth_weight import NeonatalSurvival, birth_weights
from pregcore.models.children.formulas.childhood import Growth, Illness
from pregcore.models.children.settings import ChildhoodSettings
from pregcore.models.children.tally import CHILD_AGE_GROUPS, NEONATAL_EDGES, Cause, Lives, Newborns, Quantity, Severity
from pregcore.models.maternal.formulas import present_values, years_of_life_lost
from pregcore.models.maternal.formulas.timeline import period_edges
from pregcore.models.maternal.settings import IV_BIRTH_WEIGHT
from pregcore.models.maternal.tally import empty_tally
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.units import Floats


class Childhoods:
    """The work that does not depend on IV iron's effect on birth weight, done once for a batch of runs."""

    def __init__(self, settings: ChildhoodSettings, values: Batch) -> None:
        sexes, illness = np.concatenate([1 - values.male_share, values.male_share]).T, Illness(values)
        self.weights = birth_weights(values, sexes)
        self._survival = NeonatalSurvival(values, self.weights)
        untreated = self._survival.of(self.weights.oral[..., None])
        self._growth = Growth(values, self.weights, untreated[1, ..., :2, 0, :], sexes)
        rates, self._shares = illness.calibrate(self._growth)
        self._without_iv = self._of_class(self.weights.oral[..., None], untreated)
        self._years, self._later = illness.outcomes(settings, rates)
        ages, rate = NEONATAL_EDGES[:-1] + np.diff(NEONATAL_EDGES) / 2, settings.discount_rate
        self._neonatal_ylls = years_of_life_lost(ages, values.life_expectancy, rate).T / (1 + rate) ** ages

    def dalys(self, iv_grams: Floats) -> Floats:
        """DALYs per birth: [run, *class, in the first 28 days or later]. One run can take several `iv_grams`."""
        deaths, children = self._first_month(iv_grams)
        later = self._later[..., Quantity.YLDS :].sum(axis=(1, 4, 5))
        return np.stack(
            [np.einsum("n...a,na->n...", deaths, self._neonatal_ylls), np.einsum("n...wt,nwt->n...", children, later)],
            axis=-1,
        )

    def lives(self, iv_grams: Floats) -> Lives:
        """The Lives of the batch's first run."""
        deaths, children = (each[0] for each in self._first_month(iv_grams))
        by_age = (*children.shape[:4], len(CHILD_AGE_GROUPS))
        lives = Lives(np.zeros((*by_age, len(Cause), len(Quantity))), np.zeros((*by_age, len(Severity), len(Severity))))
        lives.outcomes[..., 2:, :, :] = np.tensordot(children, self._later[0], axes=([4, 5], [1, 2]))
        lives.person_years[..., 2:, :, :] = children[..., None, :, :] * self._years[0]
        lives.outcomes[..., :2, Cause.NEONATAL, Quantity.DEATHS] = deaths
        lives.outcomes[..., :2, Cause.NEONATAL, Quantity.YLLS] = deaths * self._neonatal_ylls[0]
        return lives

    def _first_month(self, iv_grams: Floats) -> tuple[Floats, Floats]:
        """Per birth: deaths, as [run, *class, neonatal period]; and survivors, as [run, *class, wasting, stunting]."""
        treatment = self.weights.treatment(iv_grams)[..., 1:]
        deaths, children = (
            np.concatenate(np.broadcast_arrays(*by_iv), axis=4)
            for by_iv in zip(self._without_iv, self._of_class(treatment, self._survival.of(treatment)))
        )
        return deaths, children

    def _of_class(self, treatment: Floats, survivors: Floats) -> tuple[Floats, Floats]:
        """The same for the classes of one `treatment`, whose `survivors` are as `NeonatalSurvival.of` gives them."""
        first_week, first_month = survivors.sum(axis=-1)
        deaths = np.stack([1 - first_week, first_week - first_month], axis=-1)
        return deaths, self._growth.by_class(self._shares, treatment, survivors[1])


def calculate(settings: ChildhoodSettings, values: Values, births: Floats | None) -> Newborns:
    """`births` are the mothers', as [scenario, period, *class]. Without them, children come from birth counts."""
    ends, iv_grams = pregnancy_ends(settings, values), values.of(IV_BIRTH_WEIGHT)
    childhoods = Childhoods(settings, batch_of([values]))
    weights = childhoods.weights
    return Newborns(
        births=_from_counts(settings, values, weights.today[0]) if births is None else births,
        discount=present_values(settings),
        at_birth=weights.at_birth(weights.treatment(iv_grams)),
        lives=childhoods.lives(iv_grams),
        grid=ends.grid,
        cell_shares=birth_table(values),
        cell_rrs=values.lbwsg_rr,
    )


def _from_counts(settings: ChildhoodSettings, values: Values, today: Floats) -> Floats:
    """Births as [scenario, period, *class]. `today` are their shares: [Category, no regimen or IFA]."""
    per_year = yearly_births(settings, values) * settings.size / (values.girls_under_5 + values.boys_under_5)
    births, lengths = empty_tally(settings.years).newborns, np.diff(period_edges(settings.years))[:-1]
    births[:, :-1, :, :, :2, 0] = np.multiply.outer(lengths[:, None] * per_year, today)
    return births
