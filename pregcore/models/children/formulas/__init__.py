"""Children by formulas."""

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.births.formulas import yearly_births
from pregcore.models.children.definitions import AGE_GROUPS, EDGES, Cause, Quantity, Severity
from pregcore.models.children.formulas.growth import Growth
from pregcore.models.children.formulas.illness import Illness
from pregcore.models.children.formulas.weight import Weights, birth_weights, neonatal_survival
from pregcore.models.children.tally import Lives, Newborns
from pregcore.models.maternal.formulas.burden import life_left, present_values
from pregcore.models.maternal.formulas.exposure import period_edges
from pregcore.models.maternal.tally import empty_tally
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.settings import Settings
from pregcore.units import Floats


def calculate(settings: Settings, values: Values, births: Floats | None) -> Newborns:
    """`births` are the mothers', by scenario, period and class. Without them, children come from live-birth counts."""
    cells = pregnancy_ends(settings, values).births
    weights, sexes = birth_weights(values, cells), cells.sum(axis=1)
    return Newborns(
        births=_from_counts(settings, values, weights) if births is None else births,
        discount=present_values(settings),
        at_birth=weights.at_birth(),
        lives=_lives(settings, values, weights, sexes),
        cell_shares=cells / sexes[:, None],
        cell_rrs=values["lbwsg_rr"],
    )


def _lives(settings: Settings, values: Values, weights: Weights, sexes: Floats) -> Lives:
    first_week, first_month = neonatal_survival(values, weights)
    growth, illness = Growth(values, weights, first_month, sexes), Illness(values)
    rates, shares = illness.calibrate(growth)
    children, (years, later) = growth.by_class(shares), illness.outcomes(settings, rates)

    by_age = (*children.shape[:4], len(AGE_GROUPS))
    lives = Lives(np.zeros((*by_age, len(Cause), len(Quantity))), np.zeros((*by_age, len(Severity), len(Severity))))
    lives.outcomes[..., 2:, :, :] = np.tensordot(children, later, axes=([4, 5], [1, 2]))
    lives.person_years[..., 2:, :, :] = children[..., None, :, :] * years
    deaths = np.stack([1 - first_week.sum(axis=-1), (first_week - first_month).sum(axis=-1)], axis=-1)
    ages = EDGES[:-1] + np.diff(EDGES) / 2
    lives.outcomes[..., :2, Cause.NEONATAL, Quantity.DEATHS] = deaths
    lives.outcomes[..., :2, Cause.NEONATAL, Quantity.YLLS] = (
        deaths * life_left(settings, values, ages) / (1 + settings.discount_rate) ** ages
    )
    return lives


def _from_counts(settings: Settings, values: Values, weights: Weights) -> Floats:
    per_year = yearly_births(settings, values) * settings.size / (values["girls_under_5"] + values["boys_under_5"])
    births, lengths = empty_tally(settings.years).newborns, np.diff(period_edges(settings))[:-1]
    births[:, :-1, :, :, :2, 0] = np.multiply.outer(np.outer(lengths, per_year), weights.today)
    return births
