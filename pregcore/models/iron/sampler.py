"""IV iron by simulation: the mothers, and their children."""

import numpy as np

from pregcore.engine.blocks import Progress
from pregcore.inputs.values import Values
from pregcore.models.children import sampler as children
from pregcore.models.children.tables import dalys_per_birth
from pregcore.models.children.tally import Newborns
from pregcore.models.iron.tally import Totals
from pregcore.models.maternal import sampler as mothers
from pregcore.models.maternal.sampler.burden import discount_factors
from pregcore.models.open.sampler.cohort import national_scale
from pregcore.settings import Settings


def simulate(
    settings: Settings, values: Values, with_children: bool, progress: Progress
) -> tuple[Totals, Newborns | None]:
    tally = mothers.simulate(settings, values, progress)
    newborns = children.simulate(settings, values, tally.newborns) if with_children else None
    dalys = dalys_per_birth(newborns.lives)[None] if newborns else None
    return Totals(tally, dalys, discount_factors(settings), np.array([national_scale(settings, values)])), newborns
