"""The calendar years of a run, and the rows in which its rates are held.

Throughout the models, rates have one *row* for each calendar year, and are constant within it. Row 0 is the run's *own
year*: the setting `year`, which ends as the run starts. Row 1 is the run's first year. A run whose rates never change
has row 0 alone, and one whose rates do change is a *projection*.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import param
from numpy.typing import NDArray

from pregcore.errors import InputError
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, LAST_ESTIMATE, YEARS
from pregcore.inputs.resolve import Needs
from pregcore.messages import Advice, Named, Note, NoteKind
from pregcore.models.base import Model
from pregcore.models.settings import Runnable
from pregcore.results.tables import Keys
from pregcore.settings import Deadline, FollowingChoice, FollowingNumber, StartingYear
from pregcore.units import Floats

LONGEST_RUN_YEARS = 50
USUAL_YEARS = 3
PRESENT_YEAR = 2026  # that plans start from; a constant of the release, and not the clock's, so that runs repeat


def _usual_year(settings: "CalendarSettings") -> int | None:
    """A plan starts from the present, unless one of its own dates lies before it."""
    if settings.reach_by is None:
        return None
    scale_up = settings.declarations().get("scale_up_year")
    first_date = min(settings.reach_by, (scale_up and scale_up.given(settings)) or settings.reach_by)
    return PRESENT_YEAR if first_date > PRESENT_YEAR else BUILT_IN_YEAR


def _usual_years(settings: "CalendarSettings") -> float:
    to_target = settings.reach_by - own_year(settings) if settings.reach_by else 0
    return float(min(max(USUAL_YEARS, to_target), LONGEST_RUN_YEARS))


def _usual_method(settings: "CalendarSettings") -> str:
    """Chance would hide what a target changes. But only a simulation has the strata, or can count rare events."""
    needs_simulants = getattr(settings, "strata", False) or getattr(settings, "estimator", "") == "counted"
    return "simulation" if settings.reach_by is None or needs_simulants else "formulas"


class CalendarSettings(Model):
    """The settings of every model that runs through the years."""

    year = StartingYear(
        _usual_year,
        doc=f"The year of the figures, and the one to read from input files. The run starts as it ends. Unless it is "
        f"set, it is {BUILT_IN_YEAR}, or {PRESENT_YEAR} with a later target year. Those after {LAST_ESTIMATE} are "
        "projections.",
    )
    method = FollowingChoice(
        _usual_method,
        objects=list(Model.param.method.objects),  # a copy, as param would add to the original
        doc=f"{Model.param.method.doc} Unless it is set, a run with a target year uses the formulas, and any other is "
        "simulated.",
    )
    years = FollowingNumber(
        _usual_years,
        bounds=(0.001, LONGEST_RUN_YEARS),
        softbounds=(0.5, LONGEST_RUN_YEARS),
        step=0.5,
        metadata={"unit": "years"},
        label="Years",
        doc=f"How many years the run lasts. Unless it is set, that is {USUAL_YEARS}, or up to a later target year.",
    )
    rates = FollowingChoice(
        lambda settings: "fixed" if settings.reach_by is None else "by_year",
        objects=["fixed", "by_year"],
        label="Rates",
        doc="Keep fertility, losses, stillbirths and women's mortality at one year's values, or let them follow the "
        "calendar, from the built-in figures or from a file of several years. Unless it is set, they follow it only "
        "with a target year.",
    )
    reach_by = Deadline(
        None,
        bounds=(YEARS[0], YEARS[1] + LONGEST_RUN_YEARS),
        label="Target year",
        doc="The multipliers move in even steps from 1 in the run's first year to their full value in this one.",
    )
    knock_on_effects = param.Boolean(
        True,
        label="Knock-on effects",
        doc="On the way to a target, losses follow fertility at each age, and fewer births mean fewer girls later.",
    )
    migration = param.Boolean(
        True,
        label="Migration",
        doc="With rates by year, weight the cohort's women so that they follow each year's population, which is the "
        "UN's unless a file gives it. Without this, women only join as girls, age and die.",
    )

    @property
    def follows_calendar(self) -> bool:
        return self.rates == "by_year"

    @property
    def is_projection(self) -> bool:
        return self.follows_calendar or self.reach_by is not None

    def needs(self) -> Needs:
        return Needs(self.measures, later_years=later_years(self))


def own_year(settings: Runnable) -> int:
    """The year of the figures that the run starts from."""
    return settings.year or BUILT_IN_YEAR


def start_year(settings: Runnable) -> int:
    """A run starts on 1 January after the year of its figures."""
    return own_year(settings) + 1


def calendar_years(settings: CalendarSettings) -> range:
    return range(start_year(settings), start_year(settings) + math.ceil(settings.years))


def years_of_run(settings: Mapping[str, Any]) -> range:
    """The same, from a result's settings."""
    first = (settings.get("year") or BUILT_IN_YEAR) + 1
    return range(first, first + math.ceil(settings["years"]))


