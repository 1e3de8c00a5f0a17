"""Children by simulation. Births come from the mothers' sampler, and each counts for what its class can expect."""

import pandas as pd

from pregcore.inputs.values import Values
from pregcore.models.children.definitions import BAND_EDGES, QUARTERS
from pregcore.models.children.sampler.listing import children_of
from pregcore.models.children.sampler.motherless import birth_list
from pregcore.models.children.sampler.prospects import Childhoods, childhoods, lives
from pregcore.models.children.sampler.weight import at_birth
from pregcore.models.children.tally import Newborns
from pregcore.models.maternal import sampler as mothers
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS
from pregcore.models.maternal.sampler.burden import discount_factors
from pregcore.settings import Settings
from pregcore.units import Floats


def simulate(settings: Settings, values: Values, births: Floats) -> Newborns:
    model, burden = childhoods(values, settings.follow_up_years), (values.life_expectancy, settings.discount_rate)
    return Newborns(
        births=births,
        discount=discount_factors(settings),
        at_birth=at_birth(model.shifts, model.cell_shares),
        lives=lives(model, BAND_EDGES[2::2], *burden),  # to ages 1 and 5
        cell_shares=model.cell_shares,
        cell_rrs=values.lbwsg_rr,
        lives_by_quarter=lives(model, QUARTERS[3:], *burden) if settings.strata else None,
    )


def line_list(settings: Settings, values: Values, size: int) -> pd.DataFrame:
    return list_children(settings, values, childhoods(values, settings.follow_up_years), FOLLOW_UP_YEARS, size)


def list_children(
    settings: Settings, values: Values, model: Childhoods, beyond_run_years: float, size: int
) -> pd.DataFrame:
    if settings.entry == "births":
        return children_of(birth_list(settings, values, model.shifts, size), model, settings.seed)
    rows = mothers.line_list(settings, values, size, beyond_run_years)
    births = rows[rows["outcome"] == "live_birth"].drop(
        columns=["outcome", "oral_course", *rows.filter(like="_chance")]
    )
    hers = {name: f"mother_{name}" for name in ("age_at_end", "died", "disorder", "depression")}
    return children_of(births.rename(columns=hers), model, settings.seed)
