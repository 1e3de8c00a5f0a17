"""Measures of birth weight, child health and postpartum depression."""

from typing import Any

from pregcore.inputs.measures import lbwsg
from pregcore.inputs.measures.codes import (
    AGES_UNDER_5,
    GBD_DEATHS,
    AgencyCodes,
    GbdCause,
    GbdResult,
    WorldBankCode,
    gbd_deaths,
    gbd_incidence,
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
    UN,
    ByZone,
    NearestGroup,
    Regression,
    YearlyChange,
)
from pregcore.inputs.measures.ingredients import NationalMeasures
from pregcore.inputs.measures.measure import (
    AssumedInterval,
    Cap,
    Cell,
    Conversion,
    Derivation,
    Distribution,
    Measure,
    Scale,
    Weight,
    measures_of,
    relative_risk,
    share,
    universal,
)

_LRI = "lower respiratory infection"
CHILD_MORTALITY = ("neonatal_mortality", "infant_mortality", "under5_mortality")  # each includes the one before
_SEVERITIES = ("mild", "moderate", "severe")
_STUNTING = [
    f"{severity} at {age}" for age in ("1 to 5 months", "6 to 11 months", "1 to 4 years") for severity in _SEVERITIES
]
_FEEDING = ("predominant", "partial", "none", "discontinued")
_AFTER_28_DAYS = (Cell(0.077, 1), Cell(1, 5))
_DIARRHEA, _MEASLES = GbdCause(302, "Diarrheal diseases"), GbdCause(341, "Measles")
_LRI_CAUSE = GbdCause(322, "Lower respiratory infections")


def _mortality(label: str, **more: Any) -> Measure:
    return Measure(
        label,
        "per 1,000",
        (2e-4, 0.5),
        Weight.BIRTHS,
        assumed_interval=AssumedInterval(1.25),
        moves_with="neonatal_mortality",
        **more,
    )


def _igme(title: str, unicef: str, who: str, ages: str) -> AgencyCodes:
    """One of UN IGME's rates, which both agencies pass on with its 90% interval."""
    return AgencyCodes(title, unicef, (who,), ages, interval_level=90, download=("UNICEF",))


def _deaths(cause: str, **more: Any) -> Measure:
    return Measure(
        f"Under-5 deaths from {cause}",
        "per 100,000",
        (0, 0.1),
        Weight.CHILDREN,
        (Cell(0, 5),),
        is_countable=True,
        any_age=True,
        is_cause_of_death=True,
        **more,
    )


def _incidence(infection: str, cause: GbdCause) -> Measure:
    return Measure(
        f"Episodes of {infection}",
        "per person",
        (0, 20),
        Weight.CHILDREN,
        _AFTER_28_DAYS,
        codes=gbd_incidence(cause, also_raw=False),
        lenders=dict.fromkeys((IND, NGA, PAK, SA, SSA, LIC, LMC), (ETH,)),
        fallback=NearestGroup(),
        assumed_interval=AssumedInterval(2),
    )


def _grams(words: str) -> Measure:
    return universal(f"Birth weight with {words}", "grams", (-1000, 1000))


def _share(label: str) -> Measure:
    return universal(label, "share", (0, 1))


def _coverage(label: str, code: str, regression: Regression) -> Measure:
    lenders = {SA: (IND,), LMC: (IND,), SSA: (ETH, NGA), LIC: (ETH, NGA)}
    return share(label, Weight.CHILDREN, "percent", codes=(WorldBankCode(code),), lenders=lenders, fallback=regression)


class DepressionMeasures:
    """Postpartum depression."""

    depression_risk = universal(
        "Risk of postpartum depression", "share", (0, 1), distribution=Distribution.NORMAL_WITHIN_INTERVAL
    )
    depression_rr = relative_risk("Risk of depression with anemia")
    depression_years = universal(
        "Length of depression", "years", (0, 10), distribution=Distribution.NORMAL_WITHIN_INTERVAL
    )
    depression_weight = _share("Depression's disability weight")


