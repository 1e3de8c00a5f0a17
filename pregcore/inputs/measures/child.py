"""Measures of birth weight, child health and postpartum depression."""

from pregcore.inputs.measures import lbwsg
from pregcore.inputs.measures.measure import (
    Cell,
    Distribution,
    Measure,
    Weight,
    measures_of,
    relative_risk,
    share,
    universal,
)

_LRI = "lower respiratory infection"
INFECTIONS = {"diarrhea": "diarrhea", "lri": _LRI, "measles": "measles"}
CAUSES_OF_DEATH = ("diarrhea_deaths", "lri_deaths", "measles_deaths", "malnutrition_deaths")
CHILD_MORTALITY = ("neonatal_mortality", "infant_mortality", "under5_mortality")  # each includes the one before
_SEVERITIES = ("mild", "moderate", "severe")
_STUNTING = [
    f"{severity} at {age}" for age in ("1 to 5 months", "6 to 11 months", "1 to 4 years") for severity in _SEVERITIES
]
_FEEDING = ("predominant", "partial", "none", "discontinued")
_AFTER_28_DAYS = (Cell(0.077, 1), Cell(1, 5))


def _mortality(label: str) -> Measure:
    return Measure(label, "per 1,000", (2e-4, 0.5), Weight.BIRTHS, moves_with="neonatal_mortality")


def _deaths(cause: str) -> Measure:
    label = f"Under-5 deaths from {cause}"
    return Measure(label, "per 100,000", (0, 0.1), Weight.CHILDREN, (Cell(0, 5),), any_age=True)


def _incidence(infection: str) -> Measure:
    return Measure(f"Episodes of {infection}", "per person", (0, 20), Weight.CHILDREN, _AFTER_28_DAYS)


def _grams(words: str) -> Measure:
    return universal(f"Birth weight with {words}", "grams", (-1000, 1000))


def _share(label: str) -> Measure:
    return universal(label, "share", (0, 1))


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

    neonatal_mortality = _mortality("Neonatal mortality")
    infant_mortality = _mortality("Infant mortality")
    under5_mortality = _mortality("Under-5 mortality")
    diarrhea_deaths = _deaths("diarrhea")
    lri_deaths = _deaths(_LRI)
    measles_deaths = _deaths("measles")
    malnutrition_deaths = _deaths("malnutrition")
    diarrhea_incidence = _incidence("diarrhea")
    lri_incidence = _incidence(_LRI)
    measles_incidence = _incidence("measles")
    lbwsg_affected_share = share("Neonatal deaths that birth weight affects", Weight.BIRTHS, "percent")
    wasting = share("Wasting, moderate or severe", Weight.CHILDREN, "percent")
    severe_wasting = share("Severe wasting", Weight.CHILDREN, "percent")
    stunting = share("Stunting, moderate or severe", Weight.CHILDREN, "percent")
    exclusive_breastfeeding = share("Exclusive breastfeeding", Weight.BIRTHS)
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
    lbwsg_rr = relative_risk("Risk of neonatal death by weight and gestation", lbwsg.CATEGORIES)
    diarrhea_days = universal("Length of diarrhea", "days", (0.5, 60))
    lri_days = universal(f"Length of {_LRI}", "days", (0.5, 60))
    measles_days = universal("Length of measles", "days", (0.5, 60))
    diarrhea_weight = _share("Disability weight of diarrhea")
    lri_weight = _share(f"Disability weight of {_LRI}")
    measles_weight = _share("Disability weight of measles")
    malnutrition_weights = universal("Disability weights of malnutrition", "share", (0, 1), _SEVERITIES[1:])
    wasting_per_gram = universal("Birth weight's effect on wasting", "per gram", (0, 0.001))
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


DEPRESSION, CHILDREN = measures_of(DepressionMeasures), measures_of(ChildMeasures)
MEASURES = (*DEPRESSION, *CHILDREN)
