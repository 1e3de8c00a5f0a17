"""The open cohort by formulas.

`renewal` works out the expected *course* of women who start at one age, and `generations` does so for rates that
change. `cohort` adds the courses up over the population.
"""

from collections.abc import Sequence

import numpy as np

from pregcore.inputs.values import Values
from pregcore.inputs.yearly import by_year
from pregcore.models.calendar import during_run, years_to_target
from pregcore.models.open.formulas.cohort import expected_tally, national_scale, steady_state_ratio
from pregcore.models.open.formulas.generations import calendar_of
from pregcore.models.open.formulas.prevalence import prevalence_formulas
from pregcore.models.open.formulas.renewal import lifetime_course, renewal
from pregcore.models.open.formulas.room import require_room
from pregcore.models.open.tally import AgeShift, Tally, Totals, age_shifts, chosen_shift, over_the_run
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.formulas import Ends, yearly_ends
from pregcore.settings import Settings
from pregcore.units import Floats


def calculate(settings: Settings, values: Values) -> Totals:
    years, shifts, chosen = yearly_ends(settings, values), age_shifts(settings), chosen_shift(settings)
    trend = yearly_ends(settings, values, on_trend=True) if years_to_target(settings) else []
    require_room(settings, years + trend)
    mortality = by_year(values, "female_mortality", len(years))
    found, ratios = zip(*(_follow(settings, years, mortality, shift) for shift in shifts))
    tallies = dict(zip(shifts, found))
    on_trend = _follow(settings, trend, mortality, chosen)[0].events[..., : len(Outcome)] if trend else None

    women, *rates = during_run(settings, np.array([[each.women, *each.rates] for each in years])).swapaxes(0, 1)
    mean = years[0]._replace(rates=np.array([over_the_run(each, tallies[chosen]) for each in rates]))
    asfr, deaths = mean.rates[Outcome.LIVE_BIRTH], over_the_run(during_run(settings, mortality), tallies[chosen])
    guides = {
        "rates_by_age": {"input_asfr": asfr, "input_mortality": deaths},
        "prevalence": prevalence_formulas(mean),
        "age_shifts": {"input_asfr": asfr, "steady_state_ratio": np.array(ratios)},
    }
    return Totals(tallies, national_scale(settings, years[0]), women, rates[Outcome.LIVE_BIRTH], on_trend, guides)


def _follow(settings: Settings, years: Sequence[Ends], mortality: Floats, shift: AgeShift) -> tuple[Tally, Floats]:
    """The expected tally under one age shift, and its `steady_state_ratio` for the rates at the start."""
    equation = renewal(years[0], shift, settings.step_days)
    lifetime = lifetime_course(equation)
    calendar = calendar_of(years, shift, equation) if len(years) > 1 else None
    tally = expected_tally(settings, years, mortality, equation, calendar, lifetime)
    return tally, steady_state_ratio(years[0], lifetime)
