"""The inputs, settings and assumptions of every model that follows women through time."""

import param

from pregcore.inputs.values import Values
from pregcore.models.calendar import CALENDAR, LONGEST_RUN_YEARS, own_year
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy import settings as pregnancy
from pregcore.models.pregnancy.definitions import AgeShift
from pregcore.results.tables import names
from pregcore.setting_kinds import FollowingNumber, FollowingSwitch

INPUTS = (*pregnancy.INPUTS, Values.female_mortality)
MEASURES = tuple(each.name for each in INPUTS)  # TEMPORARY: callers should take INPUTS
ASSUMPTIONS = (
    *pregnancy.ASSUMPTIONS,
    "Women start aged 7–54, spread evenly within each five-year age group, and leave at 57.",
    "Rates stay at one year's values, unless they are by year: then each holds for its calendar year. No one migrates.",
    "No one conceives within six weeks of a pregnancy's end; after that, at the full rate.",
)

_USUAL_YEARS = 3

YEARS = FollowingNumber(
    lambda settings: float(min(max(_USUAL_YEARS, (settings.reach_by or 0) - own_year(settings)), LONGEST_RUN_YEARS)),
    bounds=(0.001, LONGEST_RUN_YEARS),
    softbounds=(0.5, LONGEST_RUN_YEARS),
    step=0.5,
    metadata={"unit": "years"},
    label="Years",
    doc=f"How many years the run lasts. Unless it is set, that is {_USUAL_YEARS}, or up to a later target year.",
)
WOMEN = {
    "years": YEARS,
    **CALENDAR,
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
    "age_in": FollowingSwitch(
        lambda settings: settings.rates == "by_year",
        label="Girls age in",
        doc="Girls join as they turn 7, so that long runs do not empty. Unless it is set, they do with rates by year.",
    ),
}
OPEN = {
    "all_shifts": param.Boolean(
        False, label="Simulate every age shift", doc="Also simulate the other age shifts, to compare their fertility."
    ),
}