def years_key(settings: CalendarSettings) -> Keys:
    """The key of a table by year, which gives both the year of the run, from 1, and the calendar year."""
    return {("year", "calendar_year"): list(enumerate(calendar_years(settings), start=1))}


def year_lengths(settings: CalendarSettings) -> Floats:
    """The length of each year of the run: 1, unless the run ends partway through the last."""
    return np.minimum(settings.years - np.arange(math.ceil(settings.years)), 1)


def years_to_target(settings: Runnable) -> int:
    """The years from the run's start to the end of reach_by, which is also that year's row; 0 without reach_by."""
    if not isinstance(settings, CalendarSettings) or settings.reach_by is None:
        return 0
    first, last = start_year(settings), own_year(settings) + LONGEST_RUN_YEARS
    if not first <= settings.reach_by <= last:
        raise InputError(
            Named("reach_by"),
            f" must be from {first} to {last}, not {settings.reach_by}: the run starts on 1 January after "
            f"{own_year(settings)}, and lasts at most {LONGEST_RUN_YEARS} years.",
        )
    return settings.reach_by - own_year(settings)


def later_years(settings: Runnable) -> int:
    """How many years after its own a run needs figures for. `years_to_target` refuses a reach_by that is too late."""
    if not (isinstance(settings, CalendarSettings) and settings.follows_calendar):
        return 0
    return max(math.ceil(settings.years), min((settings.reach_by or 0) - own_year(settings), LONGEST_RUN_YEARS))


def row_count(settings: Runnable) -> int:
    """A projection has rows for its own year, each year to its end or target, and one for its last pregnancies."""
    if not (isinstance(settings, CalendarSettings) and settings.is_projection):
        return 1
    return 2 + max(math.ceil(settings.years), years_to_target(settings))


def during_run(settings: CalendarSettings, by_row: NDArray[Any]) -> NDArray[Any]:
    """The rows that hold in each year of the run. A single row is repeated."""
    return by_row.take(np.arange(math.ceil(settings.years)) + 1, axis=0, mode="clip")


def mean_of_years(settings: CalendarSettings, by_year: Floats) -> Floats:
    """The mean over the run. Taken from the first year's value, it has no rounding error where all years are alike."""
    return by_year[0] + year_lengths(settings) @ (by_year - by_year[0]) / settings.years


def calendar_notes(settings: CalendarSettings, staying: str = "") -> tuple[Note, ...]:
    """Notes on a projection. `staying` names the model's inputs that do not follow the calendar."""
    notes = []
    if settings.follows_calendar and staying:
        text = f"{staying} stay at their values for {own_year(settings)}."
        notes.append(Note(NoteKind.METHOD, text, subject="rates"))
    if (years := years_to_target(settings)) > settings.years:
        too_short = f"The run stops before the end of {settings.reach_by}. To reach it, "
        notes.append(Note(NoteKind.METHOD, too_short, Advice("years", years), ".", subject="years"))
    return tuple(notes)
