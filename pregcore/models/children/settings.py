"""The inputs, settings and assumptions of the models that follow children."""

import param

from pregcore.inputs.evidence import Evidence
from pregcore.inputs.figure import Status
from pregcore.inputs.location import Values
from pregcore.inputs.measures import child
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.models.base import Needs
from pregcore.models.maternal import settings as maternal
from pregcore.models.maternal.settings import slider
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


EVIDENCE = maternal.EVIDENCE | {
    "iv_birth_weight": Evidence("grams", Status.ASSUMED, "The Gates Foundation's target profile: an aim, not a finding")
}

CHILDHOOD = {
    "iv_birth_weight": slider(
        50,
        500,
        (0, 150),
        5,
        "IV iron's effect on birth weight, g",
        "What a dose in pregnancy adds to the baby's weight.",
    ),
    "follow_up_years": param.Number(
        5.0,
        bounds=(0.08, 5),
        softbounds=(0.25, 5),
        step=0.25,
        label="Follow children to age",
        doc="Deaths and illness are counted to this age in years, at most 5.",
    ),
}
ENTRY = {
    "step_days": param.Integer(
        7, bounds=(7, 7), label="Maternal-disorders state, days", doc="Fixed, as nothing about a child depends on it."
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
    return maternal.needs(settings, MEASURES + (BIRTH_COUNTS,) * (settings.entry == "births"), EVIDENCE)


def notes(settings: Settings, values: Values) -> tuple[str, ...]:
    motherless = "These children have no mothers, so no intervention or maternal setting reaches them."
    shortened = f"Deaths and DALYs are counted only to age {settings.follow_up_years:g}."
    about_entry = maternal.programme_notes(settings, values) if settings.entry == "mothers" else (motherless,)
    return about_entry + (shortened,) * (settings.follow_up_years < 5)
