"""Mothers by simulation: the open cohort's women, with hemoglobin, care and the risks of delivery.

`observer` follows each woman, `care` decides what happens to each pregnancy, and `events` and `person_time` add it up.
"""

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import each_year
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS
from pregcore.models.maternal.sampler.burden import add_burden, years_of_life_lost
from pregcore.models.maternal.sampler.care import Maternal
from pregcore.models.maternal.sampler.following import Run
from pregcore.models.maternal.sampler.interventions import programme
from pregcore.models.maternal.sampler.listing import list_run
from pregcore.models.maternal.sampler.observer import tally_run
from pregcore.models.maternal.sampler.risks import delivery_risks, other_cause_mortality, pregnant_women
from pregcore.models.maternal.tally import Tally
from pregcore.models.open.sampler.cohort import open_cohort
from pregcore.models.open.tally import chosen_shift
from pregcore.models.pregnancy.sampler.rates import yearly_rates
from pregcore.settings import Settings
from pregcore.units import OLDEST


def simulate(settings: Settings, values: Values, progress: Progress) -> Tally:
    tally = tally_run(_run(settings, values), settings.size, progress)
    add_burden(tally, settings, values)
    return tally


def line_list(settings: Settings, values: Values, size: int, follow_up_years: float = FOLLOW_UP_YEARS) -> pd.DataFrame:
    return list_run(_run(settings, values)._replace(follow_up_years=follow_up_years), size)


def _run(settings: Settings, values: Values) -> Run:
    rates, pregnant = yearly_rates(settings, values), pregnant_women(values)
    years = each_year(values, len(rates))
    return Run(
        cohort=open_cohort(settings, values, np.array([*map(other_cause_mortality, years)]), chosen_shift(settings)),
        model=Maternal(
            mean=np.array([values.hemoglobin_mean, pregnant.mean]),
            sd=np.array([values.hemoglobin_sd, pregnant.sd]),
            risks=delivery_risks(years, np.array([each.stillborn for each in rates])),
            programme=programme(settings, values),
        ),
        ylls=years_of_life_lost(np.arange(OLDEST + 1.0), values.life_expectancy, settings.discount_rate),
        count_events=settings.estimator == "counted",
        stratified=settings.strata,
        follow_up_years=FOLLOW_UP_YEARS,
    )
