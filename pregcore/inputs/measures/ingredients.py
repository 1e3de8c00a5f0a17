"""Measures that no model needs, but that files hold, and that those which models do need are derived from."""

from pregcore.inputs.measures.codes import (
    AGES_OF_WOMEN,
    GBD_YLDS,
    MATERNAL_DISORDERS,
    MATERNAL_HEMORRHAGE,
    AgencyCodes,
    GbdCovariate,
    GbdResult,
    UNCodes,
    WorldBankCode,
    gbd_deaths,
    gbd_incidence,
)
from pregcore.inputs.measures.fallbacks import UN, WITH_FERTILITY, ByZone, Regression, YearlyChange
from pregcore.inputs.measures.measure import (
    FERTILE_AGES,
    AssumedInterval,
    Cell,
    Measure,
    Weight,
    measures_of,
    rate,
    share,
)

BIRTH_COUNTS = "births_by_sex"  # models without mothers read it where a file gives it, and otherwise do without


class NationalMeasures:
    """One number for a whole country, as agencies publish them and as the regressions give them."""

    maternal_mortality_ratio = Measure(
        "Maternal deaths per live birth",
        "per 100,000",
        (5e-6, 0.15),
        Weight.BIRTHS,
        codes=(
            WorldBankCode("SH.STA.MMRT", download=True),
            AgencyCodes(
                "maternalmortalityratio",
                unicef="MNCH_MMR",
                who=("MDG_0000000026",),
                ages=AGES_OF_WOMEN,
                interval_level=80,
                download=("UNICEF",),
            ),
        ),
        fallback=Regression(
            fitted_to="GBD 2021's maternal deaths",
            countries=185,
            intercepts=ByZone(
                ssa=1.749, nawa=1.206, sas=1.974, eas=1.613, lac=2.024, pac=1.969, eeca=0.558, west=0.569
            ),
            under5_slope=0.795,
            women_slope=0.385,
            sd=0.526,
            gap_sd=0.5,
            per=100_000,
        ),
    )
    abortion_miscarriage_ratio = Measure(
        "Abortions and miscarriages per live birth",
        "per 1,000",
        (0.005, 5),
        Weight.BIRTHS,
        fallback=Regression(
            fitted_to="Incidence worked back from GBD 2021's burden of abortion and miscarriage",
            countries=185,
            intercepts=ByZone(ssa=5.385, nawa=5.375, sas=5.521, eas=5.205, lac=6.167, pac=4.914, eeca=5.631, west=5.5),
            under5_slope=0.017,
            sd=0.5,
            per=1_000,
        ),
    )
    ectopic_ratio = Measure(
        "Ectopic pregnancies per live birth",
        "per 1,000",
        (5e-4, 0.6),
        Weight.BIRTHS,
        fallback=Regression(
            fitted_to="Incidence worked back from GBD 2021's burden of ectopic pregnancy",
            countries=185,
            intercepts=ByZone(
                ssa=4.276, nawa=3.974, sas=4.227, eas=4.151, lac=4.121, pac=4.553, eeca=4.523, west=4.506
            ),
            under5_slope=-0.096,
            sd=0.457,
            per=1_000,
        ),
    )
    diarrhea_death_ratio = Measure(
        "Diarrhea deaths at 1-59 months per live birth",
        "per 1,000",
        (0, 0.3),
        Weight.BIRTHS,
        fallback=Regression(
            fitted_to="WHO's estimates of children's deaths by cause",
            countries=177,
            intercepts=ByZone(
                ssa=-6.99, nawa=-6.976, sas=-6.535, eas=-6.213, lac=-6.707, pac=-5.979, eeca=-6.823, west=-7.312
            ),
            under5_slope=2.025,
            sd=0.842,
            per=1_000,
        ),
    )
    lri_death_ratio = Measure(
        "Pneumonia deaths at 1-59 months per live birth",
        "per 1,000",
        (0, 0.3),
        Weight.BIRTHS,
        fallback=Regression(
            fitted_to="WHO's estimates of children's deaths by cause",
            countries=182,
            intercepts=ByZone(
                ssa=-4.307, nawa=-4.227, sas=-4.022, eas=-3.813, lac=-4.225, pac=-3.728, eeca=-3.632, west=-4.699
            ),
            under5_slope=1.503,
            sd=0.497,
            per=1_000,
        ),
    )
    pregnancy_anemia = share(
        "Anemia in pregnancy",
        Weight.PREGNANCIES,
        "percent",
        (0.01, 0.95),
        codes=(
            WorldBankCode("SH.PRG.ANEM", download=True),
            AgencyCodes(
                "prevalenceofana?emiainwomen(ofreproductiveage|aged15.*)",
                who=("NUTRITION_ANAEMIA_REPRODUCTIVEAGE_PREV",),
                ages=AGES_OF_WOMEN,
                download=("WHO",),
                only_pregnant=True,
            ),
            AgencyCodes(
                "prevalenceofana?emiainpregnantwomen",
                who=("NUTRITION_ANAEMIA_PREGNANT_PREV",),
                ages=AGES_OF_WOMEN,
                is_superseded=True,
            ),
        ),
        fallback=Regression(
            fitted_to="WHO's estimates of anemia in pregnant women",
            countries=181,
            intercepts=ByZone(
                ssa=-1.245, nawa=-1.396, sas=-1.213, eas=-1.365, lac=-1.604, pac=-1.249, eeca=-1.572, west=-1.609
            ),
            under5_slope=0.259,
            sd=0.316,
            gap_sd=0.5,
        ),
    )
    low_birth_weight = share(
        "Low birth weight",
        Weight.BIRTHS,
        "percent",
        (0.01, 0.6),
        codes=(
            WorldBankCode("SH.STA.BRTW.ZS", download=True),
            AgencyCodes(
                "lowbirthweightprevalence|prevalenceoflowbirthweight(amongnewborns)?",
                unicef="NT_BW_LBW",
                who=("LBW_PREVALENCE",),
                download=("UNICEF", "WHO"),
            ),
        ),
        fallback=Regression(
            fitted_to="WHO and UNICEF's estimates of births under 2,500 g",
            countries=155,
            intercepts=ByZone(
                ssa=-2.16, nawa=-2.38, sas=-1.778, eas=-2.382, lac=-2.403, pac=-2.374, eeca=-2.852, west=-2.879
            ),
            under5_slope=0.099,
            sd=0.325,
            gap_sd=0.35,
        ),
        assumed_interval=AssumedInterval(1.4),
    )
    preterm_birth = share(
        "Preterm births",
        Weight.BIRTHS,
        "percent",
        (0.01, 0.5),
        codes=(AgencyCodes("pretermbirthrate", who=("PRETERMBIRTH_RATE",), download=("WHO",)),),
        fallback=Regression(
            fitted_to="WHO and UNICEF's estimates of preterm births",
            countries=103,
            intercepts=ByZone(
                ssa=-2.511, nawa=-2.487, sas=-2.273, eas=-2.724, lac=-2.553, pac=-2.531, eeca=-2.726, west=-2.673
            ),
            under5_slope=0.058,
            sd=0.254,
        ),
        assumed_interval=AssumedInterval(1.4),
    )


