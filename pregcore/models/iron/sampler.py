"""IV iron by simulation: the mothers, and their children."""

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress
from pregcore.inputs.values import Values
from pregcore.models.children import sampler as children
from pregcore.models.children.tables import child_strata, dalys_per_birth
from pregcore.models.iron.settings import IronSettings, has_children, without
from pregcore.models.iron.tables import Unpriced
from pregcore.models.iron.tally import IronTally, account_of
from pregcore.models.maternal import sampler as mothers
from pregcore.models.maternal.sampler import discount_factors
from pregcore.models.maternal.tables import Health, maternal_strata
from pregcore.models.open.sampler.cohort import national_scale


def simulate(settings: IronSettings, values: Values, progress: Progress) -> Unpriced:
    """Children are followed if `values` has their inputs."""
    tally = mothers.simulate(settings, values, progress)
    newborns = children.simulate(settings, values, tally.newborns) if has_children(values) else None
    dalys = dalys_per_birth(newborns.lives)[None] if newborns else None
    totals = IronTally(
        tally.as_batch(), dalys, discount_factors(settings), np.array([national_scale(settings, values)])
    )
    health = Health(settings, totals.mothers)
    tables = health.tables()
    if settings.strata:
        tables |= maternal_strata(settings, tally)
        tables |= child_strata(settings, newborns) if newborns and settings.child_dalys else {}
    return Unpriced(account_of(settings, totals, health), tables)


def line_list(settings: IronSettings, values: Values, size: int) -> pd.DataFrame:
    """The mothers' line list, which shows depression only if that is counted."""
    return mothers.line_list(settings, values if settings.depression else without("depression", values), size)
