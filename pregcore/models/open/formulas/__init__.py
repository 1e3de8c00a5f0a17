"""The open cohort by formulas."""

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.open.formulas.cohort import expected_tally, national_scale, steady_state_ratio
from pregcore.models.open.formulas.prevalence import prevalence_formulas
from pregcore.models.open.formulas.renewal import lifetime_course, renewal
from pregcore.models.open.formulas.room import require_room
from pregcore.models.open.tally import Totals, age_shifts
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.settings import Settings


def calculate(settings: Settings, values: Values) -> Totals:
    ends, mortality = pregnancy_ends(settings, values), values["female_mortality"]
    require_room(settings, ends)
    tallies, ratios = {}, []
    for shift in age_shifts(settings):
        equation = renewal(ends, shift, settings.step_days)
        lifetime = lifetime_course(equation)
        tallies[shift] = expected_tally(settings, ends, mortality, equation, lifetime)
        ratios.append(steady_state_ratio(ends, lifetime))
    asfr = ends.rates[Outcome.LIVE_BIRTH]
    guides = {
        "rates_by_age": {"input_asfr": asfr, "input_mortality": mortality},
        "prevalence": prevalence_formulas(ends),
        "age_shifts": {"input_asfr": asfr, "steady_state_ratio": np.array(ratios)},
    }
    return Totals(tallies, national_scale(settings, ends), ends.women, asfr, guides)
