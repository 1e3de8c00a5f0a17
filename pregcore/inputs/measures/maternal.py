"""Measures of maternal health."""

from pregcore.inputs.measures.measure import (
    ALL_AGES,
    FERTILE_AGES,
    Distribution,
    Measure,
    Weight,
    rate,
    relative_risk,
    share,
    universal,
)

LIFE_TABLE_AGES = (0, 1, *range(5, 65, 5))


def _hemoglobin(name: str, label: str, plausible: tuple[float, float]) -> Measure:
    return Measure(name, label, "g/L", plausible, Weight.WOMEN, ALL_AGES, "female", Distribution.NORMAL, any_age=True)


def _per_pregnancy(name: str, label: str, highest: float) -> Measure:
    return Measure(name, label, "ratio", (0, highest), Weight.PREGNANCIES, FERTILE_AGES, "female", any_age=True)


MEASURES = (
    _hemoglobin("hemoglobin_mean", "Mean hemoglobin", (80, 170)),
    _hemoglobin("hemoglobin_sd", "SD of hemoglobin", (3, 35)),
    share("low_bmi", "Low BMI in pregnancy", Weight.PREGNANCIES),
    share("antenatal_care", "Antenatal care", Weight.PREGNANCIES),
    share("skilled_birth_attendance", "Skilled birth attendance", Weight.PREGNANCIES),
    share("ifa_coverage", "Today's iron and folic acid coverage", Weight.PREGNANCIES),
    # Weighting the rate by women is weighting the risk per pregnancy by pregnant women, and keeps the deaths' sum.
    rate("maternal_deaths", "Maternal deaths", 0.02, "per 100,000", least_peak=2e-8),
    _per_pregnancy("disorders_per_pregnancy", "Non-fatal disorders per pregnancy", 20),
    _per_pregnancy("hemorrhage_per_pregnancy", "Hemorrhage per pregnancy", 20),
    _per_pregnancy("ylds_per_disorder", "YLDs per disorder", 5),
    universal("pregnancy_hemoglobin_factor", "Pregnancy's effect on mean hemoglobin", "ratio", (0.5, 1.5)),
    universal("pregnancy_sd_factor", "Pregnancy's effect on its SD", "ratio", (0.5, 1.5)),
    universal(
        "anemia_weights",
        "Anemia's disability weights",
        "share",
        (0, 1),
        ("mild", "moderate", "severe"),
        Distribution.LOGNORMAL,
    ),
    universal("moderate_hemorrhage_share", "Share of hemorrhage that is moderate", "share", (0, 1)),
    universal("hemorrhage_factor", "Hemoglobin left after hemorrhage", "ratio", (0.1, 1), ("moderate", "severe")),
    relative_risk("low_bmi_rr", "Risk of low BMI with low hemoglobin"),
    universal("iv_effect_spread", "Spread of IV iron's effect", "ratio", (0, 3)),
    universal("life_expectancy", "Life expectancy", "years", (1, 120), [f"at age {age}" for age in LIFE_TABLE_AGES]),
)
