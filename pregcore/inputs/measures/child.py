"""Measures of birth weight, child health and postpartum depression."""

from pregcore.inputs import lbwsg
from pregcore.inputs.measures.measure import Cell, Distribution, Measure, Weight, relative_risk, share, universal

INFECTIONS = {"diarrhea": "diarrhea", "lri": "lower respiratory infection", "measles": "measles"}
CAUSES_OF_DEATH = ("diarrhea_deaths", "lri_deaths", "measles_deaths", "malnutrition_deaths")
CHILD_MORTALITY = ("neonatal_mortality", "infant_mortality", "under5_mortality")  # each includes the one before
_SEVERITIES = ("mild", "moderate", "severe")
_STUNTING = [
    f"{severity} at {age}" for age in ("1 to 5 months", "6 to 11 months", "1 to 4 years") for severity in _SEVERITIES
]
_FEEDING = ("predominant", "partial", "none", "discontinued")
_AFTER_28_DAYS = (Cell(0.077, 1), Cell(1, 5))


def _mortality(name: str, label: str) -> Measure:
    return Measure(name, label, "per 1,000", (2e-4, 0.5), Weight.BIRTHS, moves_with="neonatal_mortality")


def _deaths(cause: str, words: str) -> Measure:
    label = f"Under-5 deaths from {words}"
    return Measure(f"{cause}_deaths", label, "per 100,000", (0, 0.1), Weight.CHILDREN, (Cell(0, 5),), any_age=True)


def _grams(name: str, words: str) -> Measure:
    return universal(f"{name}_grams", f"Birth weight with {words}", "grams", (-1000, 1000))


def _share(name: str, label: str) -> Measure:
    return universal(name, label, "share", (0, 1))


DEPRESSION = (
    universal(
        "depression_risk",
        "Risk of postpartum depression",
        "share",
        (0, 1),
        distribution=Distribution.NORMAL_WITHIN_INTERVAL,
    ),
    relative_risk("depression_rr", "Risk of depression with anemia"),
    universal(
        "depression_years", "Length of depression", "years", (0, 10), distribution=Distribution.NORMAL_WITHIN_INTERVAL
    ),
    _share("depression_weight", "Depression's disability weight"),
)

CHILDREN = (
    _mortality("neonatal_mortality", "Neonatal mortality"),
    _mortality("infant_mortality", "Infant mortality"),
    _mortality("under5_mortality", "Under-5 mortality"),
    *(_deaths(cause, words) for cause, words in (INFECTIONS | {"malnutrition": "malnutrition"}).items()),
    *(
        Measure(f"{cause}_incidence", f"Episodes of {words}", "per person", (0, 20), Weight.CHILDREN, _AFTER_28_DAYS)
        for cause, words in INFECTIONS.items()
    ),
    share("lbwsg_affected_share", "Neonatal deaths that birth weight affects", Weight.BIRTHS, "percent"),
    share("wasting", "Wasting, moderate or severe", Weight.CHILDREN, "percent"),
    share("severe_wasting", "Severe wasting", Weight.CHILDREN, "percent"),
    share("stunting", "Stunting, moderate or severe", Weight.CHILDREN, "percent"),
    share("exclusive_breastfeeding", "Exclusive breastfeeding", Weight.BIRTHS),
    share("mild_wasting", "Mild wasting", Weight.CHILDREN),
    share("mild_stunting", "Mild stunting", Weight.CHILDREN),
    share("severe_share_of_stunting", "Share of stunting that is severe", Weight.CHILDREN),
    share("no_breastfeeding", "No breastfeeding under 6 months", Weight.BIRTHS),
    share("discontinued_breastfeeding", "Discontinued breastfeeding", Weight.BIRTHS),
    _share("predominant_share_of_rest", "Predominant against partial breastfeeding"),
    _share("early_neonatal_share", "Neonatal deaths in the first week"),
    _grams("low_hemoglobin", "low hemoglobin"),
    _grams("low_bmi", "low BMI"),
    _grams("both_low", "both low"),
    _grams("ifa", "IFA"),
    _grams("mms", "MMS against IFA"),
    _grams("bep", "BEP against MMS"),
    relative_risk("lbwsg_rr", "Risk of neonatal death by weight and gestation", lbwsg.CATEGORIES),
    *(universal(f"{cause}_days", f"Length of {words}", "days", (0.5, 60)) for cause, words in INFECTIONS.items()),
    *(_share(f"{cause}_weight", f"Disability weight of {words}") for cause, words in INFECTIONS.items()),
    universal("malnutrition_weights", "Disability weights of malnutrition", "share", (0, 1), _SEVERITIES[1:]),
    *(
        universal(f"{risk}_per_gram", f"Birth weight's effect on {risk}", "per gram", (0, 0.001))
        for risk in ("wasting", "stunting")
    ),
    *(
        universal(f"{risk}_correlation", f"Correlation of birth weight and {risk}", "ratio", (-0.95, 0.95))
        for risk in ("wasting", "stunting")
    ),
    *(
        relative_risk(f"wasting_{cause}_rr", f"Risk of {words} with wasting", _SEVERITIES)
        for cause, words in INFECTIONS.items()
    ),
    *(
        relative_risk(f"stunting_{cause}_rr", f"Risk of {words} with stunting", _STUNTING)
        for cause, words in INFECTIONS.items()
    ),
    *(
        relative_risk(f"breastfeeding_{cause}_rr", f"Risk of {INFECTIONS[cause]} by breastfeeding", _FEEDING)
        for cause in ("diarrhea", "lri")
    ),
)

MEASURES = (*DEPRESSION, *CHILDREN)
