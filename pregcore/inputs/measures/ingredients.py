"""Measures that no model needs, but that files hold and `derived` turns into those that models do need."""

from dataclasses import replace

from pregcore.inputs.measures.child import CAUSES_OF_DEATH
from pregcore.inputs.measures.measure import FERTILE_AGES, Cell, Measure, Weight, measures_of, rate, share

BIRTH_COUNTS = "births_by_sex"  # models without mothers read it where a file gives it, and otherwise do without
COUNT = "_count"  # ends the name of a rate's numerator


def _per_live_birth(label: str, unit: str, plausible: tuple[float, float]) -> Measure:
    return Measure(label, unit, plausible, Weight.BIRTHS)


class NationalMeasures:
    """One number for a whole country, as agencies publish them and as the formulas give them."""

    maternal_mortality_ratio = _per_live_birth("Maternal deaths per live birth", "per 100,000", (5e-6, 0.15))
    abortion_miscarriage_ratio = _per_live_birth("Abortions and miscarriages per live birth", "per 1,000", (0.005, 5))
    ectopic_ratio = _per_live_birth("Ectopic pregnancies per live birth", "per 1,000", (5e-4, 0.6))
    diarrhea_death_ratio = _per_live_birth("Diarrhea deaths at 1-59 months per live birth", "per 1,000", (0, 0.3))
    lri_death_ratio = _per_live_birth("Pneumonia deaths at 1-59 months per live birth", "per 1,000", (0, 0.3))
    pregnancy_anemia = replace(share("Anemia in pregnancy", Weight.PREGNANCIES, "percent"), plausible=(0.01, 0.95))
    preterm_birth = replace(share("Preterm births", Weight.BIRTHS, "percent"), plausible=(0.01, 0.5))
    low_birth_weight = replace(share("Low birth weight", Weight.BIRTHS, "percent"), plausible=(0.01, 0.6))


class Ingredients:
    """What other measures can be worked out from."""

    total_fertility = Measure("Total fertility", "per person", (0.3, 11), Weight.WOMEN)
    fertility_pattern = Measure(
        "Share of fertility by age",
        "percent",
        (0, 1),
        Weight.BIRTHS,
        FERTILE_AGES,
        "female",
        adds_to_one=True,
    )
    stillbirth_rate = Measure("Stillbirths among all births", "per 1,000", (1e-4, 1 / 6), Weight.BIRTHS)
    births_by_sex = Measure(
        "Live births by sex", "people", (0, 1e9), Weight.SUM, (Cell(sex="female"), Cell(sex="male"))
    )
    maternal_disorders_incidence = rate("Incidence of maternal disorders", 2, "per 100,000")
    maternal_disorders_ylds = rate("YLDs from maternal disorders", 0.1, "per 100,000")
    hemorrhage_incidence = rate("Incidence of maternal hemorrhage", 1, "per 100,000")
    hemorrhage_deaths = rate("Deaths from maternal hemorrhage", 0.01, "per 100,000")
    hemorrhage_anemia_ylds = rate("YLDs from anemia after hemorrhage", 0.1, "per 100,000")


NATIONAL = measures_of(NationalMeasures)
MEASURES = (*NATIONAL, *measures_of(Ingredients))

# The rates that a file may give as numbers of events.
COUNTABLE = (
    *("asfr", "abortion_miscarriage", "ectopic", "female_mortality", "maternal_deaths"),
    *("maternal_disorders_incidence", "maternal_disorders_ylds", "hemorrhage_incidence", "hemorrhage_deaths"),
    *CAUSES_OF_DEATH,
)


def count_of(measure: Measure) -> Measure:
    """The measure for the number of events behind a rate."""
    label = f"{measure.label}, number"
    return replace(
        measure,
        name=measure.name + COUNT,
        label=label,
        unit="people",
        plausible=(0, 1e9),
        weight=Weight.SUM,
        least_peak=0,
    )
