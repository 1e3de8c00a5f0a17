"""Measures of maternal health."""

from pregcore.inputs.measures.measure import (
    ALL_AGES,
    FERTILE_AGES,
    Distribution,
    Measure,
    Weight,
    measures_of,
    rate,
    relative_risk,
    share,
    universal,
)

LIFE_TABLE_AGES = (0, 1, *range(5, 65, 5))


def _hemoglobin(label: str, plausible: tuple[float, float]) -> Measure:
    return Measure(label, "g/L", plausible, Weight.WOMEN, ALL_AGES, "female", Distribution.NORMAL, any_age=True)


def _per_pregnancy(label: str, highest: float) -> Measure:
    return Measure(label, "ratio", (0, highest), Weight.PREGNANCIES, FERTILE_AGES, "female", any_age=True)


class MaternalMeasures:
    """Hemoglobin, care and mothers' health."""

    hemoglobin_mean = _hemoglobin("Mean hemoglobin", (80, 170))
    hemoglobin_sd = _hemoglobin("SD of hemoglobin", (3, 35))
    low_bmi = share("Low BMI in pregnancy", Weight.PREGNANCIES)
    antenatal_care = share("Antenatal care", Weight.PREGNANCIES)
    skilled_birth_attendance = share("Skilled birth attendance", Weight.PREGNANCIES)
    ifa_coverage = share("Today's iron and folic acid coverage", Weight.PREGNANCIES)
    # Weighting the rate by women is weighting the risk per pregnancy by pregnant women, and keeps the deaths' sum.
    maternal_deaths = rate("Maternal deaths", 0.02, "per 100,000", least_peak=2e-8)
    disorders_per_pregnancy = _per_pregnancy("Non-fatal disorders per pregnancy", 20)
    hemorrhage_per_pregnancy = _per_pregnancy("Hemorrhage per pregnancy", 20)
    ylds_per_disorder = _per_pregnancy("YLDs per disorder", 5)
    pregnancy_hemoglobin_factor = universal("Pregnancy's effect on mean hemoglobin", "ratio", (0.5, 1.5))
    pregnancy_sd_factor = universal("Pregnancy's effect on its SD", "ratio", (0.5, 1.5))
    anemia_weights = universal(
        "Anemia's disability weights",
        "share",
        (0, 1),
        ("mild", "moderate", "severe"),
        Distribution.LOGNORMAL,
    )
    moderate_hemorrhage_share = universal("Share of hemorrhage that is moderate", "share", (0, 1))
    hemorrhage_factor = universal("Hemoglobin left after hemorrhage", "ratio", (0.1, 1), ("moderate", "severe"))
    low_bmi_rr = relative_risk("Risk of low BMI with low hemoglobin")
    iv_effect_spread = universal("Spread of IV iron's effect", "ratio", (0, 3))
    life_expectancy = universal("Life expectancy", "years", (1, 120), [f"at age {age}" for age in LIFE_TABLE_AGES])


MEASURES = measures_of(MaternalMeasures)
