"""The concept model's output tables for children, by calendar year. Those born in the follow-up stand apart."""

import math

import numpy as np

from pregcore.models.calendar import start_year
from pregcore.models.children.definitions import (
    AGE_GROUPS,
    BAND_EDGES,
    EDGES,
    QUARTERS,
    RISKS,
    Cause,
    Quantity,
    Severity,
)
from pregcore.models.children.tables import LOW_BIN, TREATMENT_KEYS, by_risk, by_sex, quantities
from pregcore.models.children.tally import Newborns
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS
from pregcore.models.maternal.strata import period_key
from pregcore.models.maternal.tables import SCENARIO_KEY
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, Sex
from pregcore.results.tables import Table, names, table
from pregcore.settings import Settings
from pregcore.units import Floats

_AGES = (QUARTERS[:-1] + QUARTERS[1:]) / 2
_IN_AGE_GROUP = np.eye(len(AGE_GROUPS))[np.searchsorted([*EDGES[1:], BAND_EDGES[2]], _AGES)]


def child_strata(settings: Settings, newborns: Newborns) -> dict[str, Table]:
    births, at_birth, lives = newborns.births, newborns.at_birth, newborns.lives_by_quarter
    assert lives is not None
    outcomes, years = by_sex(births, lives.outcomes), by_risk(by_sex(births, lives.person_years))
    outcomes[..., Quantity.YLDS :] *= newborns.discount[:, None, None, None, None]
    calendar = _calendar(settings)
    outcomes, years = (
        np.einsum("npxq...,pbqy,qa->nbyxa...", each, calendar, _IN_AGE_GROUP, optimize=True)
        for each in (outcomes, years)
    )
    keys = {
        **SCENARIO_KEY,
        "born_in": ("run", "follow_up"),
        "year": range(start_year(settings), start_year(settings) + calendar.shape[-1]),
        "sex": names(Sex),
        "age_group": AGE_GROUPS,
    }
    return {
        "strata_child_births": table(
            {**SCENARIO_KEY, **period_key(settings), "sex": names(Sex), **TREATMENT_KEYS},
            live_births=births,
            under_2500_grams=births * at_birth.lighter_than[..., LOW_BIN],
            total_grams=births * at_birth.grams,
            total_gestation_weeks=births * at_birth.weeks,
        ),
        "strata_child_burden": Table(keys | {"cause": names(Cause)}, quantities(outcomes)),
        "strata_child_growth": Table(
            keys | {"risk": RISKS, "severity": names(Severity)},
            {"person_years": years},
            rows=(np.arange(len(AGE_GROUPS)) >= len(EDGES) - 1)[:, None, None],  # growth is modelled from day 28
        ),
    }


def _calendar(settings: Settings) -> Floats:
    """By period of birth, run or follow-up, and quarter of age: the share that falls in each calendar year.

    Births are taken as even within a period.
    """
    last_birth = settings.years + FOLLOW_UP_YEARS - RECOVERY_YEARS
    edges = np.r_[np.arange(math.ceil(settings.years)), settings.years, last_birth]
    new_years = np.arange(math.ceil(last_birth + settings.follow_up_years + 0.25) + 1)
    born_by = (new_years - _AGES[:, None] - edges[:-1, None, None]) / np.diff(edges)[:, None, None]
    following = np.arange(len(edges) - 1) == len(edges) - 2
    return np.einsum("pqy,pb->pbqy", np.diff(np.clip(born_by, 0, 1)), np.column_stack([~following, following]))
