"""The inputs, settings and assumptions of the models that follow children."""

from collections.abc import Iterator

import param

from pregcore.errors import listed
from pregcore.inputs.location import WARNING
from pregcore.inputs.measures import child
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.values import Values
from pregcore.models.calendar import calendar_notes
from pregcore.models.exchange import Needs
from pregcore.models.maternal import settings as maternal
from pregcore.models.maternal.settings import BIRTH_WEIGHT, EVIDENCE_OF, set_by_hand, usual
from pregcore.settings import Settings

CHILD_MEASURES = ("girls_under_5", "boys_under_5", *(measure.name for measure in child.CHILDREN))
DEPRESSION_MEASURES = tuple(measure.name for measure in child.DEPRESSION)
MEASURES = (*maternal.MEASURES, *DEPRESSION_MEASURES, *CHILD_MEASURES)
ASSUMPTIONS = (
    "Mothers affect children through birth weight alone, and nothing changes gestation. A mother's death or "
    "depression does not affect her child, and breastfeeding is the same in every scenario.",
    "Children are followed beyond the run's end. What is averted is counted for the baseline's number of live "
    "births, so that an averted stillbirth does not look like harm.",
    "Wasting and stunting are fixed for life. Infections do not cause wasting, and malnutrition is not treated.",
    "Girls and boys have the same mortality. Vaccination, orphanhood, care seeking and cognition are left out.",
)

STAYING = "Hemoglobin, care, birth weight and children's health and mortality"  # when rates are by year

EVIDENCE = maternal.EVIDENCE | EVIDENCE_OF["target"]
_LEAST_RISE = 1.0  # g/L; no trial could tell less from none

CHILDHOOD = {
    "iv_birth_weight": BIRTH_WEIGHT,
    "follow_up_years": param.Number(
        5.0,
        bounds=(0.08, 5),
        softbounds=(0.25, 5),
        step=0.25,
        metadata={"unit": "years"},
        label="Follow children to age",
        doc="Deaths and illness are counted to this age in years, at most 5.",
    ),
}
ENTRY = {
    "step_days": param.Integer(
        7,
        bounds=(7, 7),
        metadata={"unit": "days"},
        label="Maternal-disorders state, days",
        doc="Fixed, as nothing about a child depends on it.",
    ),
    "entry": param.Selector(
        default="mothers",
        objects=["mothers", "births"],
        label="Children come from",
        doc="Each live birth of the maternal model (mothers), or live-birth counts at the scale of the cohort size in "
        "children under five (births).",
    ),
}


def needs(settings: Settings) -> Needs:
    return maternal.needs(settings, (*MEASURES, BIRTH_COUNTS) if settings.entry == "births" else MEASURES, EVIDENCE)


def notes(settings: Settings, values: Values) -> tuple[str, ...]:
    motherless = "These children have no mothers, so no intervention or maternal setting reaches them."
    shortened = f"Deaths and DALYs are counted only to age {settings.follow_up_years:g}."
    about_care = (*effect_notes(settings), *maternal.programme_notes(settings, values))
    about_entry = about_care if settings.entry == "mothers" else (motherless,)
    found = about_entry + calendar_notes(settings, staying=STAYING)
    return (*found, shortened) if settings.follow_up_years < 5 else found


def effect_notes(settings: Settings) -> Iterator[str]:
    effects, own = settings.effects, set_by_hand(settings.values())
    whose = "the concept model's product target, not a finding" if effects == "target" else "what trials found"
    yield (
        f"IV iron's effects start from {usual('iv_effect', effects):+g} g/L and {usual('iv_birth_weight', effects):+g} "
        f"g at birth, which is {whose}." + (f" Set by hand instead: {listed(own)}." if own else "")
    )
    if settings.iv_birth_weight > 0 and settings.iv_effect < _LEAST_RISE:
        yield (
            f"{WARNING}a dose is credited with {settings.iv_birth_weight:g} g more at birth while it raises "
            f"hemoglobin by {settings.iv_effect:g} g/L. The model does not link the two, so children still gain."
        )
