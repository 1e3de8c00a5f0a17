"""The inputs, settings and assumptions of every model that follows women through time."""

import param

from pregcore.models.open.tally import AgeShift, Start
from pregcore.models.pregnancy import settings as pregnancy
from pregcore.results.tables import names

MEASURES = (*pregnancy.MEASURES, "female_mortality")
ASSUMPTIONS = (
    *pregnancy.ASSUMPTIONS,
    "Women start aged 7–54, spread evenly within each five-year age group, and leave at 57.",
    "Rates stay at one year's values. No one migrates.",
    "No one conceives within six weeks of a pregnancy's end; after that, at the full rate.",
)

YEARS = param.Number(
    3.0, bounds=(0.001, 50), softbounds=(0.5, 50), step=0.5, label="Years", doc="How many years the run lasts."
)
WOMEN = {
    "years": YEARS,
    "age_shift": param.Selector(
        default="exact",
        objects=list(names(AgeShift)),
        label="Age shift",
        doc="Rates are measured when pregnancy ends. Look them up at her age (none), at her age plus the mean "
        "duration (mean), plus the pregnancy's own duration (exact), or minus the mean duration (reversed).",
    ),
    "start": param.Selector(
        default="steady",
        objects=list(names(Start)),
        label="Starting state",
        doc="Begin in the steady state, from the documents' prevalence table, or with no one pregnant (empty).",
    ),
    "age_in": param.Boolean(
        False, label="Girls age in", doc="Girls join as they turn 7, so that long runs do not empty."
    ),
}
OPEN = {
    "all_shifts": param.Boolean(
        False, label="Simulate every age shift", doc="Also simulate the other age shifts, to compare their fertility."
    ),
}
