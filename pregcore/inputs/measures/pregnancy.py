"""Measures of demography and pregnancy."""

from pregcore.inputs.measures import lbwsg
from pregcore.inputs.measures.measure import (
    ALL_AGES,
    Cell,
    Distribution,
    Measure,
    Weight,
    age_groups,
    measures_of,
    rate,
)

WOMEN = "female_population"
# The rates that can change from year to year within a run.
RATES = ("asfr", "sbr", "abortion_miscarriage", "ectopic", "female_mortality", "maternal_deaths")

_UNDER_5 = age_groups(0, 5)
_LBWSG = tuple(Cell(sex=sex, category=name) for sex in ("female", "male") for name in lbwsg.CATEGORIES)


def _people(label: str, sex: str, cells: tuple[Cell, ...] = (Cell(),)) -> Measure:
    return Measure(label, "thousands", (0, 1e10), Weight.SUM, cells, sex, least_peak=1)


class PregnancyMeasures:
    """Demography and pregnancy."""

    female_population = _people("Women by age", "female", ALL_AGES)
    male_population = _people("Men by age", "male", ALL_AGES)
    girls_under_5 = _people("Girls under 5", "female", _UNDER_5)
    boys_under_5 = _people("Boys under 5", "male", _UNDER_5)
    all_females = _people("Females of all ages", "female")
    all_males = _people("Males of all ages", "male")
    asfr = rate("Fertility (ASFR)", 0.6, least_peak=0.01)
    asfr_log_sd = rate("Uncertainty of fertility", 2, "log-SD")
    sbr = Measure("Stillbirth ratio (SBR)", "ratio", (1e-4, 0.2), Weight.BIRTHS, distribution=Distribution.NORMAL)
    male_share = Measure("Male share of births", "share", (0.4, 0.6), Weight.BIRTHS, distribution=Distribution.NORMAL)
    abortion_miscarriage = rate("Abortion and miscarriage", 0.6, least_peak=1e-5)
    ectopic = rate("Ectopic pregnancy", 0.1)
    female_mortality = rate("Female mortality", 0.2, cells=ALL_AGES, least_peak=3e-4)
    lbwsg = Measure("Gestation and birth weight", "per 10,000", (0, 1), Weight.BIRTHS, _LBWSG, adds_to_one=True)


MEASURES = measures_of(PregnancyMeasures)