class Ingredients:
    """The other measures that only conversions read."""

    total_fertility = Measure(
        "Total fertility",
        "per person",
        (0.3, 11),
        Weight.WOMEN,
        codes=(
            GbdCovariate(2363, "per person", "TFR"),
            WorldBankCode("SP.DYN.TFRT.IN"),
            AgencyCodes("totalfertilityrate", ages=AGES_OF_WOMEN),
            UNCodes("per person", "", portal=(19,), bulk_column="tfr", wide_file="tfr", title="totalfertility"),
        ),
        trend=YearlyChange((UN.TOTAL_FERTILITY,)),
    )
    fertility_pattern = Measure(
        "Share of fertility by age",
        "percent",
        (0, 1),
        Weight.BIRTHS,
        FERTILE_AGES,
        "female",
        codes=(UNCodes("percent", "female", wide_file="percentasfr"),),
        is_fertility=True,
        adds_to_one=True,
    )
    stillbirth_rate = Measure(
        "Stillbirths among all births",
        "per 1,000",
        (1e-4, 1 / 6),
        Weight.BIRTHS,
        codes=(
            AgencyCodes(
                "stillbirthrate", unicef="CME_SBR", who=("WHOSIS_000014",), interval_level=90, download=("UNICEF",)
            ),
        ),
        trend=YearlyChange(regressions=("sbr",)),
    )
    women_15_to_49 = Measure(
        "Women aged 15–49",
        "people",
        (100, 3e9),
        Weight.SUM,
        trend=YearlyChange((UN.WOMEN_15_TO_49,)),
    )
    births_by_sex = Measure(
        "Live births by sex",
        "people",
        (0, 1e9),
        Weight.SUM,
        (Cell(sex="female"), Cell(sex="male")),
        by_year=True,
        codes=(GbdCovariate(1106, "people", ignores_sex=False),),
        trend=YearlyChange((UN.LIVE_BIRTHS,)),
        assumed_interval=AssumedInterval(1.1),
    )
    maternal_disorders_incidence = rate(
        "Incidence of maternal disorders",
        2,
        "per 100,000",
        codes=gbd_incidence(MATERNAL_DISORDERS),
        is_countable=True,
        trend=WITH_FERTILITY,
    )
    maternal_disorders_ylds = rate(
        "YLDs from maternal disorders",
        0.1,
        "per 100,000",
        codes=(GbdResult(GBD_YLDS, MATERNAL_DISORDERS),),
        is_countable=True,
        trend=WITH_FERTILITY,
    )
    hemorrhage_incidence = rate(
        "Incidence of maternal hemorrhage",
        1,
        "per 100,000",
        codes=gbd_incidence(MATERNAL_HEMORRHAGE),
        is_countable=True,
        trend=WITH_FERTILITY,
    )
    hemorrhage_deaths = rate(
        "Deaths from maternal hemorrhage",
        0.01,
        "per 100,000",
        codes=gbd_deaths(MATERNAL_HEMORRHAGE),
        is_countable=True,
        trend=WITH_FERTILITY,
    )
    hemorrhage_anemia_ylds = rate("YLDs from anemia after hemorrhage", 0.1, "per 100,000", trend=WITH_FERTILITY)


NATIONAL = measures_of(NationalMeasures)
MEASURES = (*NATIONAL, *measures_of(Ingredients))
