"""Measures of maternal health."""

from typing import Any

from pregcore.inputs.measures.codes import (
    AGES_OF_WOMEN,
    MATERNAL_DISORDERS,
    AgencyCodes,
    ArtifactKey,
    GbdCovariate,
    GbdEntity,
    WorldBankCode,
    gbd_deaths,
)
from pregcore.inputs.measures.fallbacks import (
    ETH,
    IND,
    LIC,
    LMC,
    NGA,
    PAK,
    SA,
    SSA,
    WITH_FERTILITY,
    ByZone,
    NearestGroup,
    Regression,
    UsualValue,
)
from pregcore.inputs.measures.ingredients import Ingredients, NationalMeasures
from pregcore.inputs.measures.measure import (
    ALL_AGES,
    FERTILE_AGES,
    AssumedInterval,
    Cap,
    Conversion,
    Derivation,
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
USUAL_HEMOGLOBIN_SD = 16.5

_GROUP_LENDERS = {LIC: (SSA,), LMC: (SA,)}


def _hemoglobin(label: str, plausible: tuple[float, float], **more: Any) -> Measure:
    return Measure(
        label,
        "g/L",
        plausible,
        Weight.WOMEN,
        ALL_AGES,
        "female",
        any_age=True,
        distribution=Distribution.NORMAL,
        **more,
    )


def _per_pregnancy(label: str, highest: float, **more: Any) -> Measure:
    return Measure(label, "ratio", (0, highest), Weight.PREGNANCIES, FERTILE_AGES, "female", any_age=True, **more)


class MaternalMeasures:
    """Hemoglobin, care and mothers' health. The age weights are after GBD 2021."""

    hemoglobin_mean = _hemoglobin(
        "Mean hemoglobin outside pregnancy",
        (80, 170),
        codes=(
            GbdEntity(10487),
            ArtifactKey("risk_factor.hemoglobin.mean"),
            ArtifactKey("risk_factor.hemoglobin.exposure"),
        ),
        derived_from=Derivation(Conversion.ANEMIA, (NationalMeasures.pregnancy_anemia,)),
        assumed_interval=AssumedInterval(1.025),
    )
    hemoglobin_sd = _hemoglobin(
        "SD of hemoglobin outside pregnancy",
        (3, 35),
        sd_of="hemoglobin_mean",
        codes=(
            GbdEntity(10488),
            ArtifactKey("risk_factor.hemoglobin.standard_deviation"),
            ArtifactKey("risk_factor.hemoglobin.exposure_standard_deviation"),
        ),
        fallback=UsualValue(USUAL_HEMOGLOBIN_SD, "Close to GBD's for four countries"),
        assumed_interval=AssumedInterval(1.1),
    )
    low_bmi = share(
        "Low BMI in pregnancy",
        Weight.PREGNANCIES,
        lenders=_GROUP_LENDERS,
        fallback=Regression(
            fitted_to="WHO's estimates of women with a BMI under 18.5",
            countries=179,
            intercepts=ByZone(
                ssa=-3.814, nawa=-4.499, sas=-3.089, eas=-3.258, lac=-4.506, pac=-5.072, eeca=-4.535, west=-4.548
            ),
            under5_slope=0.381,
            sd=0.413,
        ),
    )
    antenatal_care = share(
        "Antenatal care",
        Weight.PREGNANCIES,
        codes=(
            GbdCovariate(7),
            ArtifactKey("covariate.antenatal_care_1_visit_coverage_proportion.estimate"),
            WorldBankCode("SH.STA.ANVC.ZS", download=True),
            AgencyCodes(
                "antenatalcare(1visit|coverageatleastonevisit)",
                unicef="MNCH_ANC1",
                who=("WHS4_111",),
                ages=AGES_OF_WOMEN,
                download=("UNICEF",),
            ),
        ),
        fallback=Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=126,
            intercepts=ByZone(ssa=7.506, nawa=6.541, sas=6.253, eas=6.778, lac=6.778, pac=6.381, eeca=7.46, west=5.314),
            under5_slope=-1.048,
            fertility_slope=-0.431,
            sd=1.099,
            gap_sd=0.85,
        ),
        assumed_interval=AssumedInterval(1.1),
    )
    skilled_birth_attendance = share(
        "Skilled birth attendance",
        Weight.PREGNANCIES,
        codes=(
            GbdCovariate(143),
            WorldBankCode("SH.STA.BRTC.ZS", download=True),
            AgencyCodes(
                "skilledbirthattendant|(proportionof)?birthsattendedbyskilledhealthpersonnel",
                unicef="MNCH_SAB",
                who=("MDG_0000000025",),
                ages=AGES_OF_WOMEN,
                download=("UNICEF",),
            ),
        ),
        fallback=Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=173,
            intercepts=ByZone(ssa=8.12, nawa=8.579, sas=7.016, eas=7.53, lac=7.969, pac=8.379, eeca=8.5, west=7.304),
            under5_slope=-0.861,
            fertility_slope=-2.254,
            sd=1.264,
            gap_sd=1.05,
        ),
        assumed_interval=AssumedInterval(1.1),
    )
    ifa_coverage = share(
        "Today's iron and folic acid coverage",
        Weight.PREGNANCIES,
        lenders=_GROUP_LENDERS | {IND: (SA,)},
        fallback=NearestGroup(),
        assumed_interval=AssumedInterval(1.1),
        cap=Cap("antenatal_care", share=1, is_strict=False),  # a survey may find more women on iron than in care
    )
    # Weighting the rate by women is weighting the risk per pregnancy by pregnant women, and keeps the deaths' sum.
    maternal_deaths = rate(
        "Maternal deaths",
        0.02,
        "per 100,000",
        by_year=True,
        codes=gbd_deaths(MATERNAL_DISORDERS),
        derived_from=Derivation(
            Conversion.PER_LIVE_BIRTH,
            (NationalMeasures.maternal_mortality_ratio,),
            age_weights=(1.11, 0.85, 0.72, 0.72, 0.93, 1.52, 2.87, 9.16, 45.5),
        ),
        is_countable=True,
        least_peak=2e-8,
        trend=WITH_FERTILITY,
        assumed_interval=AssumedInterval(1.5),
        cap=Cap("female_mortality"),
    )
    disorders_per_pregnancy = _per_pregnancy(
        "Non-fatal disorders per pregnancy",
        20,
        derived_from=Derivation(
            Conversion.PER_PREGNANCY, (Ingredients.maternal_disorders_incidence,), less=maternal_deaths
        ),
        lenders=dict.fromkeys((ETH, PAK, SA, SSA, LIC, LMC), (IND, NGA)),
        fallback=NearestGroup(),
        assumed_interval=AssumedInterval(1.5),
    )
    hemorrhage_per_pregnancy = _per_pregnancy(
        "Hemorrhage per pregnancy",
        20,
        derived_from=Derivation(
            Conversion.PER_PREGNANCY, (Ingredients.hemorrhage_incidence,), less=Ingredients.hemorrhage_deaths
        ),
        assumed_interval=AssumedInterval(1.5),
    )
    ylds_per_disorder = _per_pregnancy(
        "YLDs per disorder",
        5,
        codes=(ArtifactKey("cause.maternal_disorders.ylds"),),
        derived_from=Derivation(
            Conversion.PER_DISORDER, (Ingredients.maternal_disorders_ylds,), less=Ingredients.hemorrhage_anemia_ylds
        ),
        lenders=_GROUP_LENDERS | {SA: (IND,), SSA: (NGA,)},
        fallback=NearestGroup(),
        assumed_interval=AssumedInterval(2),
    )
    pregnancy_hemoglobin_factor = universal("Pregnancy's effect on mean hemoglobin", "ratio", (0.5, 1.5))
    pregnancy_sd_factor = universal(
        "Pregnancy's effect on its SD", "ratio", (0.5, 1.5), assumed_interval=AssumedInterval(1.025)
    )
    anemia_weights = universal(
        "Anemia's disability weights", "share", (0, 1), ("mild", "moderate", "severe"), Distribution.LOGNORMAL
    )
    moderate_hemorrhage_share = universal("Share of hemorrhage that is moderate", "share", (0, 1))
    hemorrhage_factor = universal(
        "Hemoglobin left after hemorrhage",
        "ratio",
        (0.1, 1),
        ("moderate", "severe"),
        assumed_interval=AssumedInterval(1.05),
    )
    low_bmi_rr = relative_risk("Risk of low BMI with low hemoglobin")
    iv_effect_spread = universal("Spread of IV iron's effect", "ratio", (0, 3), assumed_interval=AssumedInterval(1.25))
    life_expectancy = universal(
        "Life expectancy",
        "years",
        (1, 120),
        [f"at age {age}" for age in LIFE_TABLE_AGES],
        assumed_interval=AssumedInterval(1.025),
    )


MEASURES = measures_of(MaternalMeasures)
