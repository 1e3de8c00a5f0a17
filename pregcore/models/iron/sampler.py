"""IV iron by simulation: the mothers, their children, and what their care costs."""

import numpy as np

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Values
from pregcore.models.children import sampler as children
from pregcore.models.iron.economics import Spending
from pregcore.models.iron.tally import Totals
from pregcore.models.maternal import sampler as mothers
from pregcore.models.maternal.sampler.burden import discount_factors
from pregcore.models.maternal.tally import Count, Tally
from pregcore.models.open.sampler.life import national_scale
from pregcore.settings import Settings


def simulate(settings: Settings, values: Values, progress: Progress) -> Totals:
    tally = mothers.simulate(settings, values, progress)
    newborns = children.simulate(settings, values, tally.newborns) if settings.child_dalys else None
    return Totals(tally, newborns, _spending(settings, values, tally), national_scale(settings, values))


def _spending(settings: Settings, values: Values, tally: Tally) -> Spending:
    discount, prices = discount_factors(settings), np.r_[0, values["ifa_cost"], values["mms_cost"], values["bep_cost"]]
    doses = (tally.counts[..., [Count.ANTENATAL_IV, Count.POSTPARTUM_IV]].sum(axis=(2, 3, 4)) * discount).sum(axis=1)
    oral_cost = (tally.courses * prices * discount[:, None]).sum(axis=(1, 2))
    return Spending(oral_cost + values["iv_cost"] * doses, oral_cost, doses)
