"""Formulas for the share of women who are pregnant or within six weeks of a pregnancy's end, by age group."""

from pregcore.models.pregnancy.definitions import RECOVERY_WEEKS
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, PARTIAL_TERM_BY_DAY, full_term_by_day
from pregcore.models.pregnancy.sampler.rates import PregnancyRates
from pregcore.units import WEEKS_PER_YEAR, Floats


def with_actual_durations(rates: PregnancyRates) -> Floats:
    full, partial = (MIDDAY_WEEKS @ days + RECOVERY_WEEKS for days in (full_term_by_day(rates), PARTIAL_TERM_BY_DAY))
    return (rates.full_term * full + rates.partial_term * partial) / WEEKS_PER_YEAR


def state_prevalence_table(rates: PregnancyRates) -> Floats:
    """The model document's, which counts 24 weeks for a partial term although these average 15."""
    return (rates.full_term * 40 + rates.partial_term * 24 + rates.pregnancy_incidence * RECOVERY_WEEKS) / 52


def gbd_prevalence(rates: PregnancyRates) -> Floats:
    """GBD's, which leaves out partial-term pregnancies."""
    return rates.full_term * 46 / 52
