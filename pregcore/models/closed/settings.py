"""The closed cohort's own settings."""

import param

from pregcore.models.base import Model
from pregcore.models.closed.tally import AGE_SHIFTS
from pregcore.models.pregnancy import settings as pregnancy
from pregcore.models.pregnancy.settings import PregnancySettings
from pregcore.results.tables import names

ASSUMPTIONS = (*pregnancy.ASSUMPTIONS, "Everyone conceives on day 0. No one dies or conceives again.")


class ClosedSettings(Model, PregnancySettings):
    age_shift = param.Selector(
        default="exact",
        objects=list(names(AGE_SHIFTS)),
        label="Age shift",
        doc="Rates are measured when pregnancy ends. Start each woman earlier by nothing (none), "
        "by the mean duration (mean) or by her own duration (exact).",
    )
