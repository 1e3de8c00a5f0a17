"""The inputs, settings and assumptions of every model that follows women through time."""

import param

from pregcore.inputs.values import Values
from pregcore.models.calendar import USUAL_YEARS, CalendarSettings
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy import settings as pregnancy
from pregcore.models.pregnancy.definitions import AgeShift
from pregcore.models.pregnancy.settings import PregnancySettings, TargetSettings
from pregcore.results.tables import names
from pregcore.settings import FollowingSwitch

MEASURES = (*pregnancy.MEASURES, Values.female_mortality)
ASSUMPTIONS = (
    *pregnancy.ASSUMPTIONS,
    "Women start aged 7–54, spread evenly within each five-year age group, and leave at 57.",
    "Rates stay at one year's values, unless they are by year. Then each holds for its calendar year, and women are "
    "weighted to follow the population, so migrants have the rates of other women of their age.",
    "No one conceives within six weeks of a pregnancy's end; after that, at the full rate.",
)


class WomenSettings(CalendarSettings, PregnancySettings):
    """The settings of every model that follows women through time."""

    age_shift = param.Selector(
        default="exact",
        objects=list(names(AgeShift)),
        label="Age shift",
        doc="Rates are measured when pregnancy ends. Look them up at her age (none), at her age plus the mean "
        "duration (mean), plus the pregnancy's own duration (exact), or minus the mean duration (reversed).",
    )
    start = param.Selector(
        default="steady",
        objects=list(names(Start)),
        label="Starting state",
        doc="Begin in the steady state, from the documents' prevalence table, or with no one pregnant (empty).",
    )
    age_in = FollowingSwitch(
        lambda settings: settings.rates == "by_year" or settings.years > USUAL_YEARS,
        label="Girls age in",
        doc="Girls join as they turn 7, so that long runs do not empty. Unless it is set, they do with rates by year, "
        f"and in any run of over {USUAL_YEARS} years.",
    )


class OpenSettings(TargetSettings, WomenSettings):
    all_shifts = param.Boolean(
        False, label="Simulate every age shift", doc="Also simulate the other age shifts, to compare their fertility."
    )


def age_shifts(settings: OpenSettings) -> list[AgeShift]:
    """The age shifts to run."""
    return list(AgeShift) if settings.all_shifts else [chosen_shift(settings)]


def chosen_shift(settings: WomenSettings) -> AgeShift:
    return AgeShift[settings.age_shift.upper()]


def returns_input(settings: WomenSettings) -> bool:
    """Whether pregnancies end at exactly the input rates, which takes the exact shift and a steady start."""
    return (settings.age_shift, settings.start) == ("exact", "steady")