class ChildMeasures:
    """Birth weight, and children's growth, illness and deaths."""

    neonatal_mortality = _mortality(
        "Neonatal mortality",
        codes=(
            WorldBankCode("SH.DYN.NMRT", download=True),
            _igme("neonatalmortalityrate", "CME_MRM0", "WHOSIS_000003", "(days)?0·27(days)?|m0"),
        ),
        fallback=Regression(
            fitted_to="UN IGME's neonatal mortality",
            countries=183,
            intercepts=ByZone(
                ssa=-0.424, nawa=-0.19, sas=-0.054, eas=-0.34, lac=-0.172, pac=-0.329, eeca=-0.249, west=-0.322
            ),
            under5_slope=0.847,
            sd=0.217,
            gap_sd=0.35,
            per=1_000,
        ),
        cap=Cap("infant_mortality"),
    )
    infant_mortality = _mortality(
        "Infant mortality",
        codes=(
            WorldBankCode("SP.DYN.IMRT.IN", download=True),
            _igme("infantmortalityrate", "CME_MRY0", "MDG_0000000001", "(months)?0·11(months)?|y0"),
        ),
        fallback=UN.INFANT_MORTALITY,
        cap=Cap("under5_mortality", share=0.99),
    )
    under5_mortality = _mortality(
        "Under-5 mortality",
        codes=(
            WorldBankCode("SH.DYN.MORT", download=True),
            _igme("underfivemortalityrate", "CME_MRY0T4", "MDG_0000000007", AGES_UNDER_5),
        ),
        fallback=UN.UNDER5_MORTALITY,
    )
    diarrhea_deaths = _deaths(
        "diarrhea",
        codes=gbd_deaths(_DIARRHEA),
        derived_from=Derivation(Conversion.PER_CHILD_YEAR, (NationalMeasures.diarrhea_death_ratio,)),
        assumed_interval=AssumedInterval(1.25),
        episodes="diarrhea_incidence",
    )
    lri_deaths = _deaths(
        _LRI,
        codes=gbd_deaths(_LRI_CAUSE),
        derived_from=Derivation(Conversion.PER_CHILD_YEAR, (NationalMeasures.lri_death_ratio,)),
        assumed_interval=AssumedInterval(1.25),
        episodes="lri_incidence",
    )
    measles_deaths = _deaths(
        "measles",
        codes=gbd_deaths(_MEASLES),
        fallback=NearestGroup(),
        trend=YearlyChange((UN.UNDER5_MORTALITY,)),
        assumed_interval=AssumedInterval(2),
        episodes="measles_incidence",
    )
    malnutrition_deaths = _deaths(
        "malnutrition",
        codes=(GbdResult(GBD_DEATHS, GbdCause(386, "Nutritional deficiencies")),),
        fallback=NearestGroup(),
        trend=YearlyChange((UN.UNDER5_MORTALITY,)),
        assumed_interval=AssumedInterval(2),
    )
    diarrhea_incidence = _incidence("diarrhea", _DIARRHEA)
    lri_incidence = _incidence(_LRI, _LRI_CAUSE)
    measles_incidence = _incidence("measles", _MEASLES)
    lbwsg_affected_share = share(
        "Neonatal deaths that birth weight affects",
        Weight.BIRTHS,
        "percent",
        fallback=NearestGroup(),
        assumed_interval=AssumedInterval(1.1),
    )
    wasting = share(
        "Wasting, moderate or severe",
        Weight.CHILDREN,
        "percent",
        codes=(
            WorldBankCode("SH.STA.WAST.ZS", download=True),
            AgencyCodes("weightforheightunder2sd", unicef="NT_ANT_WHZ_NE2", who=("NUTRITION_WH_2",), ages=AGES_UNDER_5),
        ),
        fallback=Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=146,
            intercepts=ByZone(
                ssa=-4.947, nawa=-4.79, sas=-4.051, eas=-4.518, lac=-5.36, pac=-4.593, eeca=-4.976, west=-5.247
            ),
            under5_slope=0.514,
            sd=0.736,
            gap_sd=0.55,
        ),
        assumed_interval=AssumedInterval(1.25),
        cap=Cap("mild_wasting", room=1),
    )
    severe_wasting = share(
        "Severe wasting",
        Weight.CHILDREN,
        "percent",
        codes=(
            WorldBankCode("SH.SVR.WAST.ZS", download=True),
            AgencyCodes("weightforheightunder3sd", unicef="NT_ANT_WHZ_NE3", who=("NUTRITION_WH_3",), ages=AGES_UNDER_5),
        ),
        fallback=Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=143,
            intercepts=ByZone(
                ssa=-6.377, nawa=-5.909, sas=-5.495, eas=-5.941, lac=-6.608, pac=-5.648, eeca=-6.153, west=-6.26
            ),
            under5_slope=0.514,
            sd=0.693,
            errs_with="wasting",
        ),
        moves_with="wasting",
        cap=Cap("wasting"),
    )
    stunting = share(
        "Stunting, moderate or severe",
        Weight.CHILDREN,
        "percent",
        codes=(
            WorldBankCode("SH.STA.STNT.ZS", download=True),
            AgencyCodes(
                "heightforageunder2sd", unicef="NT_ANT_HAZ_NE2", who=("NUTRITION_ANT_HAZ_NE2",), ages=AGES_UNDER_5
            ),
        ),
        fallback=Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=146,
            intercepts=ByZone(
                ssa=-4.803, nawa=-4.538, sas=-4.048, eas=-4.011, lac=-4.621, pac=-4.815, eeca=-5.037, west=-4.963
            ),
            under5_slope=0.719,
            fertility_slope=0.584,
            sd=0.619,
            gap_sd=0.5,
        ),
        cap=Cap("mild_stunting", share=1, room=0.98),
    )
    exclusive_breastfeeding = share(
        "Exclusive breastfeeding",
        Weight.BIRTHS,
        codes=(
            WorldBankCode("SH.STA.BFED.ZS", download=True),
            AgencyCodes(
                "exclusivebreastfeeding(under(six|6)months)?",
                unicef="NT_BF_EXBF",
                who=("WHOSIS_000006", "NUT_BF_EBF"),
                ages="m0t5|(months)?0·5(months)?|under6months(old)?",
            ),
        ),
        fallback=Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=143,
            intercepts=ByZone(ssa=0.06, nawa=-0.71, sas=0.7, eas=0.1, lac=-0.58, pac=0.59, eeca=-0.34, west=-1.03),
            under5_slope=-0.1,
            sd=0.9,
            gap_sd=0.6,
        ),
        cap=Cap("no_breastfeeding", share=1, room=0.99),
    )
    mild_wasting = share("Mild wasting", Weight.CHILDREN)
    mild_stunting = share("Mild stunting", Weight.CHILDREN)
    severe_share_of_stunting = share("Share of stunting that is severe", Weight.CHILDREN)
    no_breastfeeding = share("No breastfeeding under 6 months", Weight.BIRTHS)
    discontinued_breastfeeding = share("Discontinued breastfeeding", Weight.BIRTHS)
    predominant_share_of_rest = _share("Predominant against partial breastfeeding")
    early_neonatal_share = _share("Neonatal deaths in the first week")
    low_hemoglobin_grams = _grams("low hemoglobin")
    low_bmi_grams = _grams("low BMI")
    both_low_grams = _grams("both low")
    ifa_grams = _grams("IFA")
    mms_grams = _grams("MMS against IFA")
    bep_grams = _grams("BEP against MMS")
    lbwsg_rr = relative_risk(
        "Risk of neonatal death by weight and gestation",
        lbwsg.CATEGORIES,
        assumed_interval=AssumedInterval(1.2, Scale.LOGARITHMS),
    )
    diarrhea_days = universal("Length of diarrhea", "days", (0.5, 60))
    lri_days = universal(f"Length of {_LRI}", "days", (0.5, 60))
    measles_days = universal("Length of measles", "days", (0.5, 60))
    diarrhea_weight = _share("Disability weight of diarrhea")
    lri_weight = _share(f"Disability weight of {_LRI}")
    measles_weight = _share("Disability weight of measles")
    malnutrition_weights = universal("Disability weights of malnutrition", "share", (0, 1), _SEVERITIES[1:])
    wasting_per_gram = universal(
        "Birth weight's effect on wasting", "per gram", (0, 0.001), assumed_interval=AssumedInterval(1.5)
    )
    stunting_per_gram = universal("Birth weight's effect on stunting", "per gram", (0, 0.001))
    wasting_correlation = universal("Correlation of birth weight and wasting", "ratio", (-0.95, 0.95))
    stunting_correlation = universal("Correlation of birth weight and stunting", "ratio", (-0.95, 0.95))
    wasting_diarrhea_rr = relative_risk("Risk of diarrhea with wasting", _SEVERITIES)
    wasting_lri_rr = relative_risk(f"Risk of {_LRI} with wasting", _SEVERITIES)
    wasting_measles_rr = relative_risk("Risk of measles with wasting", _SEVERITIES)
    stunting_diarrhea_rr = relative_risk("Risk of diarrhea with stunting", _STUNTING)
    stunting_lri_rr = relative_risk(f"Risk of {_LRI} with stunting", _STUNTING)
    stunting_measles_rr = relative_risk("Risk of measles with stunting", _STUNTING)
    breastfeeding_diarrhea_rr = relative_risk("Risk of diarrhea by breastfeeding", _FEEDING)
    breastfeeding_lri_rr = relative_risk(f"Risk of {_LRI} by breastfeeding", _FEEDING)


class ChildCareMeasures:
    """The care that children get today. The rates of illness and death already reflect it, so no model needs it."""

    measles_vaccine = _coverage(
        "Measles vaccine",
        "SH.IMM.MEAS",
        Regression(
            fitted_to="WHO and UNICEF's estimates of coverage",
            countries=191,
            intercepts=ByZone(ssa=4.73, nawa=5.01, sas=5.38, eas=4.93, lac=4.78, pac=4.64, eeca=5.17, west=3.83),
            under5_slope=-0.78,
            sd=1.1,
            gap_sd=1.6,
        ),
    )
    oral_rehydration = _coverage(
        "Oral rehydration salts for diarrhea",
        "SH.STA.ORTH",
        Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=130,
            intercepts=ByZone(ssa=0.47, nawa=-0.11, sas=0.94, eas=0.78, lac=0.54, pac=0.48, eeca=0.71, west=0.07),
            under5_slope=-0.21,
            sd=0.8,
            gap_sd=0.55,
        ),
    )
    pneumonia_care_seeking = _coverage(
        "Care seeking for pneumonia",
        "SH.STA.ARIC.ZS",
        Regression(
            fitted_to="Surveys, as the World Bank lists them",
            countries=116,
            intercepts=ByZone(ssa=2.89, nawa=2.82, sas=2.71, eas=3.28, lac=3.14, pac=3.11, eeca=3.16, west=2.93),
            under5_slope=-0.65,
            sd=0.8,
            gap_sd=0.85,
        ),
    )


DEPRESSION, CHILDREN = measures_of(DepressionMeasures), measures_of(ChildMeasures)
MEASURES = (*DEPRESSION, *CHILDREN, *measures_of(ChildCareMeasures))
